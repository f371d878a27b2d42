package syntax

import (
	"strings"

	"github.com/alecthomas/participle/v2/lexer"

	"github.com/ftmpst/mpst/internal/base/diag"
)

// Parse reads a file in either dialect.
func Parse(f *diag.File) (*File, error) {
	t, err := scan(f)
	if err != nil {
		return nil, err
	}
	if err := t.precheck(); err != nil {
		return nil, err
	}
	if len(t.list) == 1 {
		return nil, diag.Errorf(diag.Span{File: f}, "syntax", "the file holds no protocol; one starts like `global protocol Name(role A, role B) {`")
	}
	stream, err := lexer.Upgrade(t)
	if err != nil {
		return nil, err
	}
	parsed, err := parser().ParseFromLexer(stream)
	if err != nil {
		return nil, t.explain(err)
	}
	return t.tree(parsed), nil
}

// Sniff reports whether text opens as only Scribble does.
func Sniff(text string) bool {
	t, err := scan(&diag.File{Text: text})
	if err != nil {
		return false
	}
	second := t.at(1).Value
	switch t.at(0).Value {
	case "module", "protocol", "aux", "explicit", "nested":
		return true
	case "global":
		return second == "protocol" && t.at(2).Type == word
	case "type", "data", "sig":
		return second == "<"
	}
	return false
}

func (t *tokens) name(token lexer.Token) Name {
	return Name{token.Value, t.span(t.index(token.Pos))}
}

func (t *tokens) path(p pathRule) Name {
	name := t.name(p.First.Token)
	parts := []string{name.Text}
	for _, part := range p.Rest {
		parts = append(parts, part.Token.Value)
		name.Span.End = t.name(part.Token).Span.End
	}
	name.Text = strings.Join(parts, ".")
	return name
}

func (t *tokens) roles(rules ...roleRule) []Name {
	names := make([]Name, len(rules))
	for i, r := range rules {
		names[i] = t.name(r.Token)
	}
	return names
}

func (t *tokens) tree(parsed *fileRule) *File {
	f := &File{Source: t.file}
	if parsed.Module != nil {
		f.Module = new(t.path(*parsed.Module))
	}
	for _, d := range parsed.Declarations {
		if p := d.Protocol; p != nil {
			f.Protocols = append(f.Protocols, &Protocol{t.name(p.Name.Token), p.Aux, t.roles(p.Roles...), t.block(p.Body)})
		} else {
			f.Types = append(f.Types, Type{t.name(d.Type.Name.Token), strings.Trim(d.Type.External, `"`)})
		}
	}
	return f
}

func (t *tokens) block(b blockRule) *Block {
	block := &Block{Span: t.name(b.Open).Span, Statements: make([]*Statement, len(b.Statements))}
	for i, s := range b.Statements {
		block.Statements[i] = t.statement(s)
	}
	return block
}

func (t *tokens) statement(rule statementRule) *Statement {
	s := &Statement{}
	var last Name
	switch {
	case rule.Message != nil:
		m := rule.Message
		s.Kind, s.Roles = Message, append(t.roles(m.From), t.roles(m.To...)...)
		s.Bare = m.Payload == nil
		if m.Label != nil {
			s.Name = t.name(m.Label.Token)
		}
		if m.Payload != nil {
			for _, item := range m.Payload.Items {
				if item.Type == nil {
					item.Type = &item.First
				}
				s.Payload = append(s.Payload, t.path(*item.Type))
			}
		}
		last = s.Roles[len(s.Roles)-1]
	case rule.Choice != nil:
		s.Kind, s.Roles = Choice, t.roles(rule.Choice.At)
		for _, b := range rule.Choice.Blocks {
			s.Blocks = append(s.Blocks, t.block(b))
		}
		last = s.Roles[0]
	case rule.Rec != nil:
		s.Kind, s.Name, s.Blocks = Rec, t.name(rule.Rec.Name.Token), []*Block{t.block(rule.Rec.Body)}
		last = s.Name
	case rule.Continue != nil:
		s.Kind, s.Name = Continue, t.name(rule.Continue.Token)
		last = s.Name
	default:
		s.Kind, s.Name, s.Roles = Do, t.path(rule.Do.Name), t.roles(rule.Do.Roles...)
		last = t.name(rule.Do.Close)
	}
	s.Span = diag.Span{File: t.file, Start: rule.Pos.Offset, End: last.Span.End}
	return s
}
