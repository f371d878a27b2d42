package scribble

import (
	"context"
	"path/filepath"
	"strconv"
	"strings"

	"github.com/ftmpst/mpst/internal/base/diag"
	"github.com/ftmpst/mpst/internal/base/limits"
	"github.com/ftmpst/mpst/internal/front/load"
	"github.com/ftmpst/mpst/internal/scribble/machine"
	"github.com/ftmpst/mpst/internal/scribble/outline"
	"github.com/ftmpst/mpst/internal/show/skeleton"
)

const noForm = "no-gt-form"

func (r *Report) noProtocol(code, verb string) error {
	e := diag.Errorf(diag.Span{File: r.file.Source}, code, "the file has no protocol to %s", verb)
	if len(r.file.Protocols) > 0 {
		e.Message += ": all are aux"
	}
	return e
}

// Convert gives the .gt form of protocols that Check accepted, with processes
// if withProcesses is set. The text has passed the .gt checker.
func (r *Report) Convert(ctx context.Context, withProcesses bool) (string, error) {
	if len(r.Protocols) == 0 {
		return "", r.noProtocol(noForm, "convert")
	}
	c := &converter{names: newNames(r), origins: map[int]diag.Span{}}
	var errs diag.List
	for _, p := range r.Protocols {
		errs.Add(c.protocol(p))
	}
	if errs.Len() > 0 {
		return "", errs.Err()
	}
	var head lines
	head.add(0, "// Converted from %s.", strconv.Quote(filepath.Base(r.file.Source.Name)))
	c.declare(&head)
	f := &diag.File{Name: strings.TrimSuffix(r.file.Source.Name, filepath.Ext(r.file.Source.Name)) + ".gt", Text: head.String() + c.text.String()}
	if len(f.Text) > limits.FileBytes {
		return "", r.tooLarge()
	}
	if _, err := load.File(ctx, f, load.Options{}); err != nil {
		return "", c.refusal(err, head.count, r.Protocols[0].source.Name.Span)
	}
	if !withProcesses {
		return f.Text, nil
	}
	text, err := skeleton.Add(ctx, f, load.Options{})
	if err != nil {
		return "", c.refusal(err, head.count, r.Protocols[0].source.Name.Span)
	}
	return text, nil
}

func (r *Report) tooLarge() error {
	return diag.Errorf(r.Protocols[0].source.Name.Span, "limit-file-size", "the .gt form would pass the limit on file size (%d bytes)", limits.FileBytes)
}

type converter struct {
	*names
	text lines
	// origins maps a line of text, from 1, to what it was made from.
	origins map[int]diag.Span

	// The rest is about the protocol in progress.
	current     *Protocol
	definitions []string
	telling     func(machine.Edge) bool
}

// refusal moves the .gt checker's errors to the places in the Scribble file that they are about.
func (c *converter) refusal(err error, skipped int, otherwise diag.Span) error {
	origin := func(s diag.Span) diag.Span {
		line, _ := s.Position()
		return c.origins[line-skipped]
	}
	var errs diag.List
	for _, e := range diag.All(err) {
		moved := diag.Errorf(origin(e.Span), noForm, "there is no .gt form, since .gt is stricter here: %s", e.Message)
		if strings.HasPrefix(e.Code, "limit-") {
			moved.Code, moved.Message = e.Code, "in the .gt form, "+e.Message
		}
		if moved.Span.File == nil {
			moved.Span = otherwise
		}
		for _, note := range e.Notes {
			if at := origin(note.Span); at.File != nil {
				moved.Notef(at, "%s", note.Message)
			}
		}
		errs.Add(moved)
	}
	return errs.Err()
}

