package scribble

import (
	"fmt"
	"io"
	"slices"
	"strconv"
	"strings"

	"github.com/ftmpst/mpst/internal/scribble/machine"
	"github.com/ftmpst/mpst/internal/scribble/outline"
	"github.com/ftmpst/mpst/internal/show/typeview"
)

// Local is what one role does in a protocol, as a local protocol.
type Local = typeview.Local

// projection is the smallest machine of one role in one protocol.
type projection struct {
	protocol *Protocol
	role     int
	states   machine.Automaton
}

func (r *Report) projections(role string) ([]projection, error) {
	var all []projection
	var roles []string
	for _, p := range r.Protocols {
		for i, name := range p.Roles {
			roles = append(roles, name)
			if role != "" && name != role {
				continue
			}
			a, err := p.system.Local(i)
			if err != nil {
				return nil, err
			}
			all = append(all, projection{p, i, a})
		}
	}
	if len(roles) == 0 {
		return nil, r.noProtocol("bad-selection", "project")
	}
	if len(all) == 0 {
		slices.Sort(roles)
		return nil, badSelection("role", role, slices.Compact(roles))
	}
	return all, nil
}

// Locals projects the protocols on one role, or on all if role is "". Check must have accepted them.
func (r *Report) Locals(role string) ([]Local, error) {
	all, err := r.projections(role)
	var locals []Local
	for _, p := range all {
		locals = append(locals, Local{Global: p.protocol.Name, Role: p.protocol.Roles[p.role], Type: p.text()})
	}
	return locals, err
}

// Project prints what Locals gives, as text or in one of typeview's formats.
func (r *Report) Project(w io.Writer, role, format string) error {
	if format != "" && !slices.Contains(typeview.Formats, format) {
		return badSelection("format", format, typeview.Formats)
	}
	all, err := r.projections(role)
	if err != nil {
		return err
	}
	if format != "" && format != "text" {
		var automata []typeview.Automaton
		for _, p := range all {
			automata = append(automata, p.picture())
		}
		return typeview.WriteAutomata(w, format, automata)
	}
	var texts []string
	for _, p := range all {
		texts = append(texts, p.text()+"\n")
	}
	_, err = io.WriteString(w, strings.Join(texts, "\n"))
	return err
}

func (p projection) picture() typeview.Automaton {
	roles := p.protocol.Roles
	a := typeview.Automaton{Name: p.protocol.Name + " at " + roles[p.role], States: len(p.states)}
	for from, s := range p.states {
		for _, e := range s.Edges {
			label := roles[e.From] + " ? " + e.Signature
			if e.From == p.role {
				label = roles[e.To] + " ! " + e.Signature
			}
			a.Edges = append(a.Edges, typeview.Edge{From: from, To: e.Target, Label: label})
		}
	}
	return a
}

// name is that of a definition of the outline.
func (p projection) name(definition int) string {
	if definition == 0 {
		return p.protocol.Name
	}
	return p.protocol.Name + "_" + strconv.Itoa(definition)
}

func (p projection) text() string {
	var t lines
	for i, body := range outline.Of(p.states) {
		head, remark := "aux local", ""
		if i == 0 {
			head, remark = "local", " // "+count(len(p.states), "state")
		}
		t.add(0, "%s protocol %s at %s {%s", head, p.name(i), p.protocol.Roles[p.role], remark)
		p.block(&t, body, 1)
		t.add(0, "}")
	}
	return strings.TrimSuffix(t.String(), "\n")
}

func (p projection) block(t *lines, items []outline.Item, depth int) {
	roles := p.protocol.Roles
	for _, item := range items {
		switch e := item.Edge; item.Kind {
		case outline.Message:
			if e.From == p.role {
				t.add(depth, "%s to %s;", e.Signature, roles[e.To])
			} else {
				t.add(depth, "%s from %s;", e.Signature, roles[e.From])
			}
		case outline.Choice:
			t.add(depth, "choice at %s {", roles[p.chooser(item)])
			for i, branch := range item.Blocks {
				if i > 0 {
					t.add(depth, "} or {")
				}
				p.block(t, branch, depth+1)
			}
			t.add(depth, "}")
		case outline.Rec:
			t.add(depth, "rec X%d {", item.Number)
			p.block(t, item.Blocks[0], depth+1)
			t.add(depth, "}")
		case outline.Continue:
			t.add(depth, "continue X%d;", item.Number)
		case outline.Do:
			t.add(depth, "do %s;", p.name(item.Number))
		case outline.End:
			t.add(depth, "end;")
		}
	}
}

// chooser is the one sender of a choice's first messages. If there are several, the role's own earlier choice decides.
func (p projection) chooser(choice outline.Item) int {
	sender := choice.Blocks[0][0].Edge.From
	for _, branch := range choice.Blocks {
		if branch[0].Kind != outline.Message || branch[0].Edge.From != sender {
			return p.role
		}
	}
	return sender
}

// lines is indented text.
type lines struct {
	strings.Builder
	count int
}

func (t *lines) add(depth int, format string, args ...any) {
	t.WriteString(strings.Repeat("  ", depth))
	fmt.Fprintf(t, format+"\n", args...)
	t.count++
}
