package rules

import (
	"math/big"

	"github.com/ftmpst/mpst/internal/base/diag"
	"github.com/ftmpst/mpst/internal/base/limits"
	"github.com/ftmpst/mpst/internal/scribble/syntax"
)

// Enabling: in a branch of a choice, only the chooser acts until another role
// has received something there. A continue or a do stands for what it leads to.
//
// This is a data-flow analysis. Protocols may call each other, so the effects of
// each group are first iterated to a fixed point, and a last pass reports the errors.

// effect is what a block asks of the roles before it, and leaves for those after it.
// Sets of roles are bits, by the roles' places in the protocol's header.
type effect struct {
	// needs holds the roles that act before they have received.
	needs *big.Int
	// gives holds the roles that have received at the end. If no path gets there, that is all: -1.
	gives *big.Int
}

// noPath is the effect of a block through which no path leads.
func noPath() effect { return effect{new(big.Int), big.NewInt(-1)} }

type enabler struct {
	protocols map[*syntax.Protocol]effect
	loops     map[*syntax.Statement]effect
	protocol  *syntax.Protocol
	// errs is nil until the effects have settled.
	errs *diag.List
	work int
}

func checkEnabling(groups [][]*syntax.Protocol) error {
	e := &enabler{protocols: map[*syntax.Protocol]effect{}, loops: map[*syntax.Statement]effect{}}
	for _, group := range groups {
		for _, p := range group {
			e.protocols[p] = noPath()
		}
		for changed := true; changed; {
			changed = false
			for _, p := range group {
				now, before := e.block(p.Body, nil), e.protocols[p]
				changed = changed || now.needs.Cmp(before.needs) != 0 || now.gives.Cmp(before.gives) != 0
				e.protocols[p] = now
			}
			if e.work > 20*limits.Unrolled {
				return diag.Errorf(group[0].Name.Span, "limit-unrolled", "following the calls of %s passes the limit on unrolled size (%d)", group[0].Name.Text, limits.Unrolled)
			}
		}
	}
	e.errs = &diag.List{}
	for _, group := range groups {
		for _, e.protocol = range group {
			e.block(e.protocol.Body, nil)
		}
	}
	return e.errs.Err()
}

// block finds the effect of b. If b is a branch of choice, it reports what b needs beside the chooser.
func (e *enabler) block(b *syntax.Block, choice *syntax.Statement) effect {
	sum := effect{new(big.Int), new(big.Int)}
	for _, s := range b.Statements {
		e.work += 1 + len(s.Params)
		one := e.statement(s)
		lacking := new(big.Int).AndNot(one.needs, sum.gives)
		lacking.AndNot(lacking, sum.needs)
		sum.needs.Or(sum.needs, lacking)
		sum.gives.Or(sum.gives, one.gives)
		if e.errs == nil || choice == nil {
			continue
		}
		lacking.SetBit(lacking, choice.Params[0], 0)
		if lacking.Sign() != 0 {
			e.report(s, choice, e.protocol.Roles[lacking.TrailingZeroBits()].Text)
		}
	}
	return sum
}

func (e *enabler) statement(s *syntax.Statement) effect {
	one := noPath()
	switch s.Kind {
	case syntax.Message:
		one.needs.SetBit(one.needs, s.Params[0], 1)
		one.gives.SetInt64(0)
		for _, to := range s.Params[1:] {
			one.gives.SetBit(one.gives, to, 1)
		}
	case syntax.Choice:
		one.needs.SetBit(one.needs, s.Params[0], 1)
		for _, branch := range s.Blocks {
			one.gives.And(one.gives, e.block(branch, s).gives)
		}
	case syntax.Rec:
		one = e.block(s.Blocks[0], nil)
		e.loops[s] = one
	case syntax.Continue:
		if e.errs != nil {
			one.needs = e.loops[s.Loop].needs
		}
	case syntax.Do:
		callee := e.protocols[s.Callee]
		if callee.gives.Sign() >= 0 {
			one.gives.SetInt64(0)
		}
		for i, param := range s.Params {
			one.needs.SetBit(one.needs, param, callee.needs.Bit(i))
			one.gives.SetBit(one.gives, param, callee.gives.Bit(i))
		}
	}
	return one
}

func (e *enabler) report(s, choice *syntax.Statement, role string) {
	chooser := choice.Roles[0].Text
	what := [...]string{
		syntax.Message:  "sends",
		syntax.Choice:   "chooses",
		syntax.Rec:      "acts in " + s.Name.Text,
		syntax.Continue: "acts at the start of " + s.Name.Text,
		syntax.Do:       "acts in " + s.Name.Text,
	}[s.Kind]
	e.errs.Add(diag.Errorf(s.Span, "not-enabled", "%s %s before any message has told it of %s's choice", role, what, chooser).
		Notef(choice.Span, "in a branch of this choice, a role other than %s must receive before it acts", chooser))
}
