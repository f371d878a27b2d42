package scenario_test

import (
	"context"
	"fmt"
	"strconv"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"
	"pgregory.net/rapid"

	"github.com/ftmpst/mpst/internal/base/diag"
	"github.com/ftmpst/mpst/internal/core/ir"
	"github.com/ftmpst/mpst/internal/core/model"
	"github.com/ftmpst/mpst/internal/front/format"
	"github.com/ftmpst/mpst/internal/front/load"
	"github.com/ftmpst/mpst/internal/front/source"
	"github.com/ftmpst/mpst/internal/run/scenario"
	"github.com/ftmpst/mpst/internal/testkit/cases"
)

var awkwardStrings = rapid.Map(rapid.SliceOfN(rapid.OneOf(rapid.String(), rapid.SampledFrom([]string{
	"e", "\u0301", "é", "\u0323", "\n", "\r", "\u0303", "\u200b", "\u202e", "\ufeff", "\ufe0f", "\u00a0", "\xff", "\xcc", "\x00", "\x1a", "\ufffd",
	"\u212b", "\u1100", "\u1161", "\uf900", "=", "\u0338", "ﬁ", `"`, "”", `\`, "//", strings.Repeat("\u0316", 31),
})), 0, 4), func(parts []string) string { return strconv.QuoteToASCII(strings.Join(parts, "")) })

// drawSort gives a sort, and the source of its values.
func drawSort(t *rapid.T, roles string, depth int) (string, *rapid.Generator[string]) {
	forms := []string{"String", "Nat", "Role"}
	if depth > 0 {
		forms = append(forms, "Set", "List", "Map", "Maybe", "Tree", "tuple", "option")
	}
	form := rapid.SampledFrom(forms).Draw(t, "form")
	switch form {
	case "String":
		return form, awkwardStrings
	case "Nat":
		return form, rapid.Map(rapid.Uint64(), func(n uint64) string { return fmt.Sprint(n) })
	case "Role":
		return form, rapid.SampledFrom(strings.Fields(roles))
	}
	a, as := drawSort(t, roles, depth-1)
	b, bs := drawSort(t, roles, depth-1)
	spelt := func(shapes ...string) *rapid.Generator[string] {
		return rapid.Custom(func(t *rapid.T) string {
			fill := strings.NewReplacer("$a", as.Draw(t, "a"), "$A", as.Draw(t, "A"), "$b", bs.Draw(t, "b"))
			return fill.Replace(rapid.SampledFrom(shapes).Draw(t, "shape"))
		})
	}
	switch form {
	case "Set":
		return "Set[" + a + "]", spelt("{}", "{$a, $A}")
	case "List":
		return "List[" + a + "]", spelt("[]", "[$a, $A]")
	case "Map":
		return "Map[" + a + ", " + b + "]", spelt("{}", "{$a: $b}")
	case "Maybe":
		return "Maybe[" + a + "]", spelt("Nothing", "Just($a)")
	case "Tree":
		return "Tree[" + a + "]", spelt("Leaf", "Node($a, Node($A, Leaf))")
	case "tuple":
		return "(" + a + ", " + b + ")", spelt("($a, $b)")
	}
	return strings.TrimSuffix(a, "?") + "?", spelt("⊥", "$a")
}

func decoded(t require.TestingT, text string) *diag.File {
	f, err := source.Decode("m.gt", []byte(text))
	require.NoError(t, err)
	return f
}

// replayed reads a saved run as `mpst reduce` does: first its settings, and then the model with those.
func replayed(t require.TestingT, text, saved string) *scenario.Run {
	o := load.Options{Scenarios: decoded(t, saved)}
	first, _, err := load.Compile(context.Background(), decoded(t, text), o)
	require.NoError(t, err, saved)
	o.Set = first.Scenarios[0].With
	m, err := load.File(context.Background(), decoded(t, text), o)
	require.NoError(t, err, saved)
	r, err := scenario.Replay(context.Background(), m, nil, model.IR(m).Scenarios[0])
	require.NoError(t, err, saved)
	return r
}

func TestEverySavedValueReadsBackEqual(outer *testing.T) {
	names := rapid.SampledFrom([]string{"B", "exists", "thread", "with", "Crash", "loop", "e\u0301", "ﬁ’", "服务器", "a\u200db", "x₁"})
	labels := rapid.OneOf(names, rapid.SampledFrom([]string{"in", "not", "bot", "1a", "007", "_"}))
	cases.Check(outer, 100, func(t *rapid.T) {
		role, label := names.Draw(t, "role"), labels.Draw(t, "label")
		sort, values := drawSort(t, role+" F[1]", 3)
		text := fmt.Sprintf(`role %[1]s, F[1 .. 1], _
			sort Tree[T] = Leaf | Node(T, Tree[T])
			param p: %[3]s = %[4]s
			let all: Set[%[3]s] = {p, %[5]s}
			global G(n: Nat) { F[1] ->r %[1]s : %[2]s(%[3]s)  F[1] ->r %[1]s : %[2]s }
			process F { par n in 1 .. 2 { request s: G(n)  choose v in all  s[%[1]s] !r %[2]s(v)  s[%[1]s] !r %[2]s() } }
			process %[1]s { par n in 1 .. 2 { accept s: G(n)  s[F[1]] ?r %[2]s(_)  s[F[1]] ?r %[2]s() } }
			process _ { par v in all { choose (%[6]s, w) in {(%[6]s, v)}  await true } }`,
			role, label, sort, values.Draw(t, "default"), values.Draw(t, "other"), awkwardStrings.Draw(t, "pattern"))
		set := []ir.Setting{{Name: "p", Text: values.Draw(t, "setting")}}
		m, err := load.File(context.Background(), decoded(t, text), load.Options{Set: set})
		require.NoError(t, err, text)

		run := wildRun(outer, m, rapid.Uint64().Draw(t, "seed"))
		saved := scenario.Save(run, rapid.OneOf(rapid.String(), rapid.Just("ʼa")).Draw(t, "name"))
		formatted, err := format.Format(context.Background(), decoded(t, saved))
		require.NoError(t, err, saved)
		for _, file := range []string{saved, formatted} {
			require.Equal(t, scenario.Save(run, ""), scenario.Save(replayed(t, text, file), ""))
		}
	})
}

func TestASavedAccentStillBreaksTheInvariant(t *testing.T) {
	const text = `role A
		process A { var got = ""  choose t in {"e\u0301", "é"}  got := t }
		invariant short = size(A.got) < 2`
	run := replayed(t, text, `scenario s { Choose A t = "e\u0301" }`)
	require.NotEmpty(t, run.Findings)
	require.Equal(t, findings(run), findings(replayed(t, text, scenario.Save(run, "s"))))
}
