package gen_test

import (
	"regexp"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/ftmpst/mpst"
	"github.com/ftmpst/mpst/internal/testkit/cases"
	"github.com/ftmpst/mpst/internal/testkit/gen"
)

func serviceOptions(seed uint64) gen.Options {
	return gen.Options{Size: 1 + int(seed%9), Crashable: seed%4 == 0, NoLoops: seed%11 == 0}
}

// requireChecked loads the model for each seed, and requires that each construct occurs in some of them.
func requireChecked(t *testing.T, usual uint64, model func(seed uint64) string, constructs ...string) {
	seen := map[string]int{}
	for seed := range cases.Seeds(usual) {
		text := model(seed)
		_, err := mpst.Load("generated.gt", []byte(text))
		require.NoError(t, err, "seed %d\n%s", seed, text)
		for _, construct := range constructs {
			if regexp.MustCompile(construct).MatchString(text) {
				seen[construct]++
			}
		}
	}
	t.Logf("%d models: %v", cases.Count(usual), seen)
	assert.Len(t, seen, len(constructs))
}

func TestModelsWithSetsTypeCheck(t *testing.T) {
	requireChecked(t, 40, func(seed uint64) string { return gen.Model(seed, gen.Options{Size: 1 + int(seed%10), Sets: true}) },
		`\[W\] !u`, `\[W\] !r`, `\[W\] omit`, `\?u \w+\(heard\)`, `\?r \w+\(heard\)`, "until", `\[group\]`, `!u \w+\(\)`, `!u \w+\(\w+, `)
}

func TestModelsWithServicesTypeCheck(t *testing.T) {
	requireChecked(t, 100, func(seed uint64) string { return gen.Services(seed, serviceOptions(seed)) },
		"accept s", "request t", "await true", "More", "Hand", "Retry", "until", `W-\{self\}`, `\(c, 2\)`, "kept :=", `[ABC] ->u [ABC] `)
}

func TestMutantsWithServicesAreRefused(t *testing.T) {
	codes := requireMutantsRefused(t, 30, 5, func(seed uint64) string { return gen.Services(seed, serviceOptions(seed)) }, gen.MutateServices)
	assert.NotZero(t, codes["serve-overlap"])
}
