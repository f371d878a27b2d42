// Package rules checks what can be told from the text of a Scribble file, before any machine runs.
package rules

import (
	"strings"

	"github.com/ftmpst/mpst/internal/base/diag"
	"github.com/ftmpst/mpst/internal/base/graph"
	"github.com/ftmpst/mpst/internal/base/limits"
	"github.com/ftmpst/mpst/internal/scribble/syntax"
)

// suggestions is how many errors get a suggestion, each of which reads every name.
const suggestions = 50

// Resolve binds every name in f, and fills in the statements' fields for them.
// Names are declared once, every role is used, and no role messages itself.
func Resolve(f *syntax.File) error {
	r := &resolver{file: f}
	var types, protocols []syntax.Name
	for _, t := range f.Types {
		types = append(types, t.Name)
	}
	for _, p := range f.Protocols {
		protocols = append(protocols, p.Name)
	}
	r.types = r.declare("type", types)
	r.protocols = r.declare("protocol", protocols)
	for _, p := range f.Protocols {
		if len(p.Roles) > limits.Roles {
			return diag.Errorf(p.Name.Span, "limit-roles", "%s has %d roles, more than the limit on roles (%d)", p.Name.Text, len(p.Roles), limits.Roles)
		}
		r.protocol = p
		r.roles = r.declare("role", p.Roles)
		r.block(p.Body)
	}
	if r.errs.Len() > 0 {
		return r.errs.Err()
	}
	return checkUse(f)
}

// scope maps each name to its place among the declarations.
type scope struct {
	names []syntax.Name
	index map[string]int
}

type resolver struct {
	file                    *syntax.File
	errs                    diag.List
	types, protocols, roles scope
	protocol                *syntax.Protocol
	loops                   []*syntax.Statement
}

func (r *resolver) declare(what string, names []syntax.Name) scope {
	s := scope{names, map[string]int{}}
	for i, name := range names {
		if first, twice := s.index[name.Text]; twice {
			r.errs.Add(diag.Errorf(name.Span, "duplicate-name", "the %s %s is declared twice", what, name.Text).
				Notef(names[first].Span, "the first is here"))
		} else {
			s.index[name.Text] = i
		}
	}
	return s
}

// unknown reports a name that is not among the candidates.
func (r *resolver) unknown(e *diag.Error, name string, candidates []syntax.Name, hint string) {
	if r.errs.Len() < suggestions {
		if meant := diag.Suggest(name, syntax.Texts(candidates)); meant != "" {
			e.Message += "; did you mean " + meant + "?"
		} else if hint != "" {
			e.Notef(diag.Span{}, "%s", hint)
		}
	}
	r.errs.Add(e)
}

// unqualify drops the file's own module from the front of a name.
func (r *resolver) unqualify(name *syntax.Name) {
	if dot := strings.LastIndexByte(name.Text, '.'); dot >= 0 && r.file.Module != nil && name.Text[:dot] == r.file.Module.Text {
		name.Text = name.Text[dot+1:]
	}
}

func (r *resolver) block(b *syntax.Block) {
	for _, s := range b.Statements {
		for _, role := range s.Roles {
			i, ok := r.roles.index[role.Text]
			if !ok {
				r.unknown(diag.Errorf(role.Span, "unknown-role", "%s is not a role of %s", role.Text, r.protocol.Name.Text),
					role.Text, r.roles.names, "a protocol knows only the roles in its own header, not those of its callers")
			}
			s.Params = append(s.Params, i)
		}
		switch s.Kind {
		case syntax.Message:
			r.message(s)
		case syntax.Choice:
			for _, branch := range s.Blocks {
				r.block(branch)
			}
		case syntax.Rec:
			r.loops = append(r.loops, s)
			r.block(s.Blocks[0])
			r.loops = r.loops[:len(r.loops)-1]
		case syntax.Continue:
			r.jump(s)
		case syntax.Do:
			r.call(s)
		}
	}
}

func (r *resolver) message(s *syntax.Statement) {
	for _, to := range s.Roles[1:] {
		if to.Text == s.Roles[0].Text {
			r.errs.Add(diag.Errorf(to.Span, "self-message", "%s sends a message to itself", to.Text))
		}
	}
	if r.file.Module == nil {
		return
	}
	if s.Bare {
		r.errs.Add(diag.Errorf(s.Name.Span, "unknown-signature", "no signature %s is declared", s.Name.Text).
			Notef(diag.Span{}, "in a file with a `module` line, a message without a payload is written %s()", s.Name.Text))
	}
	for i := range s.Payload {
		name := &s.Payload[i]
		r.unqualify(name)
		if _, ok := r.types.index[name.Text]; !ok {
			r.unknown(diag.Errorf(name.Span, "unknown-type", "no type %s is declared", name.Text), name.Text, r.types.names,
				"a file with a `module` line declares its payload types: type <java> \"java.lang.String\" from \"rt.jar\" as Name;")
		}
	}
}

func (r *resolver) jump(s *syntax.Statement) {
	for i := len(r.loops) - 1; i >= 0; i-- {
		if r.loops[i].Name.Text == s.Name.Text {
			s.Loop = r.loops[i]
			return
		}
	}
	var names []syntax.Name
	for i := 0; i < len(r.loops) && r.errs.Len() < suggestions; i++ {
		names = append(names, r.loops[i].Name)
	}
	r.unknown(diag.Errorf(s.Name.Span, "unknown-loop", "no `rec %s` stands around this `continue`", s.Name.Text), s.Name.Text, names, "")
}

func (r *resolver) call(s *syntax.Statement) {
	given := map[string]bool{}
	for _, role := range s.Roles {
		if given[role.Text] {
			r.errs.Add(diag.Errorf(role.Span, "repeated-role", "%s is passed to %s twice, but can play only one of its roles", role.Text, s.Name.Text))
		}
		given[role.Text] = true
	}
	r.unqualify(&s.Name)
	i, ok := r.protocols.index[s.Name.Text]
	if !ok {
		r.unknown(diag.Errorf(s.Name.Span, "unknown-protocol", "no protocol %s is declared", s.Name.Text), s.Name.Text, r.protocols.names, "")
		return
	}
	s.Callee = r.file.Protocols[i]
	if want := len(s.Callee.Roles); want != len(s.Roles) {
		r.errs.Add(diag.Errorf(s.Span, "role-count", "%s has %d roles, but is given %d", s.Name.Text, want, len(s.Roles)).
			Notef(s.Callee.Name.Span, "it is declared here"))
	}
}

// checkUse requires each role to be used. It is used if it sends, receives or chooses, or is passed for a role that is used.
func checkUse(f *syntax.File) error {
	type param struct {
		protocol *syntax.Protocol
		index    int
	}
	passed := map[param][]param{}
	var used graph.Numbering[param]
	for _, p := range f.Protocols {
		p.Body.Walk(func(s *syntax.Statement) {
			for i, index := range s.Params {
				if s.Kind == syntax.Do {
					passed[param{s.Callee, i}] = append(passed[param{s.Callee, i}], param{p, index})
				} else {
					used.Add(param{p, index})
				}
			}
		})
	}
	for i := 0; i < len(used.List); i++ {
		for _, caller := range passed[used.List[i]] {
			used.Add(caller)
		}
	}
	var errs diag.List
	for _, p := range f.Protocols {
		for i, role := range p.Roles {
			if _, ok := used.Number[param{p, i}]; !ok {
				errs.Add(diag.Errorf(role.Span, "unused-role", "%s takes no part in %s", role.Text, p.Name.Text))
			}
		}
	}
	return errs.Err()
}
