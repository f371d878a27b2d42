package projection_test

import (
	"fmt"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/ftmpst/mpst"
	"github.com/ftmpst/mpst/global"
	"github.com/ftmpst/mpst/internal/core/typegraph"
	"github.com/ftmpst/mpst/local"
	"github.com/ftmpst/mpst/projection"
)

func ExampleProject() {
	m, err := mpst.Load("order.gt", []byte(`
		role Buyer, Seller
		global Order {
		  Buyer ->r Seller : title(String)
		  Seller ->u Buyer : price(Nat)
		  Buyer ->w Seller { case Buy: default Leave: }
		}`))
	if err != nil {
		panic(err)
	}
	order, err := global.Instantiate(m, "Order")
	if err != nil {
		panic(err)
	}
	for _, role := range order.Roles() {
		part, err := projection.Project(order, role)
		if err != nil {
			panic(err)
		}
		fmt.Println(role, "=", part)
	}
	// Output:
	// Buyer = [Seller] !r title(String); [Seller] ?u price(Nat); [Seller] !w { case Buy: end default Leave: end }
	// Seller = [Buyer] ?r title(String); [Buyer] !u price(Nat); [Buyer] ?w { case Buy: end default Leave: end }
}

// onR projects the global type G, which has this body, on R.
func onR(t *testing.T, body, rest string) local.Type {
	t.Helper()
	m, err := mpst.Load("test.gt", []byte("role R, P, Q, S\nglobal G { "+body+" }\n"+rest))
	require.NoError(t, err)
	g, err := global.Instantiate(m, "G")
	require.NoError(t, err)
	part, err := projection.Project(g, m.Roles()[0])
	require.NoError(t, err)
	return part
}

func TestProject(t *testing.T) {
	const parts = `global Rally(p: Role, q: Role) { p ->r q { case Hit: do Rally(q, p) case Miss: } }
		global Pay { P ->r Q : coin() }`
	for body, want := range map[string]string{
		"P ->r Q : m()": "end",
		"R ->r P : m(Nat, Bool); P ->r Q : m(); Q ->u R : n(Nat)":                                         "[P] !r m(Nat, Bool); [Q] ?u n(Nat); end",
		"R ->w {P, Q} { case A: default B: }":                                                             "[{P, Q}] !w { case A: end default B: end }",
		"P ->w {R, Q} { case A: default B: }":                                                             "[P] ?w { case A: end default B: end }",
		"P ->r Q { case A: Q ->r R : m() case B: Q ->r R : m() }":                                         "[Q] ?r m(); end",
		"P ->r Q { case A: Q ->r R { case A: } case B: Q ->r R { case B: } }":                             "[Q] ?r { case A: end case B: end }",
		"P ->r R : m(); rec X { P ->r Q : m(); continue X }":                                              "[P] ?r m(); end",
		"rec X { P ->r Q { case A: continue X case B: } } R ->r P : m()":                                  "[P] !r m(); end",
		"par { P ->r Q : m() } and { S ->r R : m() }":                                                     "[S] ?r m(); end",
		"R ->r P : m(); par { P ->r Q : m() } and { }":                                                    "[P] !r m(); end",
		"R ->r S : take(Pay@P)":                                                                           "[S] !r take(Pay@P); end",
		"do Rally(R, P); R ->r Q : m()":                                                                   "rec X { [P] !r { case Hit: [P] ?r { case Hit: continue X case Miss: } case Miss: } }; [Q] !r m(); end",
		"rec X { P ->r R { case A: } Q ->r P { case Again: continue X case Last: P ->r R { case Z: } } }": "[P] ?r { case A: rec X { [P] ?r { case A: continue X case Z: end } } }",
	} {
		assert.Equal(t, want, onR(t, body, parts).String(), body)
	}
}

func TestNestedLoopsGiveTheSmallestGraph(t *testing.T) {
	part := onR(t, `rec Job {
		P ->r R : open()
		rec Page { P ->r R : page(); R ->r P { case More: continue Page case Done: continue Job } }
	}`, "")
	states, _ := typegraph.Reach(typegraph.StateOf(part), false)
	assert.Len(t, states, 3)
	follow := func(labels ...string) local.Type {
		at := part
		for _, label := range labels {
			next, ok := at.After(label)
			require.True(t, ok, label)
			at = next
		}
		return at
	}
	assert.True(t, local.Equal(follow("open"), follow("open", "page", "More")))
	assert.True(t, local.Equal(part, follow("open", "page", "Done")))
	assert.False(t, local.Equal(part, follow("open")))
	_, ok := part.After("page")
	assert.False(t, ok)
}

// The work is counted, so that this test does not depend on the machine.
func TestBranchingsInARowTakeLinearWork(t *testing.T) {
	for _, step := range []string{
		"P ->r R { case A: R ->r P : m() case B: }",
		"P ->r Q { case A: Q ->r P : m() case B: }",
		"P ->r Q { case A: Q ->r R : m() case B: Q ->r R : m() }",
		"P ->r Q { case A: Q ->r R { case A: } case B: Q ->r R { case B: } }",
		"P ->r Q { case A: Q ->r R { case Sometimes: } case B: }",
		"P ->r Q { case A: case B: Q ->r R { case Quit: end } }",
		"P ->r Q { case A: case B: continue X }",
	} {
		measure := func(n int) (work, length int) {
			part := onR(t, fmt.Sprintf("rec X { for i in 1 .. %d { %s } } Q ->r R { case Done: }", n, step), "")
			return typegraph.WorkOf(part), len(part.String())
		}
		work, length := measure(200)
		moreWork, moreLength := measure(2000)
		assert.Less(t, moreWork, 11*work, step)
		assert.Less(t, moreLength, 12*length, step)
	}
}
