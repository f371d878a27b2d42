package typecheck_test

import (
	"fmt"
	"sync"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/ftmpst/mpst/internal/core/ir"
	"github.com/ftmpst/mpst/internal/core/value"
)

// services spells, for each role of a session, how it is served if that requester opens it.
func services(t *testing.T, m typed, global int, requester value.Role, args ...value.Value) (all []string) {
	s, err := m.Session(m.Globals[global], args)
	require.NoError(t, err)
	for i, role := range s.Roles {
		if service := s.Served(i, requester); service != nil {
			all = append(all, fmt.Sprintf("%s: %s, from %q to %v", role, service.Node.Span.Text(), service.Caller, service.Replies))
		}
	}
	return all
}

const chain = `role C, Front, Back, Log, Idle
	global G(n: Nat) among C, Front, Back, Log, Idle {
	  C ->u Front : ask  Front ->u Log : note  Front ->u Back : ask  Front ->u C : busy  Back ->u C : done
	}
	global Save(p: Role) { p ->r Log : save()  Log ->r p : saved() }
	process C {
	  choose n in 1 .. 2
	  request s: G(n)  s[Front] !u ask  s[Front] ?u busy  s[Back] ?u done
	}
	process Front { serve s: G(_) { s[C] ?u ask  s[Log] !u note  s[Back] !u ask  s[C] !u busy } }
	process Back {
	  serve s: G(1) { s[Front] ?u ask  s[C] !u done }
	  par {
	    serve s: G(2) { s[Front] ?u ask  request t: Save(self)  t[Log] !r save()  t[Log] ?r saved()  s[C] !u done }
	  } and {}
	}
	process Log {
	  serve s: Save(p) { s[p] ?r save()  s[p] !r saved() }
	  accept s: G(_)  s[Front] ?u note
	}
	process Idle { serve s: G(n) {} }`

func TestServices(t *testing.T) {
	m := load(t, chain)
	var wg sync.WaitGroup
	for _, n := range []uint64{1, 2, 1, 2} {
		wg.Go(func() {
			assert.Equal(t, []string{
				`Front: serve s: G(_), from "C" to [Log Back C]`,
				fmt.Sprintf(`Back: serve s: G(%d), from "Front" to [C]`, n),
				`Idle: serve s: G(n), from "" to []`,
			}, services(t, m, 0, m.Roles[0], value.Nat(n)))
		})
	}
	wg.Wait()
	assert.Equal(t, []string{`Log: serve s: Save(p), from "Back" to []`}, services(t, m, 1, m.Roles[2], value.OfRole(m.Roles[2])))
}

func TestAHandlerStandsForAnyNumberOfThreads(t *testing.T) {
	var got []string
	for _, o := range load(t, chain).Openings {
		got = append(got, fmt.Sprintf("%s(%s) %v", o.Process, ir.ThreadName(o.Thread), o.Args))
	}
	assert.ElementsMatch(t, []string{"C() [1]", "C() [2]", "Back(1, ⊥) [Back]", "Log() [⊥]"}, got)
}

func TestARoleIsServedOnlyForOtherRequesters(t *testing.T) {
	m := load(t, `role A, B
		global G { A ->u B : m }
		process A { par { request s: G  s[B] !u m } and { accept s: G  s[B] !u m } }
		process B { serve s: G { s[A] ?u m }  request s: G  s[A] ?u m }`)
	assert.Len(t, services(t, m, 0, m.Roles[0]), 1)
	assert.Empty(t, services(t, m, 0, m.Roles[1]))
}

func TestBystandersCanBeServed(t *testing.T) {
	m := load(t, `role C, Log
		role W[1 .. 2]
		global G(group: Set[W]) among C, Log, W { C ->u group : ask(Nat, Nat)  group ->u Log : note }
		process C { request s: G({W[1]})  s[{W[1]}] !u ask(1, 2) }
		process W { serve s: G(_) { s[C] ?u ask(_)  s[Log] !u note } }
		process Log { serve s: G(group) { let w = min(group)  s[w] ?u note } }`)
	assert.Equal(t, []string{
		`Log: serve s: G(group), from "W[1]" to []`, `W[1]: serve s: G(_), from "C" to [Log]`, `W[2]: serve s: G(_), from "C" to [Log]`,
	}, services(t, m, 0, m.Roles[0], value.Set(value.OfRole(m.Roles[2]))))
}