func (c *converter) protocol(p *Protocol) error {
	if at := p.system.Beside(); at != nil {
		return diag.Errorf(at.Span, noForm, "there is no .gt form: this happens beside an earlier loop that never ends, and in .gt nothing follows such a loop").
			Notef(diag.Span{}, "convert the two parts as protocols of their own, and join them with `par { … } and { … }`")
	}
	a, err := p.system.Global()
	if err != nil {
		return err
	}
	if err := checkBranchings(p, a); err != nil {
		return err
	}
	definitions := outline.Of(a)
	c.current = p
	c.telling = p.system.Telling()
	c.definitions = []string{c.globals[p.Name]}
	for i := 1; i < len(definitions); i++ {
		c.definitions = append(c.definitions, c.top.fresh(c.definitions[0]+"_"+strconv.Itoa(i)))
	}
	for i, body := range definitions {
		c.text.add(0, "")
		c.line(p.source.Name.Span, 0, "global %s {", c.definitions[i])
		c.block(body, 1)
		c.text.add(0, "}")
	}
	return nil
}

// checkBranchings requires what a .gt branching has: one sender, one receiver, and a label for each branch.
func checkBranchings(p *Protocol, a machine.Automaton) error {
	var errs diag.List
	for _, s := range a {
		for _, e := range s.Edges {
			first := s.Edges[0]
			if e.From != first.From || e.To != first.To {
				errs.Add(diag.Errorf(e.At.Span, noForm, "there is no .gt form: this branch opens from %s to %s, but a .gt branching has one sender and one receiver", p.Roles[e.From], p.Roles[e.To]).
					Notef(first.At.Span, "another opens from %s to %s; open every branch that way", p.Roles[first.From], p.Roles[first.To]))
				break
			}
			if s.Final {
				errs.Add(diag.Errorf(e.At.Span, noForm, "there is no .gt form: the protocol may also end here, but every branch of a .gt branching has a label"))
			}
		}
	}
	return errs.Err()
}

func (c *converter) line(origin diag.Span, depth int, format string, args ...any) {
	c.text.add(depth, format, args...)
	c.origins[c.text.count] = origin
}

func (c *converter) block(items []outline.Item, depth int) {
	for _, item := range items {
		// Convert refuses the text anyway, and long names could make it huge.
		if c.text.Len() > limits.FileBytes {
			return
		}
		switch item.Kind {
		case outline.Message:
			if c.telling(item.Edge) {
				// As a branching with one label, it merges with what the receiver gets in the other branches.
				c.branching([][]outline.Item{{item}}, depth)
			} else {
				c.message(item.Edge, depth)
			}
		case outline.Choice:
			c.branching(item.Blocks, depth)
		case outline.Rec:
			c.text.add(depth, "rec X%d {", item.Number)
			c.block(item.Blocks[0], depth+1)
			c.text.add(depth, "}")
		case outline.Continue:
			c.text.add(depth, "continue X%d", item.Number)
		case outline.Do:
			c.text.add(depth, "do %s", c.definitions[item.Number])
		case outline.End:
			c.text.add(depth, "end")
		}
	}
}

func (c *converter) arrow(e machine.Edge) string {
	return c.roles[c.current.Roles[e.From]] + " ->r " + c.roles[c.current.Roles[e.To]]
}

func (c *converter) message(e machine.Edge, depth int) {
	sorts := make([]string, len(e.At.Payload))
	for i, name := range e.At.Payload {
		sorts[i] = c.sorts[name.Text]
	}
	c.line(e.At.Span, depth, "%s : %s(%s)", c.arrow(e), c.labels[e.At.Name.Text], strings.Join(sorts, ", "))
}

// branching prints branches that each open with a message. A label carries no values, so a payload follows it.
func (c *converter) branching(branches [][]outline.Item, depth int) {
	first := branches[0][0].Edge
	if len(branches) == 1 && len(first.At.Payload) == 0 {
		c.line(first.At.Span, depth, "%s { case %s: }", c.arrow(first), c.labels[first.At.Name.Text])
		return
	}
	c.line(first.At.Span, depth, "%s {", c.arrow(first))
	for _, branch := range branches {
		e := branch[0].Edge
		c.line(e.At.Span, depth+1, "case %s:", c.labels[e.At.Name.Text])
		if len(e.At.Payload) > 0 {
			c.message(e, depth+2)
		}
		c.block(branch[1:], depth+2)
	}
	c.text.add(depth, "}")
}
