package render

import (
	"fmt"
	"slices"
	"strings"

	"github.com/ftmpst/mpst/internal/base/lists"
	"github.com/ftmpst/mpst/internal/core/ir"
	"github.com/ftmpst/mpst/internal/show/trace"
)

// A terminal draws the lifelines close together and the words to their right,
// so that nothing overlaps however long a value is.
type terminal struct {
	*diagram
	Options
	out    strings.Builder
	heads  []string
	x      []int
	width  int
	gutter int
	// idle is a line with nothing but the lifelines and the waiting messages.
	idle    []rune
	waiting map[int]int
}

const (
	chartWidth  = 64 // past this the heads are abbreviated
	chartRepeat = 40 // rows between two heads
)

func chart(r *trace.Run, o Options) string {
	t := &terminal{diagram: layOut(r, o.AllSteps), Options: o, waiting: map[int]int{}}
	t.measure(func(l int) string { return name(r, l) })
	if t.width > chartWidth {
		t.measure(func(l int) string { return short(r, l) })
	}
	t.idle = []rune(strings.Repeat(" ", t.width))
	for _, x := range t.x {
		t.idle[x] = '│'
	}
	if !o.Embedded {
		t.out.WriteString(title(r) + "\n\n")
	}
	t.head()
	for i, row := range t.rows {
		if i%chartRepeat == chartRepeat-1 {
			t.head()
		}
		t.row(row)
	}
	t.line("", t.idle, plain, "")
	t.legend()
	return t.out.String() + closing(r, o)
}

func short(r *trace.Run, l int) string { return clean(r.Lifelines[l].Short + r.Lifelines[l].Index) }

func (t *terminal) measure(head func(lifeline int) string) {
	lanes := t.lanes()
	t.heads, t.x = nil, nil
	x, before := 0, 0
	for c, l := range t.order {
		t.heads = append(t.heads, head(l))
		w := columns(t.heads[c])
		if c == 0 {
			x = w / 2
		} else {
			x += max(before+2+w/2, 6, 4+2*lanes[side{c - 1, 1}]+2*lanes[side{c, -1}])
		}
		t.x = append(t.x, x)
		before = w - w/2
	}
	t.width = x + max(before, 4, 2+2*lanes[side{len(t.order) - 1, 1}])
	for _, r := range t.rows {
		t.gutter = max(t.gutter, columns(numbers(r.steps())))
	}
}

func (t *terminal) head() {
	line := ""
	for c, head := range t.heads {
		line = pad(line, t.x[c]-columns(head)/2) + head
	}
	t.out.WriteString(strings.TrimRight(pad("", t.gutter+1)+line, " ") + "\n")
}

func (t *terminal) line(steps string, cells []rune, s style, text string) {
	drawing := string(cells)
	if text == "" {
		drawing = strings.TrimRight(drawing, " ")
	} else {
		text = " " + text
	}
	t.out.WriteString(t.paint(faint, pad("", t.gutter-columns(steps))+steps) + " " + t.paint(s, drawing+text) + "\n")
}

func (t *terminal) at(lifeline int) int { return t.x[t.column[lifeline]] }

func (t *terminal) row(r *row) {
	steps := numbers(r.steps())
	cells, s := slices.Clone(t.idle), plain
	text, remark := t.label(r)
	switch r.kind {
	case rowMessage, rowArrival:
		s = t.arrows(r, cells)
	case rowSkip:
		cells[t.at(t.run.Step(r.step).Actor)], s = '◇', warning
	case rowCrash:
		actor := t.run.Step(r.step).Actor
		cells[t.at(actor)], s = '█', alarm
		t.idle[t.at(actor)] = ' '
		text = name(t.run, actor) + " " + text
	case rowRecover:
		actor := t.run.Step(r.step).Actor
		cells[t.at(actor)], s = '▲', changed
		t.idle[t.at(actor)] = '│'
		text = name(t.run, actor) + " " + text
	case rowBand, rowLoopFrom:
		cells, s = []rune(strings.Repeat("~", t.width)), changed
	case rowNotes:
	}
	if r.kind != rowNotes {
		t.line(steps, cells, s, strings.TrimRight(text+"  "+remark, " "))
		steps = ""
	}
	for _, same := range groupNotes(r.notes) {
		cells = slices.Clone(t.idle)
		for _, l := range same.lifelines {
			cells[t.at(l)] = '●'
		}
		for _, line := range same.lines {
			t.line(steps, cells, changed, line)
			steps, cells = "", t.idle
		}
	}
}

