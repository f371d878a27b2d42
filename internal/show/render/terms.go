package render

import (
	"fmt"
	"slices"
	"strings"

	"github.com/ftmpst/mpst/internal/show/trace"
)

// codeColumns is the length past which a value or an expression in a term is cut.
const codeColumns = 400

// A part is one line of a configuration: a thread, a service or a queue.
type part struct {
	term trace.Term
	// owner is the thread's process, or None.
	owner int
}

func symbol(text string) trace.Token { return trace.Token{Kind: trace.Symbol, Text: text} }

// lower is a subscript, or one of the braces around a longer one.
func lower(text string) trace.Token { return trace.Token{Kind: trace.Subscript, Text: text} }

// configuration gives the restrictions in force after step n, and the parallel parts under them.
func configuration(r *trace.Run, n int, s *trace.State) (restrictions trace.Term, parts []part) {
	used := map[int]bool{}
	for _, p := range s.Processes {
		if p.Status == trace.Crashed {
			parts = append(parts, part{trace.Term{symbol("⊥")}, p.Lifeline})
		}
		for _, t := range slices.Concat(p.Services, p.Threads) {
			parts = append(parts, part{t.Term, p.Lifeline})
			for _, e := range t.Endpoints {
				used[e.Session] = true
			}
		}
	}
	for _, q := range s.Queues {
		used[q.Session] = true
		parts = append(parts, part{queueTerm(r, q), trace.None})
	}
	var empty trace.Term
	for id, session := range r.Sessions {
		// A session that nobody can use any more is congruent to nothing.
		if used[id] || session.Opened == n {
			ref := trace.Token{Kind: trace.SessionRef, Ref: id}
			restrictions = append(restrictions, symbol("(ν"), ref, symbol(")"))
			if empty != nil {
				empty = append(empty, symbol(" | "))
			}
			empty = append(empty, symbol("Π "), ref, lower("{"), symbol("k→l"), lower("}"), symbol(":[]"))
		}
	}
	if empty != nil {
		parts = append(parts, part{empty, trace.None})
	}
	if parts == nil {
		parts = []part{{trace.Term{{Kind: trace.Keyword, Text: "end"}}, trace.None}}
	}
	return restrictions, parts
}

func queueTerm(r *trace.Run, q trace.Queue) trace.Term {
	term := trace.Term{{Kind: trace.SessionRef, Ref: q.Session}, lower("{"), {Kind: trace.RoleRef, Ref: q.Sender},
		symbol("→"), {Kind: trace.RoleRef, Ref: q.Receiver}, lower("}"), symbol(":[")}
	for i, id := range q.Messages {
		m := &r.Messages[id]
		if i > 0 {
			term = append(term, symbol(", "))
		}
		term = append(term, trace.Token{Kind: trace.Name, Text: m.Label})
		if m.Values != "" {
			term = append(term, symbol("⟨"), trace.Token{Kind: trace.Code, Text: m.Values}, symbol("⟩"))
		}
	}
	return append(term, symbol("]"))
}

// key explains the short names of roles and sessions.
func key(r *trace.Run) []trace.Term {
	var lines []trace.Term
	for l, life := range r.Lifelines {
		if l == 0 || r.Lifelines[l-1].Family != life.Family {
			lines = append(lines, trace.Term{{Kind: trace.RoleRef, Ref: l}, symbol(" = "), {Kind: trace.Code, Text: life.Name}})
		} else if last := len(lines) - 1; lines[last][len(lines[last])-1].Kind == trace.Code {
			lines[last] = append(lines[last], symbol(", …"))
		}
	}
	for id, s := range r.Sessions {
		lines = append(lines, trace.Term{{Kind: trace.SessionRef, Ref: id}, symbol(" : "), {Kind: trace.Code, Text: s.Type}})
	}
	return lines
}

// headline is a step without its rule: who, what, and the state that changed.
func headline(r *trace.Run, n int) string {
	line := strings.TrimSpace(who(r, r.Step(n)) + " " + clean(r.Step(n).Text))
	for _, remark := range remarks(r, n) {
		line += " " + remark.text
	}
	return line
}

// terms writes the configuration at the start and after each step.
func terms(r *trace.Run, o Options) string {
	var b strings.Builder
	if !o.Embedded {
		b.WriteString(title(r) + "\n")
	}
	for _, line := range key(r) {
		b.WriteString("  " + plainTerm(r, line) + "\n")
	}
	for n, s := range r.States() {
		b.WriteString("\n")
		if n > 0 && n == r.Loop {
			b.WriteString("these steps then repeat for ever:\n\n")
		}
		if n > 0 {
			fmt.Fprintf(&b, "⟼ %d (%s) %s\n", n, r.Step(n).Rule, headline(r, n))
		}
		restrictions, parts := configuration(r, n, s)
		if restrictions != nil {
			b.WriteString("  " + plainTerm(r, restrictions) + "(\n")
		}
		for i, p := range parts {
			lead := "  | "
			if i == 0 {
				lead = "    "
			}
			b.WriteString(lead + plainTerm(r, p.term))
			if p.owner != trace.None {
				b.WriteString("   = " + short(r, p.owner))
			}
			if i == len(parts)-1 && restrictions != nil {
				b.WriteString(" )")
			}
			b.WriteString("\n")
		}
	}
	return b.String() + "\n" + closing(r, o)
}

func plainTerm(r *trace.Run, term trace.Term) string {
	var b strings.Builder
	for _, t := range term {
		switch t.Kind {
		case trace.RoleRef:
			b.WriteString(short(r, t.Ref))
		case trace.SessionRef:
			b.WriteString(clean(r.Sessions[t.Ref].Name + r.Sessions[t.Ref].Index))
		default:
			b.WriteString(cut(clean(t.Text), codeColumns))
		}
	}
	return b.String()
}
