package render

import (
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/ftmpst/mpst/internal/base/lists"
	"github.com/ftmpst/mpst/internal/core/ir"
	"github.com/ftmpst/mpst/internal/show/trace"
)

// style is an ANSI colour.
type style string

const (
	plain   style = ""
	faint   style = "2"
	warning style = "33"
	alarm   style = "1;31"
	changed style = "36"
)

func (o Options) paint(s style, text string) string {
	if !o.Colour || s == plain || text == "" {
		return text
	}
	return "\x1b[" + string(s) + "m" + text + "\x1b[0m"
}

// text is the trace: the steps, the last state, and what the broken property read.
func text(r *trace.Run, o Options) string {
	return Steps(r, 1, o) + "\n" + State(r, o) + Queues(r) + Reason(r)
}

// Steps has one line for each step from number first on. No other line of a trace names a rule.
func Steps(r *trace.Run, first int, o Options) string {
	var b strings.Builder
	whoWidth, ruleWidth := 0, 0
	for n := first; n <= len(r.Steps); n++ {
		ruleWidth = max(ruleWidth, len(r.Step(n).Rule))
		if s := r.Step(n); len(s.To) <= 1 {
			whoWidth = max(whoWidth, min(columns(who(r, s)), 40))
		}
	}
	for n := first; n <= len(r.Steps); n++ {
		s := r.Step(n)
		if n == r.Loop {
			b.WriteString(o.paint(alarm, "these steps then repeat for ever:") + "\n")
		}
		rule := pad(string(s.Rule), ruleWidth)
		if s.Clause != "" {
			rule = o.paint(warning, rule)
		}
		line := fmt.Sprintf("%*d  %s  %s  %s", len(strconv.Itoa(len(r.Steps))), n, rule, pad(who(r, s), whoWidth), clean(s.Text))
		line = strings.TrimRight(line, " ")
		for _, remark := range remarks(r, n) {
			line += "  " + o.paint(remark.style, remark.text)
		}
		b.WriteString(line + "\n")
	}
	return b.String()
}

// who names the processes of a step as a scenario does: the sender first.
func who(r *trace.Run, s *trace.Step) string {
	switch {
	case s.Rule == ir.RuleStabilise && s.Actor == trace.None:
		return ""
	case s.Rule == ir.RuleStabilise:
		return "trusting " + name(r, s.Actor)
	case s.Rule == ir.RuleInit || s.From == trace.None:
		return name(r, s.Actor)
	case len(s.To) == 1:
		return name(r, s.From) + " -> " + name(r, s.To[0])
	}
	return name(r, s.From) + " -> {" + names(r, s.To) + "}"
}

func name(r *trace.Run, lifeline int) string { return clean(r.Lifelines[lifeline].Name) }

func names(r *trace.Run, lifelines []int) string {
	return strings.Join(lists.Map(lifelines, func(l int) string { return name(r, l) }), ", ")
}

type remark struct {
	style style
	text  string
}

// remarks lists what there is to say of step n beyond its rule and its message.
func remarks(r *trace.Run, n int) []remark {
	s := r.Step(n)
	var all []remark
	if len(s.Messages) == 1 && r.Messages[s.Messages[0]].Done == n {
		all = append(all, taken(&r.Messages[s.Messages[0]])...)
	}
	if len(s.Overtaken) > 0 {
		all = append(all, remark{warning, "(overtakes " + overtaken(r, s) + ")"})
	}
	if s.Keeping {
		all = append(all, remark{warning, "(keeps a duplicate)"})
	}
	if s.Delivers {
		all = append(all, remark{faint, "(starts a handler)"})
	}
	switch {
	case s.Rule == ir.RuleGather && s.TimedOut:
		all = append(all, remark{warning, "(gives up on " + names(r, s.Skipped) + ")"})
	case len(s.Skipped) > 0:
		all = append(all, remark{faint, "(has enough without " + names(r, s.Skipped) + ")"})
	case s.TimedOut:
		all = append(all, remark{warning, "(times out)"})
	}
	if s.Clause == "true" {
		all = append(all, remark{warning, "(always allowed by " + clean(r.Pattern) + ")"})
	} else if s.Clause != "" {
		all = append(all, remark{warning, "(allowed by " + clean(r.Pattern+": "+s.Clause) + ")"})
	}
	for _, group := range changes(r, s) {
		all = append(all, remark{changed, "[" + strings.Join(group, "; ") + "]"})
	}
	for _, id := range s.Omits {
		m := &r.Messages[id]
		owner := ""
		if m.From != s.Actor {
			owner = name(r, m.From) + " "
		}
		all = append(all, remark{faint, "(" + owner + "omits " + clean(m.Label) + " to " + name(r, m.To) + ")"})
	}
	return all
}

// changes lists what a step changed. The ghosts at the top of the file form a group of their own, since no process owns them.
func changes(r *trace.Run, s *trace.Step) [][]string {
	var ghosts, others []string
	for i, c := range s.Changes {
		switch {
		case c.Lifeline == trace.None:
			ghosts = append(ghosts, clean(c.Brief))
		case i == 0 || s.Changes[i-1].Lifeline != c.Lifeline:
			others = append(others, name(r, c.Lifeline)+": "+clean(c.Brief))
		default:
			others = append(others, clean(c.Brief))
		}
	}
	for _, c := range s.Watched {
		if ghosts != nil {
			ghosts = append(ghosts, "so "+clean(c.String()))
		} else {
			others = append(others, "so "+clean(c.String()))
		}
	}
	return lists.Filter([][]string{others, ghosts}, func(group []string) bool { return group != nil })
}