// arrows draws the arrows of a row, which are all of one kind.
func (t *terminal) arrows(r *row, cells []rune) style {
	first := r.arrows[0]
	stroke, s := [...]rune{ir.Reliable: '═', ir.Unreliable: '─', ir.Weak: '╌'}[first.Reliability], plain
	switch {
	case first.stale():
		stroke, s = '━', alarm
	case first.Fate == trace.Omitted:
		stroke, s = '·', faint
	case first.Fate == trace.Lost:
		s = warning
	}
	ends := map[int]rune{}
	for _, a := range r.arrows {
		from, to, way := t.at(a.From), t.at(a.To), -t.facing(a.From, a.To).towards
		lane, tip := to-way*(3+2*a.lane), to-way
		switch {
		case r == a.end:
			from = lane
			ends[lane], ends[tip] = pick(way, '└', '┘'), a.tip(way)
			t.waiting[lane]--
			if t.waiting[lane] == 0 {
				t.idle[lane] = ' '
			}
		case a.end != nil:
			tip = lane
			ends[lane] = pick(way, '┐', '┌')
			if a.forks() {
				ends[lane] = '┬'
			}
			t.waiting[lane]++
			t.idle[lane] = '┊'
			if a.stale() {
				t.idle[lane] = '┃'
			}
		default:
			ends[tip] = a.tip(way)
		}
		for x := min(from, tip); x <= max(from, tip); x++ {
			cells[x] = stroke
		}
		if r != a.end {
			joint := pick(tip-from, '├', '┤')
			if ends[from] != 0 && ends[from] != joint {
				joint = '┼'
			}
			ends[from] = joint
		}
		if a.skipped > 0 {
			ends[to] = '◇'
		}
	}
	for x, end := range ends {
		cells[x] = end
	}
	return s
}

func pick(way int, right, left rune) rune {
	if way > 0 {
		return right
	}
	return left
}

func (a *arrow) tip(way int) rune {
	return [...]rune{trace.Queued: '○', trace.Received: pick(way, '>', '<'), trace.Lost: '×', trace.Omitted: 'ø'}[a.Fate]
}

// A noteGroup is the lifelines of one row whose notes read the same.
type noteGroup struct {
	lifelines []int
	lines     []string
}

func groupNotes(notes []*note) []noteGroup {
	var groups []noteGroup
	for _, n := range notes {
		lines := lists.Map(n.lines, func(line noteLine) string { return clean(line.text) })
		at := slices.IndexFunc(groups, func(g noteGroup) bool { return slices.Equal(g.lines, lines) })
		if at < 0 {
			at = len(groups)
			groups = append(groups, noteGroup{lines: lines})
		}
		groups[at].lifelines = append(groups[at].lifelines, n.lifeline)
	}
	return groups
}

func (t *terminal) legend() {
	signs := [...]string{"──>", "══>", "╌╌>", "┊", "─┬>", "━━>", "──×", "··ø", "──○", "◇", "●", "█", "▲"}
	var entries []string
	for c, l := range t.order {
		if life := t.run.Lifelines[l]; t.heads[c] != name(t.run, l) {
			if entry := clean(life.Short + " = " + life.Family); !slices.Contains(entries, entry) {
				entries = append(entries, entry)
			}
		}
	}
	for _, f := range t.features() {
		entries = append(entries, fmt.Sprint(signs[f], " ", f))
	}
	if leftOut := t.leftOut(); leftOut != "" {
		entries = append(entries, leftOut)
	}
	line := ""
	t.out.WriteString("\n")
	for i, entry := range entries {
		line += entry + "    "
		if i == len(entries)-1 || columns(line+entries[i+1]) > 80 {
			t.out.WriteString(t.paint(faint, strings.TrimRight(line, " ")) + "\n")
			line = ""
		}
	}
	if entries != nil {
		t.out.WriteString("\n")
	}
}
