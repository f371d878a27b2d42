package compile_test

import (
	"math/rand/v2"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/ftmpst/mpst/internal/base/diag"
	"github.com/ftmpst/mpst/internal/core/term"
	"github.com/ftmpst/mpst/internal/core/value"
	"github.com/ftmpst/mpst/internal/front/compile"
	"github.com/ftmpst/mpst/internal/testkit/cases"
)

// inhabits reports whether v is a value of sort s.
func inhabits(v value.Value, s *term.Sort) bool {
	each := func(sort *term.Sort) bool {
		return !slices.ContainsFunc(value.Items(v), func(item value.Value) bool { return !inhabits(item, sort) })
	}
	switch kind := v.Kind(); s.Kind {
	case term.SortBool:
		return kind == value.KindBool
	case term.SortNat:
		return kind == value.KindNat
	case term.SortString:
		return kind == value.KindString
	case term.SortRole:
		return kind == value.KindRole && (s.Family == nil || s.Family == value.FamilyOf(v.Role()))
	case term.SortOption:
		return kind == value.KindBottom || inhabits(v, s.Args[0])
	case term.SortTuple:
		return kind == value.KindTuple && slices.EqualFunc(value.Items(v), s.Args, inhabits)
	case term.SortData:
		return slices.Contains(s.Data.Ctors, value.CtorOf(v)) && slices.EqualFunc(value.Items(v), compile.FieldsOf(s, value.CtorOf(v)), inhabits)
	case term.SortList:
		return kind == value.KindList && each(s.Args[0])
	case term.SortSet:
		return kind == value.KindSet && each(s.Args[0])
	case term.SortMap:
		return kind == value.KindMap && each(compile.Element(s))
	default:
		return false
	}
}

// The test puts accepted expressions into each other's holes at random. Whatever is
// accepted must give a value of its sort, or an error that sorts cannot rule out.
func TestSortsAreSound(t *testing.T) {
	m := compiled(t, data+` fun orElse[T](x: T?, other: T): T = if x == ⊥ then other else x
		fun both[T](a: T, b: T): List[T] = [a, b]`)
	pool := strings.Fields(`x x x r r m m 0 1 true "a" ⊥ {} {} [] Nothing Leaf A B A[2] x!=⊥ x==⊥ r==B`)
	atoms := len(pool)
	forms := strings.Split(`$ + $; $ - $; $ * $; $ == $; $ != $; $ < $; $ in $; $ not in $; $ and $; $ or $; $ implies $; not $; r in A;
		if $ then $ else $; if x != ⊥ and $ then $ else $; if x == ⊥ or $ then $ else $; if r in A then $ else $;
		($, $); [$, $]; {$}; {$, $}; {$: $}; {$: $, $: $}; $[$]; $[0]; Just($); Node(Leaf, $, $); items($); same($); orElse($, $); both($, $);
		size($); max($); min($, $); sum($); union($); keys($); values($); get($, $, $); put($, $, $); remove($, $); head($); tail($);
		toList($); toSet($); index($); isPrefix($, $); let x = $ in $; let (x, m) = $ in $; let m: Map[Nat, Nat]? = $ in $;
		{$ for x in $}; [$ for (x, r) in $ if $]; {$: $ for x in $}; some x in $ has $; [x for Just(x) in $];
		match $ { case ⊥: $ case x: $ }; match x { case 0: $ case ⊥: $ case _: $ }; match $ { case Nothing: $ case Just(x): $ }`, ";")
	hole, random, accepted := regexp.MustCompile(`\$`), rand.New(rand.NewPCG(cases.FirstSeed()+1, 1)), 0
	for range cases.Count(4000) {
		text := hole.ReplaceAllStringFunc(forms[random.IntN(len(forms))], func(string) string {
			return "(" + pool[random.IntN([]int{atoms, len(pool)}[random.IntN(2)])] + ")"
		})
		for _, names := range []string{"(⊥, B, {})", "(1, A[2], {1: 2})"} {
			e, err := m.Expression("let (x, r, m): (Nat?, Role, Map[Nat, Nat]) = " + names + " in " + text)
			if err != nil {
				require.NotEqual(t, "syntax", diag.All(err)[0].Code, text)
				break
			}
			if v, err := e.Eval(&term.Env{}); err != nil {
				require.NotContains(t, []string{"wrong-kind", "no-value", "no-match"}, diag.All(err)[0].Code, text)
			} else {
				require.True(t, inhabits(v, e.Sort), "%s is %s, no %s", text, v, e.Sort)
			}
			if accepted++; len(text) < 100 {
				pool = append(pool, text)
			}
		}
	}
	require.Greater(t, accepted, int(cases.Count(4000))/5)
}
