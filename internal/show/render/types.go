package render

import (
	"github.com/ftmpst/mpst/internal/core/ir"
	"github.com/ftmpst/mpst/internal/core/typegraph"
)

const (
	// typeStates is the size past which only a type's next actions are shown.
	// Spelling a long type whole at every step would take quadratic time.
	typeStates  = 100
	typeActions = 8
)

// typeLines spells what an endpoint has left to do, with a line for each action.
func typeLines(t ir.LocalType) []string {
	s := t.(*typegraph.State)
	if small(s) {
		return cleanLines(typegraph.Describe(s).Lines(0))
	}
	var start typegraph.Outline
	more := &typegraph.Stmt{Form: typegraph.FormName, Text: "…"}
	for range typeActions {
		stmt := typegraph.StmtOf(s)
		start.Body = append(start.Body, stmt)
		if stmt.Form == typegraph.FormChoice {
			stmt.Arms = stmt.Arms[:min(len(stmt.Arms), typeStates)]
			for i := range stmt.Arms {
				stmt.Arms[i].Body = []*typegraph.Stmt{more}
			}
			return cleanLines(start.Lines(0))
		}
		s = s.Edges[0].Next
	}
	start.Body = append(start.Body, more)
	return cleanLines(start.Lines(0))
}

func small(s *typegraph.State) bool {
	seen := map[*typegraph.State]bool{s: true}
	for todo := []*typegraph.State{s}; len(todo) > 0 && len(seen) <= typeStates; todo = todo[1:] {
		for _, e := range todo[0].Edges {
			if !seen[e.Next] {
				seen[e.Next] = true
				todo = append(todo, e.Next)
			}
		}
	}
	return len(seen) <= typeStates
}
