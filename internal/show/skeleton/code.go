package skeleton

import (
	"fmt"
	"strconv"
	"strings"

	"github.com/ftmpst/mpst/internal/base/diag"
	"github.com/ftmpst/mpst/internal/core/ir"
	"github.com/ftmpst/mpst/internal/core/term"
	"github.com/ftmpst/mpst/internal/core/typegraph"
	"github.com/ftmpst/mpst/internal/core/value"
)

// maxDelegation is how deeply endpoints may be passed over passed endpoints.
const maxDelegation = 6

// coder writes what one process does on one endpoint.
type coder struct {
	*writer
	out      *lines
	self     value.Role
	endpoint string
	// depth counts the endpoints through which this one came.
	depth int
	// opened counts the thread's further endpoints.
	opened *int
}

func (w *writer) thread(self value.Role, body []*typegraph.Stmt) *lines {
	c := &coder{writer: w, out: &lines{}, self: self, endpoint: w.name("s"), opened: new(int)}
	if n := len(body); n > 0 && body[n-1].Form == typegraph.FormEnd {
		body = body[:n-1]
	}
	c.block(body)
	return c.out
}

func (w *writer) inline(s *typegraph.State, fallOff bool) []*typegraph.Stmt {
	body, ok := typegraph.Inline(s, fallOff)
	if !ok {
		w.err = refuse(s.Site.Span, "the branches from here on rejoin in a way that blocks cannot follow within the limits on size and nesting")
		return nil
	}
	return body
}

func (c *coder) block(body []*typegraph.Stmt) {
	for i, s := range body {
		switch s.Form {
		case typegraph.FormMessage:
			switch s.Kind {
			case typegraph.Send:
				c.send(s)
			case typegraph.Receive:
				if s.Many {
					c.gather(s)
				} else {
					c.receive(s)
				}
			case typegraph.Delegate:
				c.delegate(s)
			default:
				if wroteRest := c.receiveEndpoint(s, body[i+1:]); wroteRest {
					return
				}
			}
		case typegraph.FormChoice:
			c.choice(s)
		case typegraph.FormFor:
			c.braces("for "+s.Text, s.Arms[0].Body)
		case typegraph.FormRec:
			c.braces("rec "+c.loop(s), s.Arms[0].Body)
		case typegraph.FormIf:
			c.conditional(s)
		case typegraph.FormLet:
			c.out.add("let " + s.Text)
		case typegraph.FormContinue:
			c.out.add(c.Continue...)
			c.out.add("continue " + c.loop(s))
		default:
			c.out.add("end")
		}
	}
}

// loop names a loop, apart from those of the endpoints around this one.
func (c *coder) loop(s *typegraph.Stmt) string { return s.Text + strings.Repeat("'", c.depth) }

// braces writes a block, on the line of its head if it is one line long.
func (c *coder) braces(head string, body []*typegraph.Stmt) {
	c.out.open(head)
	before := len(c.out.all)
	c.block(body)
	if len(c.out.all) != before+1 {
		c.out.close()
		return
	}
	c.out.all[before-1] += " " + strings.TrimSpace(c.out.all[before]) + " }"
	c.out.all = c.out.all[:before]
	c.out.depth--
}

func (c *coder) conditional(s *typegraph.Stmt) {
	if len(s.Arms[1].Body) == 0 {
		c.braces("if "+s.Text, s.Arms[0].Body)
		return
	}
	c.out.open("if " + s.Text)
	c.block(s.Arms[0].Body)
	other := s.Arms[1].Body
	for ; len(other) == 1 && other[0].Form == typegraph.FormIf; other = other[0].Arms[1].Body {
		c.out.reopen("else if " + other[0].Text)
		c.block(other[0].Arms[0].Body)
	}
	if len(other) > 0 {
		c.out.reopen("else")
		c.block(other)
	}
	c.out.close()
}

// head spells the start of an action, as in `s[q] !u`.
func (c *coder) head(s *typegraph.Stmt) string {
	mark := "?"
	if s.Kind.Sends() {
		mark = "!"
	}
	return fmt.Sprintf("%s[%s] %s%s", c.endpoint, s.Peer, mark, s.Reliability)
}

func (c *coder) send(s *typegraph.Stmt) {
	omit := fmt.Sprintf("%s[%s] omit %s", c.endpoint, s.Peer, s.Site.Label)
	values := make([]string, len(s.Site.Sorts))
	for i, sort := range s.Site.Sorts {
		if c.Value != nil {
			values[i] = c.Value(sort)
		}
		if values[i] == "" {
			values[i] = c.zero(sort)
		}
		if values[i] == "" && s.Reliability == ir.Unreliable {
			c.out.add(omit)
			return
		} else if values[i] == "" {
			c.err = refuse(s.Site.Span, "%s has no value to send", sort)
		}
	}
	send := fmt.Sprintf("%s %s(%s)", c.head(s), s.Site.Label, strings.Join(values, ", "))
	if c.Omit != nil && s.Reliability == ir.Unreliable {
		if when := c.Omit(); when != "" {
			send = fmt.Sprintf("if %s { %s } else { %s }", when, omit, send)
		}
	}
	c.out.add(send)
}

