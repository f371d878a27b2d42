package compile_test

import (
	"fmt"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/ftmpst/mpst/internal/core/ir"
	"github.com/ftmpst/mpst/internal/core/term"
)

var kindNames = strings.Fields(`Request Accept Send Receive Delegate ReceiveEndpoint Select Branch Choose Await
	Omit Let Assign AssignGhost Serve If Match For Iterate Rec Continue Assert Close Par End`)

const sessions = `role A, B role C[1 .. 2]
global G { A ->r B : none A ->r B : table(Map[Nat, Nat]) A ->r B { case Go: } B ->r A : hand(H@B) }
global H { C[1] ->u B : m(Nat) }
`

// graph spells the nodes of A's process, each with its endpoint's slot and its successors.
func graph(m *ir.Model) string {
	var parts []string
	for _, n := range m.Nodes {
		part := fmt.Sprint(n.ID, ":", kindNames[n.Kind])
		if n.Kind == ir.Request || n.Kind == ir.Accept || n.Kind == ir.Serve || n.Kind == ir.Close || n.Communicates() {
			part += fmt.Sprint("@", n.Endpoint)
		}
		if next := n.Successors(); len(next) != 1 || next[0].ID != n.ID+1 {
			for _, next := range next {
				part += fmt.Sprint(">", next.ID)
			}
		}
		parts = append(parts, part)
	}
	return strings.Join(parts, " ")
}

func TestLowering(t *testing.T) {
	for _, c := range []struct{ name, body, want string }{
		{"nothing", "", "0:End"},
		{"state, then a thread's variable", "var a = 0 assert true var b = 0 a := b", "0:Assign 1:Assert 2:Let 3:Assign 4:End"},
		{"if without else", "if true { await true }", "0:If>1>2 1:Await 2:End"},
		{"for", "for c in C { await true }", "0:For 1:Iterate>2>3 2:Await>1 3:End"},
		{"either", "either { await true } or {}", "0:Choose 1:Match>2>3 2:Await 3:End"},
		{"par", "par { await true } and {}", "0:Par>1>3 1:Await 2:End 3:End"},
		{"what no run reaches is dropped", "rec X { await true continue X } await false", "0:Rec 1:Await 2:Continue>0"},
		{"a block closes its endpoints", "for c in C { request s: G }", "0:For 1:Iterate>2>4 2:Request@2 3:Close@2>1 4:End"},
		{"continue closes those within its rec", "request s: G rec X { request t: G if true { continue X } }",
			"0:Request@0 1:Rec 2:Request@1 3:If>4>6 4:Close@1 5:Continue>1 6:Close@1 7:End"},
		{"what both arms open outlives them", "if true { request t: H request s: G } else { accept s: G } s[B] !r Go",
			"0:If>1>3 1:Request@0 2:Request@1>4 3:Accept@1>5 4:Close@0 5:Select@1 6:End"},
		{"a name used again closes its endpoint", "request s: G request s: H", "0:Request@0 1:Close@0 2:Request@0 3:End"},
		{"an inner name hides an outer one", "request s: G rec X { request s: H } s[B] !r Go",
			"0:Request@0 1:Rec 2:Request@1 3:Close@1 4:Select@0 5:End"},
		{"a bare label is what the type has", "request s: G s[B] !r none s[B] !r Go", "0:Request@0 1:Send@0 2:Select@0 3:End"},
		{"serve goes on, and its block ends", "serve s: G { s[B] ?r none } await true", "0:Serve@0>1>3 1:Receive@0 2:End 3:Await 4:End"},
		{"serve leaves an endpoint of its name open", "request s: G serve s: G { s[B] ?r none } s[B] !r Go",
			"0:Request@0 1:Serve@1>2>4 2:Receive@1 3:End 4:Select@0 5:End"},
		{"a handler may end in par", "serve s: G { s[B] ?r none par {} and {} } await true",
			"0:Serve@0>1>5 1:Receive@0 2:Par>3>4 3:End 4:End 5:Await 6:End"},
		{"delegation", "request s: G rec X { s[B] ?r hand(t) t[C[1]] ?u m(x) s[B] !r back(t) }",
			"0:Request@0 1:Rec 2:ReceiveEndpoint@0 3:Receive@1 4:Delegate@0 5:Close@1 6:End"},
	} {
		t.Run(c.name, func(t *testing.T) {
			m := compiled(t, sessions+"process A { "+c.body+" }")
			checkWhole(t, m.Model)
			assert.Equal(t, c.want, graph(m.Model))
		})
	}
}

func TestSentBracesTakeTheLabelsSort(t *testing.T) {
	m := compiled(t, sessions+"process A { request s: G s[B] !r table({}) }")
	assert.Equal(t, term.OpMap, m.Nodes[1].Args[0].Op)
}

func TestStaticNames(t *testing.T) {
	m := compiled(t, sessions+`fun next(c: C): C = C[index(c) % 2 + 1]
		process C {
			var state = 1
			let fromSelf = next(self)
			let fromState = state
			var mutable = 1
			let fromMutable = {x for x in C if mutable > 0}
			let closed = {next(x) for x in C}
			choose chosen in closed where state > 0
			choose unknown in fromMutable
			accept s: H
			s[B] ?u m(received)
			match (chosen, 1) { case (matched, _): }
			par thread in closed {}
		}`)
	var static []string
	for _, v := range m.Processes[0].Locals {
		if v.Static {
			static = append(static, v.Name)
		}
	}
	assert.Equal(t, []string{"fromSelf", "closed", "chosen", "matched", "thread"}, static)
	closed := m.Nodes[5].Expr
	require.True(t, closed.Static)
	assert.False(t, closed.Args[0].Static, "next(x) has no value of its own")
}

func TestTimeout(t *testing.T) {
	m := compiled(t, `param patient = true role A
		process A { await false or timeout  await true  let timeout = true  await timeout }
		failures waits { timeout = not patient } failures heir extends waits {} failures other {}`)
	holds := func(e *term.Expr) bool {
		v, err := e.Eval(&term.Env{})
		require.NoError(t, err)
		return v.Bool()
	}
	assert.False(t, holds(m.Nodes[0].Expr))
	assert.True(t, holds(m.Nodes[0].Where))
	assert.Nil(t, m.Nodes[1].Where)
	assert.Nil(t, m.Nodes[3].Where, "the process's own name hides it")
	assert.Equal(t, []bool{true, true, false}, []bool{m.Failures[0].NoTimeouts.Before, m.Failures[1].NoTimeouts.Before, m.Failures[2].NoTimeouts.Before})
}
