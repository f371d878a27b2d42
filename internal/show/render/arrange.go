package render

import (
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/ftmpst/mpst/internal/core/ir"
	"github.com/ftmpst/mpst/internal/show/trace"
)

// crowd is the number of lifelines past which the idle ones are left out, and the rest keep their order.
const crowd = 16

// arrange orders the lifelines. The largest family stays together, and each
// other process goes to the side of it on which the arrows come out shorter.
func (d *diagram) arrange() {
	lifelines := d.run.Lifelines
	busy := make([]bool, len(lifelines))
	traffic := map[[2]int]int{}
	for _, r := range d.rows {
		for _, a := range r.arrows {
			busy[a.From], busy[a.To] = true, true
			traffic[[2]int{a.From, a.To}]++
		}
		for _, n := range r.notes {
			busy[n.lifeline] = true
		}
		if r.kind == rowSkip || r.kind == rowCrash {
			busy[d.run.Step(r.step).Actor] = true
		}
		if r.kind == rowSkip {
			busy[d.run.Step(r.step).From] = true
		}
	}
	for l := range lifelines {
		if busy[l] || len(lifelines) <= crowd {
			d.order = append(d.order, l)
		}
	}
	if len(d.order) <= crowd {
		d.order = shortestOrder(d.order, lifelines, traffic)
	}
	d.column = make([]int, len(lifelines))
	for c, l := range d.order {
		d.column[l] = c
	}
}

func shortestOrder(declared []int, lifelines []trace.Lifeline, traffic map[[2]int]int) []int {
	size, largest := map[string]int{}, ""
	for _, l := range declared {
		family := lifelines[l].Family
		if size[family]++; size[family] > size[largest] {
			largest = family
		}
	}
	if size[largest] < 2 {
		return declared
	}
	var core, rest []int
	for _, l := range declared {
		if lifelines[l].Family == largest {
			core = append(core, l)
		} else {
			rest = append(rest, l)
		}
	}
	length := func(order []int) int {
		total := 0
		for ends, n := range traffic {
			span := slices.Index(order, ends[0]) - slices.Index(order, ends[1])
			total += n * max(span, -span)
		}
		return total
	}
	best := declared
	for split := range len(rest) + 1 {
		if order := slices.Concat(rest[:split], core, rest[split:]); length(order) < length(best) {
			best = order
		}
	}
	return best
}

// A side is the left (-1) or the right (+1) of a column.
type side struct{ column, towards int }

// facing is the side of the receiver's lifeline on which an arrow comes in.
func (d *diagram) facing(from, to int) side {
	if d.column[from] < d.column[to] {
		return side{d.column[to], -1}
	}
	return side{d.column[to], 1}
}

// maxLanes bounds the width that waiting messages take; further ones share the outermost lane.
const maxLanes = 6

// assignLanes gives each bent arrow a lane beside its receiver, where it waits.
func (d *diagram) assignLanes() {
	taken := map[side][]*arrow{}
	for _, r := range d.rows {
		for _, a := range r.arrows {
			if a.end == nil {
				continue
			}
			at := d.facing(a.From, a.To)
			if r == a.end {
				taken[at] = slices.DeleteFunc(taken[at], func(b *arrow) bool { return a == b })
				continue
			}
			for a.lane < maxLanes-1 && slices.ContainsFunc(taken[at], func(b *arrow) bool { return b.lane == a.lane }) {
				a.lane++
			}
			taken[at] = append(taken[at], a)
		}
	}
}

// lanes counts the lanes on each side of each column.
func (d *diagram) lanes() map[side]int {
	count := map[side]int{}
	for _, r := range d.rows {
		if r.kind == rowArrival {
			a := r.arrows[0]
			at := d.facing(a.From, a.To)
			count[at] = max(count[at], a.lane+1)
		}
	}
	return count
}

// label is the text of a row, and a remark that follows it.
func (d *diagram) label(r *row) (text, remark string) {
	switch r.kind {
	case rowMessage, rowArrival:
		a := r.arrows[0]
		switch {
		case a.Fate == trace.Omitted:
			return "omits " + clean(a.Label), ""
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
		if s.Rule == ir.RuleWSkip {
			return "defaults to " + clean(s.Text) + " without " + name(d.run, s.From), remark
		}
		return "skips " + clean(s.Text) + " from " + name(d.run, s.From), remark
	case rowCrash:
		return "crashes", ""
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
				lines = append(lines, name(r, p.Lifeline)+" waits, "+standing(t))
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
	if lines = lines[1:]; !o.Embedded {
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
	lateMessage
	lostMessage
	omittedMessage
	queuedMessage
	skippedMessage
	stateChange
	crash
)

func (f feature) String() string {
	return [...]string{"unreliable message", "reliable message", "weak broadcast", "waits in the queue", "late, but read",
		"lost", "omitted", "not read yet", "receiver goes on without it", "state or choice", "crash"}[f]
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
		for _, a := range r.arrows {
			occurs(unreliableMessage, a.Reliability == ir.Unreliable && a.Fate != trace.Omitted && !a.stale())
			occurs(reliableMessage, a.Reliability == ir.Reliable)
			occurs(weakMessage, a.Reliability == ir.Weak)
			occurs(delayedMessage, a.end != nil && !a.stale())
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
