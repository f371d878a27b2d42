// Package gen makes random models from a seed, for property tests: well-formed
// global types, and processes written from their projections.
package gen

import (
	"context"
	"fmt"
	"math/rand/v2"
	"strings"

	"github.com/ftmpst/mpst/internal/base/diag"
	"github.com/ftmpst/mpst/internal/core/term"
	"github.com/ftmpst/mpst/internal/front/load"
	"github.com/ftmpst/mpst/internal/show/skeleton"
)

// Options shapes a model. The zero Options gives small ones.
type Options struct {
	// Size is about the number of statements in the global types. 0 means 6.
	Size int
	// Crashable leaves out everything strongly reliable, so that any process may crash at any time.
	Crashable bool
	// NoLoops leaves out recursion, so that every run ends and there is no `bound`.
	NoLoops bool
	// Sets adds messages to and from a set, gathers, and unreliable messages with no value or several.
	Sets bool
	// Wild lets roles act on choices that they were not told of, so that many of the global types are ill formed.
	Wild bool
}

// Model gives the text of a well-typed model. Each process has the state
// variables `got` (a Nat from 0 to 2, which depends on what it has received) and
// `rounds` (its `continue`s, which a `bound` keeps to 1). It asserts that each
// value that it receives is one that is sent. There are no properties and no
// failure patterns: a caller may append its own.
//
// Model panics if it fails, which is a fault in the checker or in the
// generator; with Wild, use Globals and Processes.
func Model(seed uint64, o Options) string {
	globals := Globals(seed, o)
	text, err := Processes(seed, globals)
	if err != nil {
		panic(fmt.Sprintf("seed %d: %v\n%s", seed, err, globals))
	}
	return text
}

// The sorts of payloads, each with the values that are sent.
var (
	sorts = []string{"Nat", "Nat", "Bool", "String", "Maybe[Nat]", "(Nat, Bool)"}
	// payloads is what a message may carry under Options.Sets, and in a service.
	payloads = []string{"", "Nat", "Nat", "Bool", "(Nat, Bool)", "Nat, String", "Bool, Nat, Nat"}
	values   = map[string][]string{
		"Nat": {"1", "2", "got"}, "Bool": {"true", "got > 0"}, "String": {`"a"`, `"b"`},
		"Maybe[Nat]": {"Just(1)", "Just(2)"}, "(Nat, Bool)": {"(1, true)", "(2, true)"},
	}
	tests = map[string]string{
		"Nat": "%s in 0 .. 2", "Bool": "%s in {false, true}", "String": `%s in {"a", "b"}`,
		"Maybe[Nat]": "%s in {Just(1), Just(2)}", "(Nat, Bool)": "%s in {(1, true), (2, true)}",
		"(Nat, String)": `%[1]s[0] in 0 .. 2 and %[1]s[1] in {"a", "b"}`, "(Bool, Nat, Nat)": "%[1]s[0] in {false, true} and %[1]s[1] + %[1]s[2] <= 4",
	}
)

// Processes adds processes to the text that Globals gave. It fails if the global types are ill formed.
func Processes(seed uint64, globals string) (string, error) {
	random := rand.New(rand.NewPCG(seed, 2))
	style := skeleton.Style{
		Unfolded: random.IntN(3) == 0,
		State:    []string{"var got = 0", "var rounds = 0"},
		Continue: []string{"rounds := rounds + 1"},
		Instance: random.IntN,
		Value:    func(sort *term.Sort) string { return pick(random, values[sort.String()]) },
		Omit:     func() string { return omission(random) },
		Until:    func(name string) string { return quorum(random, name) },
		Received: func(name string, sort *term.Sort, unreliable bool) []string {
			return []string{received(random, name, sort.String(), unreliable)}
		},
	}
	text, err := skeleton.Styled(context.Background(), &diag.File{Name: "generated.gt", Text: globals}, load.Options{}, style)
	if err != nil || !strings.Contains(text, "rounds + 1") {
		return text, err
	}
	var bounds []string
	for line := range strings.Lines(text) {
		if name, ok := strings.CutPrefix(strings.TrimSuffix(line, " {\n"), "process "); ok && name == family {
			bounds = append(bounds, "(each w in "+name+" has w.rounds <= 1)")
		} else if ok {
			bounds = append(bounds, name+".rounds <= 1")
		}
	}
	return text + "\nbound " + strings.Join(bounds, " and ") + "\n", nil
}

// omission is a condition under which a message is omitted, or "" for never.
func omission(random *rand.Rand) string {
	return pick(random, []string{"", "", "", "got == 0", "got > 0"})
}

// quorum is a condition that ends a gather into the named map, or "" for none.
func quorum(random *rand.Rand, name string) string {
	return pick(random, []string{"", "size(" + name + ") >= 1", "size(" + name + ") > got"})
}

// received is a line that checks a value which has arrived, and may keep it.
func received(random *rand.Rand, name, sort string, maybeBottom bool) string {
	line := "assert " + fmt.Sprintf(tests[sort], name)
	if sort == "Nat" {
		line += "; got := " + pick(random, []string{name, "max(got, " + name + ")"})
	}
	if maybeBottom {
		line = "if " + name + " != ⊥ { " + line + " }"
	}
	return line
}

func pick[T any](random *rand.Rand, items []T) T { return items[random.IntN(len(items))] }