// taken explains the receipt or the loss of a message that is a copy, or was meant for another receive.
func taken(m *trace.Message) []remark {
	switch {
	case m.Duplicate && m.Fate == trace.Lost:
		return []remark{{faint, "(a duplicate)"}}
	case m.Duplicate:
		return []remark{{alarm, fmt.Sprintf("(duplicate: sent at step %d, and read before)", m.Sent)}}
	case m.Spare:
		return []remark{{faint, "(a spare copy)"}}
	case m.Late():
		return []remark{{alarm, fmt.Sprintf("(late: sent at step %d, missed at step %d)", m.Sent, m.Missed)}}
	case m.Early:
		return []remark{{alarm, fmt.Sprintf("(early: sent at step %d, for a later receive)", m.Sent)}}
	}
	return nil
}

func overtaken(r *trace.Run, s *trace.Step) string {
	first := clean(r.Messages[s.Overtaken[0]].Text())
	if more := len(s.Overtaken) - 1; more > 0 {
		return fmt.Sprintf("%s and %d more", first, more)
	}
	return first
}

// State lists each process of the last state, with the next statement of each thread.
func State(r *trace.Run, o Options) string {
	var b strings.Builder
	b.WriteString("state after " + plural(len(r.Steps), "step") + ":\n")
	nameWidth := 0
	for l := range r.Lifelines {
		nameWidth = max(nameWidth, columns(name(r, l)))
	}
	last := r.Last()
	for _, p := range last.Processes {
		line := fmt.Sprintf("  %s  %-7s  %s", pad(name(r, p.Lifeline), nameWidth), p.Status, bindings(p.State, "; "))
		b.WriteString(strings.TrimRight(line, " ") + "\n")
		for _, t := range slices.Concat(p.Services, p.Threads) {
			b.WriteString("    " + o.paint(faint, position(t)) + "\n")
		}
	}
	for _, g := range last.Ghosts {
		b.WriteString("  " + clean(g.String()) + "\n")
	}
	return b.String()
}

func position(t trace.Thread) string {
	at := fmt.Sprintf("at line %d: %s", t.Line, cut(clean(t.Statement), 80))
	if t.Progress.Name != "" {
		at += "  (" + clean(t.Progress.Name+" "+t.Progress.Value.String()) + ")"
	}
	if t.Name != "" {
		at = "thread (" + clean(t.Name) + ") " + at
	}
	if t.Handler > 0 {
		at = fmt.Sprintf("handler %d %s", t.Handler, at)
	}
	return at
}

func bindings(all []trace.Binding, separator string) string {
	return strings.Join(lists.Map(all, func(b trace.Binding) string { return clean(b.String()) }), separator)
}

// Queues lists the messages that wait in the last state, head first.
func Queues(r *trace.Run) string {
	queues := r.Last().Queues
	if len(queues) == 0 {
		return "every queue is empty\n"
	}
	var b strings.Builder
	b.WriteString("queues:\n")
	alike := map[string]int{}
	for _, q := range queues {
		alike[queueName(r, q)]++
	}
	for _, q := range queues {
		parts := make([]string, len(q.Messages))
		for i, id := range q.Messages {
			parts[i] = clean(r.Messages[id].Text())
			if r.Messages[id].Late() {
				parts[i] += " (late)"
			} else if r.Messages[id].Duplicate {
				parts[i] += " (duplicate)"
			}
		}
		session := clean(r.Sessions[q.Session].Type)
		if alike[queueName(r, q)] > 1 {
			session += fmt.Sprintf(" from step %d", r.Sessions[q.Session].Opened)
		}
		fmt.Fprintf(&b, "  %s -> %s in %s: %s\n", name(r, q.Sender), name(r, q.Receiver), session, strings.Join(parts, ", "))
	}
	return b.String()
}

// queueName is the same for the queues of several sessions with one type, as retries leave them.
func queueName(r *trace.Run, q trace.Queue) string {
	return name(r, q.Sender) + " → " + name(r, q.Receiver) + " in " + clean(r.Sessions[q.Session].Type)
}

// Types lists what each endpoint has left to do in the last state.
func Types(r *trace.Run) string {
	var b strings.Builder
	for _, p := range r.Last().Processes {
		for _, t := range p.Threads {
			for _, e := range t.Endpoints {
				fmt.Fprintf(&b, "%s, %s in %s:\n", name(r, p.Lifeline), clean(e.Name), clean(r.Sessions[e.Session].Type))
				for _, line := range typeLines(e.Type) {
					b.WriteString("  " + line + "\n")
				}
			}
		}
	}
	if b.Len() == 0 {
		return "no endpoint is open\n"
	}
	return b.String()
}

// Reason gives the property that is broken or reached, and the values that it read, or nothing. The verdict is the caller's to print.
func Reason(r *trace.Run) string {
	v := r.Verdict
	if v.Claim == "" {
		return ""
	}
	var b strings.Builder
	fmt.Fprintf(&b, "\n%t after step %d (line %d): %s\n", v.Outcome == trace.Reached, v.After, v.Line, clean(v.Claim))
	for _, read := range v.Values {
		b.WriteString("  " + clean(read.String()) + "\n")
	}
	return b.String()
}
