package rules

import (
	"slices"

	"github.com/ftmpst/mpst/internal/base/diag"
	"github.com/ftmpst/mpst/internal/base/graph"
	"github.com/ftmpst/mpst/internal/scribble/syntax"
)

// Check applies the rules on sequences and choices to the roots and all that
// they call, after Resolve. It leaves the blocks without statements that do nothing.
func Check(roots []*syntax.Protocol) error {
	groups := callGroups(roots)
	var errs diag.List
	for _, group := range groups {
		for _, p := range group {
			simplify(p.Body)
			(&sequencer{errs: &errs, depth: map[*syntax.Statement]int{}}).block(p.Body)
		}
	}
	if errs.Len() > 0 {
		return errs.Err()
	}
	return checkEnabling(groups)
}

// callGroups gathers the protocols that call each other, callees first, and marks their calls.
func callGroups(roots []*syntax.Protocol) [][]*syntax.Protocol {
	var found graph.Numbering[*syntax.Protocol]
	for _, p := range roots {
		found.Add(p)
	}
	var callees [][]int
	for i := 0; i < len(found.List); i++ {
		callees = append(callees, nil)
		found.List[i].Body.Walk(func(s *syntax.Statement) {
			if s.Kind == syntax.Do {
				callees[i] = append(callees[i], found.Add(s.Callee))
			}
		})
	}
	group, count := graph.NumberComponents(len(callees), func(i int) []int { return callees[i] })
	groups := make([][]*syntax.Protocol, count)
	for i, p := range slices.Backward(found.List) {
		groups[group[i]] = append(groups[group[i]], p)
		p.Body.Walk(func(s *syntax.Statement) {
			s.Recursive = s.Kind == syntax.Do && group[found.Number[s.Callee]] == group[i]
		})
	}
	return groups
}

// simplify drops choices and loops that hold nothing. It also turns
// `rec X { …; continue X; rest }` into `rec X { …; continue X } rest`: either
// way, rest is for the roles that stay out of the loop.
func simplify(b *syntax.Block) {
	var kept []*syntax.Statement
	for _, s := range b.Statements {
		empty := len(s.Blocks) > 0
		for _, inner := range s.Blocks {
			simplify(inner)
			empty = empty && len(inner.Statements) == 0
		}
		if empty {
			continue
		}
		kept = append(kept, s)
		if s.Kind != syntax.Rec {
			continue
		}
		body := s.Blocks[0]
		if i := slices.IndexFunc(body.Statements, func(c *syntax.Statement) bool { return c.Loop == s }); i >= 0 {
			rest := body.Statements[i+1:]
			if !slices.ContainsFunc(rest, func(r *syntax.Statement) bool { return r.Kind != syntax.Message }) {
				kept = append(kept, rest...)
				body.Statements = body.Statements[:i+1]
			}
		}
	}
	b.Statements = kept
}

// sequencer checks that recursion comes last. A statement after one that may
// go round again would have to wait for every round, and no finite machine counts those.
type sequencer struct {
	errs *diag.List
	// depth numbers the open loops from 1. A recursive do leaves them all, and has depth 0.
	depth map[*syntax.Statement]int
}

// block returns the jump in b that goes furthest out, or nil if none leaves b.
func (q *sequencer) block(b *syntax.Block) *syntax.Statement {
	for i, s := range b.Statements {
		jump := q.statement(s)
		if jump == nil {
			continue
		}
		if i+1 == len(b.Statements) {
			return jump
		}
		next := b.Statements[i+1]
		if jump == s && s.Kind == syntax.Continue {
			q.errs.Add(diag.Errorf(next.Span, "unreachable", "this is never reached: it follows `continue %s`", s.Name.Text))
		} else {
			q.errs.Add(diag.Errorf(next.Span, "after-recursion", "nothing may follow a statement that can start %s again", jump.Name.Text).
				Notef(jump.Span, "%s starts again here; move what follows into the branches that do not", jump.Name.Text))
		}
		break
	}
	return nil
}

func (q *sequencer) statement(s *syntax.Statement) (jump *syntax.Statement) {
	switch s.Kind {
	case syntax.Continue:
		return s
	case syntax.Do:
		if s.Recursive {
			return s
		}
	case syntax.Rec:
		q.depth[s] = len(q.depth) + 1
		defer delete(q.depth, s)
		jump = q.block(s.Blocks[0])
		if jump != nil && jump.Loop == s {
			return nil
		}
	case syntax.Choice:
		for _, branch := range s.Blocks {
			if j := q.block(branch); j != nil && (jump == nil || q.depth[j.Loop] < q.depth[jump.Loop]) {
				jump = j
			}
		}
	}
	return jump
}
