package modeltest

import (
	"fmt"
	"math/rand/v2"
	"strings"
	"testing"

	"github.com/ftmpst/mpst/internal/testkit/cases"
	"github.com/ftmpst/mpst/internal/testkit/gen"
)

// Generated runs check on n generated models, or more in a long run. Each has a
// random failure pattern as its default, and random properties.
func Generated(t *testing.T, n uint64, check func(t *testing.T, seed uint64, text string)) {
	t.Helper()
	each(t, n, generate, check)
}

// GeneratedServices is Generated for models with services, under patterns that reorder, duplicate and recover.
func GeneratedServices(t *testing.T, n uint64, check func(t *testing.T, seed uint64, text string)) {
	t.Helper()
	each(t, n, generateServices, check)
}

func each(t *testing.T, n uint64, write func(seed uint64) string, check func(t *testing.T, seed uint64, text string)) {
	t.Helper()
	for seed := range cases.Seeds(n) {
		text := write(seed)
		if !t.Run(fmt.Sprint(seed), func(t *testing.T) { check(t, seed, text) }) {
			t.Fatal(text)
		}
	}
}

func generate(seed uint64) string {
	random := rand.New(rand.NewPCG(seed, 3))
	pick := func(choices ...string) string { return choices[random.IntN(len(choices))] }
	text := gen.Model(seed, gen.Options{Size: 4, Crashable: random.IntN(2) == 0})
	var gone []string
	for line := range strings.Lines(text) {
		if name, ok := strings.CutPrefix(strings.TrimSpace(line), "role "); ok {
			if family, _, indexed := strings.Cut(name, "["); indexed {
				name = family + "[1]"
			}
			gone = append(gone, "(ended("+name+") or crashed("+name+"))")
		}
	}
	return text + fmt.Sprintf("\nfailures random { detector %s  uget = %s  uskip = %s  ml = %s  wskip = %s  crash = %s }\n%s\n",
		pick("perfect", "eventuallyPerfect", "strong", "eventuallyStrong", "eventuallyWeak"),
		pick("current", "current", "true", "not outdated"),
		pick("lost or bystander or crashed(sender) and empty", "true", "suspected or lost", "lost or not stable", "empty"),
		pick("outdated", "true", "outdated or losses < 1", "suspected or outdated", "lost", "losses % 2 == 0 and ended(receiver)"),
		pick("bystander or crashed(sender) and empty", "bystander or suspected", "bystander or ended(sender)"),
		pick("false", "crashes < 1", "crashes < 1 and losses > 0", "true"),
		pick("", "eventually all = "+strings.Join(gone, " and "), "eventually one = "+pick(gone...)))
}

func generateServices(seed uint64) string {
	random := rand.New(rand.NewPCG(seed, 3))
	pick := func(choices ...string) string { return choices[random.IntN(len(choices))] }
	text := gen.Services(seed, gen.Options{Size: 3, Crashable: random.IntN(4) > 0})
	var claims []string
	for line := range strings.Lines(text) {
		if name, ok := strings.CutPrefix(strings.TrimSuffix(line, " {\n"), "process "); ok {
			if strings.Contains(text, name+"[1 ..") {
				name += "[1]"
			}
			claims = append(claims, name+".got == 0", name+".got > 0", "(ended("+name+") or crashed("+name+"))")
		}
	}
	return text + fmt.Sprintf("\nfailures random extends %s { %s  %s }\neventually %s = %s or %s\n",
		pick("async", "async", "lossy", "reliable"),
		pick("", "", "duplicate = true", "duplicate = duplicates < 1", "reorder = true", "ml = not stable or outdated  uskip = not stable or lost"),
		pick("", "", "crash = crashes < 1", "crash = crashes < 1  recover = true", "crash = true  recover = true"),
		pick("e", "always e", "e after "+pick(claims...)), pick(claims...), pick(claims...))
}
