package engine

import (
	"context"
	"sync"
	"sync/atomic"

	"github.com/ftmpst/mpst/internal/base/diag"
	"github.com/ftmpst/mpst/internal/core/ir"
	"github.com/ftmpst/mpst/internal/core/value"
	"github.com/ftmpst/mpst/internal/search/engine/plan"
)

// system is a model as a transition system over vectors of block numbers, with
// the tables that all workers share.
//
// A state has a core block for each process outside the symmetric family, one
// for the global cell and the ghosts if there are any, and then a column for each member.
type system struct {
	*plan.Plan
	symmetry
	// core is the number of core blocks.
	core int
	// home gives the position of each process outside the family, by ordinal.
	home []int
	// globalAt is the position of the global cell, or -1.
	globalAt int
	// keepsGoing is set if the search goes on after a violation.
	keepsGoing bool
	tagging

	// stopped is read all the time, so it keeps off the cache lines of the locks below.
	stopped        atomic.Bool
	judge, outcome *reader
	// firstValuation is the key of the first state's verdict, which is not among the results.
	firstValuation []uint32
	// judgesAll is set if the first state lies outside the bound, so that no step can be assumed to keep it.
	judgesAll bool
	_         [128]byte

	// spaces follows the core blocks. The last is that of all columns.
	spaces  []*space
	views   *space
	keys    interner[key]
	cells   interner[cell]
	patches interner[patch]
	readers interner[reader]
	results interner[result]
	types   struct {
		sync.Mutex
		numbers map[ir.LocalType]int
		all     []ir.LocalType
	}

	// longestQueue is the greatest that a link has had.
	longestQueue atomic.Int32
	stop         context.CancelCauseFunc
}

func newSystem(p *plan.Plan, keepsGoing bool) *system {
	s := &system{Plan: p, keepsGoing: keepsGoing, home: make([]int, len(p.Model.Roles)), globalAt: -1, views: newSpace(), tagging: tagsOf(p.Model)}
	if p.Family != nil {
		s.symmetry = symmetry{p.Family, p.Family.Size}
	}
	for i, r := range p.Model.Roles {
		if !s.isMember(r) {
			s.home[i] = s.core
			s.core++
		}
	}
	if p.CountsCrashes || p.CountsLosses || p.CountsDuplicates || p.Timing != (ir.Timing{}) || len(p.Model.Ghosts) > 0 {
		s.globalAt = s.core
		s.core++
	}
	for range s.core + 1 {
		s.spaces = append(s.spaces, newSpace())
	}
	s.types.numbers = map[ir.LocalType]int{}
	s.judge = s.reader(reader{actor: propertyActor, reads: &s.Properties, ghosts: s.Properties.Ghosts})
	s.outcome = s.reader(reader{actor: outcomeActor})
	return s
}

// width is the length of a state.
func (s *system) width() int { return s.core + s.members }

func (s *system) spaceAt(position int) *space { return s.spaces[min(position, s.core)] }

// homeOf is the core position of a cell that belongs to no member. A link lives
// at the end whose family is larger, so that blocks stay few.
func (s *system) homeOf(n *name) int {
	switch {
	case n.kind == globalCell, n.kind == ghostCell:
		return s.globalAt
	case n.kind == linkCell && value.FamilyOf(n.from).Size > value.FamilyOf(n.role).Size:
		return s.home[value.Ordinal(n.from)]
	}
	return s.home[value.Ordinal(n.role)]
}

// fail ends the search. The first reason counts.
func (s *system) fail(reason error) {
	s.stop(reason)
	s.stopped.Store(true)
}

// useReference leaves the model to the reference search.
func (s *system) useReference(at diag.Span, why string) { s.fail(&Unsupported{At: at, Why: why}) }

// typeNumber numbers the types that keep their holder from crashing, from 1.
func (s *system) typeNumber(t ir.LocalType) int {
	if t == nil {
		return 0
	}
	s.types.Lock()
	defer s.types.Unlock()
	if s.types.numbers[t] == 0 {
		s.types.all = append(s.types.all, t)
		s.types.numbers[t] = len(s.types.all)
	}
	return s.types.numbers[t]
}

func (s *system) typeAt(number int) ir.LocalType {
	if number == 0 {
		return nil
	}
	s.types.Lock()
	defer s.types.Unlock()
	return s.types.all[number-1]
}
