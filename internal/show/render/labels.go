package render

import (
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/ftmpst/mpst/internal/core/ir"
	"github.com/ftmpst/mpst/internal/show/trace"
)

// label is the text of a row, and a remark that follows it.
func (d *diagram) label(r *row) (text, remark string) {
	switch r.kind {
	case rowMessage, rowArrival:
		a := r.arrows[0]
		switch {
		case a.Fate == trace.Omitted:
			return "omits " + clean(a.Label), ""
		case a.Duplicate && (r == a.end || a.end == nil):
			remark = fmt.Sprintf("(duplicate: sent by %s at step %d)", name(d.run, a.From), a.Sent)
		case a.Spare && (r == a.end || a.end == nil):
			remark = "(a spare copy, dropped)"
		case a.Late() && (r == a.end || a.end == nil):
			remark = d.lateRemark(a)
		case a.Displaced && a.Fate == trace.Queued:
			remark = fmt.Sprintf("(step %d reads another in its place)", a.Missed)
		case a.Early && (r == a.end || a.end == nil):
			remark = "(read in place of an earlier one)"
		case r == a.end:
			remark = fmt.Sprintf("(sent by %s at step %d)", name(d.run, a.From), a.Sent)
		}
		return clean(a.Text()), remark
	case rowSkip:
		s := d.run.Step(r.step)
		if s.Clause != "" && s.Clause != "true" {
			remark = "(" + clean(s.Clause) + ")"
		}
		if s.Rule == ir.RuleGather && s.TimedOut {
			return "gives up on " + clean(s.Text) + " from " + names(d.run, s.Skipped), remark
		}
		if s.Rule == ir.RuleGather {
			return "has enough without " + clean(s.Text) + " from " + names(d.run, s.Skipped), remark
		}
		if s.Rule == ir.RuleWSkip {
			return "defaults to " + clean(s.Text) + " without " + name(d.run, s.From), remark
		}
		return "skips " + clean(s.Text) + " from " + name(d.run, s.From), remark
	case rowCrash:
		return "crashes", ""
	case rowRecover:
		return "recovers", ""
	default:
		return clean(r.text), ""
	}
}

func (d *diagram) lateRemark(a *arrow) string {
	switch a.Fate {
	case trace.Received:
		return fmt.Sprintf("late: sent at step %d, but read as if it were new", a.Sent)
	case trace.Lost:
		return "(late, and dropped)"
	default:
		return "(late)"
	}
}

// numbers spells the steps of a row in a few characters.
func numbers(steps []int) string {
	var parts []string
	for i := 0; i < len(steps); i++ {
		first := i
		for i+1 < len(steps) && steps[i+1] == steps[i]+1 {
			i++
		}
		part := strconv.Itoa(steps[first])
		if i > first {
			part += "–" + strconv.Itoa(steps[i])
		}
		parts = append(parts, part)
	}
	if len(parts) > 2 || len(parts) == 2 && len(steps) > 2 && columns(parts[0]+parts[1]) > 8 {
		return fmt.Sprintf("%d…%d", steps[0], steps[len(steps)-1])
	}
	return strings.Join(parts, ",")
}

// caption says what was run, and what the diagram leaves out.
func (d *diagram) caption() string { return strings.TrimSpace(title(d.run) + ". " + d.leftOut()) }

func (d *diagram) leftOut() string {
	var hidden []string
	if d.setUp > 0 {
		hidden = append(hidden, plural(d.setUp, "set-up step"))
	}
	if d.bystanders > 0 {
		hidden = append(hidden, plural(d.bystanders, "step")+" of bystanders")
	}
	if d.lostDuplicates > 0 {
		hidden = append(hidden, plural(d.lostDuplicates, "lost duplicate"))
	}
	if idle := len(d.run.Lifelines) - len(d.order); idle > 0 {
		hidden = append(hidden, plural(idle, "idle role"))
	}
	if hidden == nil {
		return ""
	}
	return "Not drawn: " + strings.Join(hidden, ", ") + "."
}

func title(r *trace.Run) string {
	return clean(r.File+", failures "+r.Pattern) + ", " + plural(len(r.Steps), "step")
}

// verdict is the summary, and then what a broken property read or where a stuck run's threads wait.
func verdict(r *trace.Run) []string {
	const most = 8
	v := r.Verdict
	lines := []string{clean(v.Summary)}
	if v.Claim != "" {
		lines[0] += ": " + clean(v.Claim)
	}
	values := v.Values
	if v.Named > 0 {
		values = values[:v.Named]
	}
	for _, b := range values {
		lines = append(lines, clean(b.String()))
	}
	if v.Outcome == trace.Stuck {
		for _, p := range r.Last().Processes {
			for _, t := range p.Threads {
				lines = append(lines, name(r, p.Lifeline)+" waits, "+position(t))
			}
		}
	}
	if len(lines) > most+1 {
		lines = append(lines[:most], fmt.Sprintf("and %d more", len(lines)-most))
	}
	return lines
}

// closing ends a text with the verdict.
func closing(r *trace.Run, o Options) string {
	lines := verdict(r)
	summary := lines[0]
	if r.Verdict.Fault() {
		summary = o.paint(alarm, summary)
	}
	lines = lines[1:]
	if !o.Embedded {
		lines = append(lines, summary)
	}
	return strings.Join(append(lines, ""), "\n")
}

// A feature is something that a legend explains.
type feature uint8

const (
	unreliableMessage feature = iota
	reliableMessage
	weakMessage
	delayedMessage
	duplicateMessage
	lateMessage
	lostMessage
	omittedMessage
	queuedMessage
	skippedMessage
	stateChange
	crash
	recovery
)

func (f feature) String() string {
	return [...]string{"unreliable message", "reliable message", "weak broadcast", "waits in the queue", "duplicate", "late, but read",
		"lost", "omitted", "not read yet", "receiver goes on without it", "state or choice", "crash", "recovery"}[f]
}

// features lists what occurs in the diagram.
func (d *diagram) features() []feature {
	var all []feature
	occurs := func(f feature, is bool) {
		if is && !slices.Contains(all, f) {
			all = append(all, f)
		}
	}
	for _, r := range d.rows {
		occurs(stateChange, r.notes != nil)
		occurs(skippedMessage, r.kind == rowSkip)
		occurs(crash, r.kind == rowCrash)
		occurs(recovery, r.kind == rowRecover)
		for _, a := range r.arrows {
			occurs(unreliableMessage, a.Reliability == ir.Unreliable && a.Fate != trace.Omitted && !a.stale())
			occurs(reliableMessage, a.Reliability == ir.Reliable)
			occurs(weakMessage, a.Reliability == ir.Weak)
			occurs(delayedMessage, a.end != nil && !a.stale())
			occurs(duplicateMessage, a.forks())
			occurs(lateMessage, a.stale())
			occurs(lostMessage, a.Fate == trace.Lost)
			occurs(omittedMessage, a.Fate == trace.Omitted)
			occurs(queuedMessage, a.Fate == trace.Queued)
			occurs(skippedMessage, a.skipped > 0)
		}
	}
	slices.Sort(all)
	return all
}