func (c *coder) receive(s *typegraph.Stmt) {
	sorts, unreliable := s.Site.Sorts, s.Reliability == ir.Unreliable
	if unreliable {
		sorts = packed(sorts)
	}
	binds := make([]string, len(sorts))
	var after []string
	for i, sort := range sorts {
		binds[i] = c.name("x")
		if len(binds) > 1 {
			binds[i] = c.name("x" + strconv.Itoa(i+1))
		}
		if c.Received != nil {
			after = append(after, c.Received(binds[i], sort, unreliable)...)
		}
		if c.signatures[s.Site.Label] == "" && !unreliable {
			binds[i] += ": " + sort.String()
		}
	}
	c.out.add(fmt.Sprintf("%s %s(%s)", c.head(s), s.Site.Label, strings.Join(binds, ", ")))
	c.out.add(after...)
}

func (c *coder) gather(s *typegraph.Stmt) {
	heard, x := c.name("heard"), c.name("x")
	line := fmt.Sprintf("%s %s(%s)", c.head(s), s.Site.Label, heard)
	if c.Until != nil && s.Reliability == ir.Unreliable {
		if until := c.Until(heard); until != "" {
			line += " until " + until
		}
	}
	c.out.add(line)
	if sorts := packed(s.Site.Sorts); c.Received != nil && len(sorts) > 0 {
		c.out.open(fmt.Sprintf("for (_, %s) in %s", x, heard))
		c.out.add(c.Received(x, sorts[0], false)...)
		c.out.close()
	}
}

// packed joins several sorts into that of their tuple, for a receive that has one pattern.
func packed(sorts []*term.Sort) []*term.Sort {
	if len(sorts) < 2 {
		return sorts
	}
	return []*term.Sort{{Kind: term.SortTuple, Args: sorts}}
}

func (c *coder) choice(s *typegraph.Stmt) {
	if s.Kind == typegraph.Branch {
		c.out.add(c.head(s) + " {")
		for _, arm := range s.Arms {
			c.out.add(arm.Case())
			c.out.depth++
			c.block(arm.Body)
			c.out.depth--
		}
		c.out.add("}")
		return
	}
	write := func(i int) {
		c.out.add(c.head(s) + " " + s.Arms[i].Label)
		c.block(s.Arms[i].Body)
	}
	if len(s.Arms) > 1 {
		c.out.alternatives("either", "or", len(s.Arms), write)
	} else {
		write(0)
	}
}

func (c *coder) newEndpoint() string {
	*c.opened++
	if *c.opened == 1 {
		return c.name("t")
	}
	return c.name("t" + strconv.Itoa(*c.opened))
}

// delegate opens the session whose endpoint is to be passed on. If that
// endpoint is another role's, that role hands it over first, in a session that is added for it.
func (c *coder) delegate(s *typegraph.Stmt) {
	part, t := s.State.Part, c.newEndpoint()
	graph := part.Graph
	key := fmt.Sprint(s.Site.Span.Start, c.self, s.Peer, graph.Name(), part.Role)
	handover, known := c.delegated[key]
	if !known {
		c.later = append(c.later, func() { c.session(graph.Global, graph.Args, part.Role) })
		if part.Role != c.self {
			handover = c.handover(part)
		}
		c.delegated[key] = handover
	}
	if handover == "" {
		c.out.add("request " + t + ": " + graph.Name())
	} else {
		h := c.newEndpoint()
		c.out.add("accept "+h+": "+handover, fmt.Sprintf("%s[%s] ?r endpoint(%s)", h, part.Role, t))
	}
	c.out.add(fmt.Sprintf("%s %s(%s)", c.head(s), s.Site.Label, t))
}

// handover declares a session in which the owner of an endpoint passes it to this
// process, and gives the owner a thread for it. It returns the global type's name.
func (c *coder) handover(part *typegraph.Part) string {
	name, s, t := c.name("Handover"+strconv.Itoa(len(c.extra)+1)), c.name("s"), c.name("t")
	c.extra = append(c.extra, fmt.Sprintf("global %s { %s ->r %s : endpoint(%s@%s) }", name, part.Role, c.self, part.Graph.Name(), part.Role))
	family, out := value.FamilyOf(part.Role), &lines{}
	if family.Size > 1 {
		out.open("if self == " + part.Role.String())
	}
	out.add("request "+t+": "+part.Graph.Name(), "request "+s+": "+name, fmt.Sprintf("%s[%s] !r endpoint(%s)", s, c.self, t))
	if family.Size > 1 {
		out.close()
	}
	c.threads[family] = append(c.threads[family], out)
	return name
}

// receiveEndpoint receives an endpoint and follows its type at once. If that type
// never ends, it is followed in a thread beside the rest of the block. The result
// tells the caller that the rest needs no more writing.
func (c *coder) receiveEndpoint(s *typegraph.Stmt, rest []*typegraph.Stmt) bool {
	if c.depth == maxDelegation {
		c.err = refuse(s.Site.Span, "endpoints are passed over one another without end").
			Notef(diag.Span{}, "the process would need a loop that swaps its endpoints")
	}
	if c.err != nil {
		return true
	}
	inner := *c
	inner.endpoint = c.newEndpoint()
	inner.depth++
	c.out.add(fmt.Sprintf("%s %s(%s)", c.head(s), s.Site.Label, inner.endpoint))
	body := c.inline(s.State.Carried, true)
	if typegraph.Falls(body) {
		inner.block(body)
		return false
	}
	c.out.open("par")
	inner.block(body)
	c.out.reopen("and")
	c.block(rest)
	c.out.close()
	return true
}
