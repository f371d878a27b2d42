package compile_test

import (
	"fmt"
	"slices"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/ftmpst/mpst/internal/core/ir"
	"github.com/ftmpst/mpst/internal/core/term"
)

const votes = `role A, B role C[1 .. 2]
global G(n: Nat) { A ->u C : ping  C ->u A : vote(Nat, Bool)  C ->u A : pair((Nat, Bool))  C ->r A : done  A ->r C : stop }
`

func TestReceivesKeepThePayloadAndBindItPacked(t *testing.T) {
	for statement, want := range map[string]string{
		"s[C[1]] ?u vote":                      "[Nat Bool]",
		"s[C[1]] ?u vote(x)":                   "[Nat Bool] (Nat, Bool)?",
		"s[C[1]] ?u vote(x: (Nat, Bool))":      "[Nat Bool] (Nat, Bool)?",
		"s[C[1]] ?u pair(x: (Nat, Bool))":      "[(Nat, Bool)] (Nat, Bool)?",
		"s[C[1]] ?u vote(x) else (0, true)":    "[Nat Bool] (Nat, Bool)",
		"s[C[1]] ?u ping(x)":                   "[] Bool?",
		"s[C] ?u vote(x)":                      "[Nat Bool] Map[C, (Nat, Bool)]",
		"s[C] ?u vote(x: Map[C, (Nat, Bool)])": "[Nat Bool] Map[C, (Nat, Bool)]",
		"s[C] ?r done(x)":                      "[] Map[C, Bool]",
		"serve t: G(_) { t[C[1]] ?u vote(x) }": "[Nat Bool] (Nat, Bool)",
	} {
		m := compiled(t, votes+"process A { request s: G(1) "+statement+" }")
		checkWhole(t, m.Model)
		n := m.Nodes[slices.IndexFunc(m.Nodes, func(n *ir.Node) bool { return n.Kind == ir.Receive })]
		got := fmt.Sprint(n.Sorts)
		for _, slot := range n.Defines() {
			got += " " + n.Process.Locals[slot].Sort.String()
		}
		assert.Equal(t, want, got, statement)
	}
}

func TestOnlySetsMakeMany(t *testing.T) {
	m := compiled(t, votes+`process A { request s: G(1)
		s[C] !u ping  s[C] omit ping  s[C] !r stop  s[C] ?u vote(m) until size(m) > 0  s[C] ?u vote
		s[C[1]] !u ping  s[C[1]] omit ping  s[C[1]] ?u vote(x)  s[C] !w Go }`)
	var many []int
	for _, n := range m.Nodes {
		if n.Many {
			many = append(many, n.ID)
		}
	}
	assert.Equal(t, []int{1, 2, 3, 4, 5}, many)
	until, bare := m.Nodes[4], m.Nodes[5]
	assert.True(t, until.Binds == nil && until.Pattern.Kind == term.PatBind && until.Where != nil)
	assert.True(t, bare.Pattern.Kind == term.PatAny && bare.Where == nil)
	assert.Equal(t, ir.Slots{until.Endpoint}, until.Live, "`until` reads the gather's own map")
}

func TestGhostsAreMarkedAndNeverStatic(t *testing.T) {
	m := compiled(t, `param n = 2  role A  ghost var first = true  ghost var second: Map[Nat, Nat] = {n: 1}
		process A {
			durable var kept = 0  ghost var own = 0  var plain = 0
			second[1] := 2  own := 1  let fixed = 1  ghost let constant = 1  ghost var mine = 1
			for (key, _) in second { let inner = 1 }
			let first = 0  var second = 0  second := 1
		}`)
	checkWhole(t, m.Model)
	assert.Equal(t, "[true {2: 1}]", fmt.Sprint(m.FirstGhosts()))
	var marks []string
	for _, v := range slices.Concat(m.Processes[0].State, m.Processes[0].Locals) {
		assert.False(t, v.Ghost && v.Static, v.Name)
		if v.Ghost {
			marks = append(marks, "ghost "+v.Name)
		} else if v.Durable {
			marks = append(marks, "durable "+v.Name)
		}
	}
	assert.Equal(t, []string{"durable kept", "ghost own", "ghost constant", "ghost mine", "ghost key", "ghost for (key, _)", "ghost inner"}, marks)
	top, own, hidden := m.Nodes[3], m.Nodes[4], m.Nodes[len(m.Nodes)-2]
	assert.Equal(t, []any{ir.AssignGhost, 1, false}, []any{top.Kind, top.Slot, top.Shared})
	assert.Equal(t, []any{ir.Assign, 1, true}, []any{own.Kind, own.Slot, own.Shared})
	assert.Equal(t, ir.Assign, hidden.Kind, "a process's own name hides the ghost")
}

func TestTimeoutMayReadStable(t *testing.T) {
	for text, want := range map[string]ir.Phases{
		"failures f { timeout = not stable }":                        {After: true},
		"param late = true failures f { timeout = late and stable }": {Before: true},
		"param stable = true failures f { timeout = not stable }":    {Before: true, After: true},
	} {
		assert.Equal(t, want, compiled(t, text).Failures[0].NoTimeouts, text)
	}
}

func TestAFilesOwnNameHidesDuplicates(t *testing.T) {
	for text, want := range map[string]bool{
		"failures f { ml = duplicates < 1 }":                             true,
		"param duplicates = 1 failures f { ml = duplicates < 1 }":        false,
		"sort S = duplicates | O failures f { ml = duplicates == O }":    false,
		"role duplicates failures f { ml = sender == duplicates }":       false,
		"failures f { ml = some duplicates in {1} has duplicates == 1 }": false,
	} {
		assert.Equal(t, want, compiled(t, text).Failures[0].Mentions(term.FactDuplicates), text)
	}
}

func TestFormsOfEventually(t *testing.T) {
	m := compiled(t, "eventually a = true  eventually always b = true  eventually c after false = true  eventually always d when false = true")
	require.Len(t, m.Properties, 3)
	a, b, c := m.Properties[0], m.Properties[1], m.Properties[2]
	assert.True(t, !a.Always && a.After == nil)
	assert.True(t, b.Kind == ir.Eventually && b.Always && b.After == nil)
	assert.Equal(t, []any{ir.Eventually, false, "false", "true"}, []any{c.Kind, c.Always, c.After.Span.Text(), c.Expr.Span.Text()})
}

func TestSuffixesComeInAnyOrder(t *testing.T) {
	m := compiled(t, votes+`scenario s {
		UGet A -> C[1] ping keeping at 2 in G(1) #4 thread () handler 3
		UGet A -> C[1] ping handler 3 thread () in G(1) #4 at 2 keeping
		UGet A -> C[1] ping  Gather A vote  Recover B }`)
	var got []string
	for _, l := range m.Scenarios[0].Lines {
		got = append(got, fmt.Sprintf("%s %s %s %t %d %d %d %t", l.Rule, l.From.Span.Text(), l.Label, l.Keeping, l.At, l.Handler, l.Instance, l.Thread != nil))
	}
	assert.Equal(t, []string{
		"UGet A ping true 2 3 4 true",
		"UGet A ping true 2 3 4 true",
		"UGet A ping false 0 0 0 false",
		"Gather A vote false 0 0 0 false",
		"Recover B  false 0 0 0 false",
	}, got)
}
