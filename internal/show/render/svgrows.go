package render

import (
	"cmp"
	"fmt"
	"strings"

	"github.com/ftmpst/mpst/internal/core/ir"
	"github.com/ftmpst/mpst/internal/show/trace"
)

var (
	messagePens  = [...]pen{ir.Reliable: {ink, 2.6, ""}, ir.Unreliable: {ink, 1.1, ""}, ir.Weak: {ink, 1.1, "6 3"}}
	latePen      = pen{red, 3, "10 3"}
	duplicatePen = pen{amber, 1.6, ""}
	omitPen      = pen{grey, 1.2, "1.5 3.5"}
	skipPen      = pen{amber, 1.4, "2 3"}
	lossPen      = pen{amber, 2.2, ""}
)

func (a *arrow) pen() pen {
	switch {
	case a.stale():
		return latePen
	case a.Fate == trace.Omitted:
		return omitPen
	case a.Duplicate:
		return duplicatePen
	}
	return messagePens[a.Reliability]
}

// words is a row's label, wrapped.
func (p *picture) words(r *row) []textLine {
	f, small := labelFont, smallFont
	switch {
	case r.kind == rowCrash:
		f = font{size: 12, colour: red, bold: true}
	case r.kind == rowRecover:
		f = bandFont
	case r.kind == rowSkip:
		f.colour, small.colour = amber, amber
	case r.arrows == nil:
	case r.arrows[0].stale():
		f.colour, f.bold = red, true
		small = font{size: 12, colour: red, bold: true}
	case r.arrows[0].Late() || r.arrows[0].Duplicate:
		small.colour = amber
	case r.arrows[0].Fate == trace.Omitted:
		f.colour = grey
	}
	text, remark := p.label(r)
	words := inFont(f, wrap(text, labelColumns, labelLines))
	if remark != "" {
		words = append(words, inFont(small, wrap(remark, labelColumns+4, labelLines))...)
	}
	return words
}

func (p *picture) row(r *row) {
	top, numberAt := p.y, p.y+14
	switch r.kind {
	case rowNotes:
	case rowBand, rowLoopFrom:
		numberAt = p.band(r)
	default:
		numberAt = p.event(r)
	}
	p.notes(r)
	steps := r.steps()
	p.part(&p.front, steps, func() { p.front.text(p.left-10, numberAt+3, -1, numberFont, numbers(steps)) })
	if p.interactive && len(steps) > 0 {
		fmt.Fprintf(&p.back, `<rect class="row" data-steps="%s" y="%d" width="%d" height="%d" fill="transparent"/>`+"\n",
			strings.Trim(fmt.Sprint(steps), "[]"), top+1, p.right+margin, p.y-top+1)
	}
}

// event draws a row that has a label, and returns the height of its line.
func (p *picture) event(r *row) int {
	words := p.words(r)
	from, to := p.span(r)
	way := cmp.Compare(to, from)
	x, y := p.x[from]+way*p.clearance(side{from, way}), p.y+leading*len(words)+8
	// Words stand above a line that passes under them, and beside a mark.
	first := y - leading*len(words) + 8
	if r.kind != rowMessage {
		y = p.y + leading*len(words)/2 + 8
		first = p.y + leading + 5
		x += way * 4
	}
	if r.kind == rowSkip && p.lanes[side{from, way}] == 0 {
		x += way * 6
	}
	p.part(&p.front, r.steps(), func() {
		for i, w := range words {
			p.front.label(x, first+i*leading, way, w.font, w.text)
		}
	})
	switch r.kind {
	case rowSkip:
		p.part(&p.front, []int{r.step}, func() {
			p.front.path(skipPen, "none", "M%d %dH%d", p.x[from], y, x-way*3)
			p.front.diamond(p.x[from], y)
		})
	case rowCrash:
		p.breaks[p.order[from]] = append(p.breaks[p.order[from]], y)
		p.part(&p.front, []int{r.step}, func() { p.front.crashed(p.x[from], y) })
	case rowRecover:
		p.breaks[p.order[from]] = append(p.breaks[p.order[from]], y)
		p.part(&p.front, []int{r.step}, func() { p.front.recovered(p.x[from], y) })
	default:
		for _, a := range r.arrows {
			p.arrow(a, r, y)
		}
	}
	p.y = max(y, first+(len(words)-1)*leading) + 5
	return y
}

func (p *picture) arrow(a *arrow, r *row, y int) {
	from, to, way := p.at(a.From), p.at(a.To), -p.facing(a.From, a.To).towards
	lane := to - way*(laneFirst+laneWidth*a.lane)
	// What is not received stops short: in its lane, or else before all lanes.
	tip := to - way*(p.clearance(side{p.column[a.To], -way})+6)
	if a.Fate == trace.Received {
		tip = to - way*8
	} else if a.end != nil {
		tip = lane
	}
	if a.forks() && r != a.end {
		p.sentAt[a] = y
		p.part(&p.lines, []int{a.Done}, func() { p.lines.circle(lane, y, 2, amber, amber) })
		return
	}
	if r != a.end {
		p.part(&p.lines, []int{a.Sent}, func() {
			if a.end != nil {
				p.sentAt[a] = y
				tip = lane
			}
			// An arrow that goes further than another of its row starts where that one ends.
			start := from
			for _, b := range r.arrows {
				if x := p.at(b.To); (x-start)*way > 0 && (to-x)*way > 0 && a.Fate == trace.Received {
					start = x
				}
			}
			p.lines.path(a.pen(), "none", "M%d %dH%d", start, y, tip)
			p.lines.circle(from, y, 2, a.pen().colour, a.pen().colour)
		})
	}
	if a.end != nil && r != a.end {
		return
	}
	if r == a.end {
		p.part(&p.lines, []int{a.Done}, func() {
			p.lines.path(a.pen(), "none", "M%d %dV%dH%d", lane, p.sentAt[a], y, tip)
		})
	}
	p.part(&p.front, []int{max(a.Sent, a.Done)}, func() {
		if a.Fate == trace.Received {
			tip = to
		}
		p.tip(a.Fate, tip, y, way, a.pen().colour)
	})
	if a.skipped > 0 {
		p.part(&p.front, []int{a.skipped}, func() { p.front.diamond(to, y) })
	}
}

func (p *picture) tip(fate trace.Fate, x, y, way int, colour string) {
	switch fate {
	case trace.Received:
		p.front.arrowhead(x, y, way, colour)
	case trace.Queued:
		p.front.circle(x, y, 4, paper, colour)
	case trace.Lost:
		p.front.cross(x, y, 5, lossPen)
	case trace.Omitted:
		p.front.omitted(x, y)
	}
}

// band draws a line across the picture with words on it, and returns its height.
func (p *picture) band(r *row) int {
	f := bandFont
	if r.kind == rowLoopFrom {
		f.colour = red
	}
	words := fitted(clean(r.text), f, p.right-p.left-60)
	y, middle := p.y+16, (p.left+p.right)/2
	if r.kind == rowLoopFrom {
		p.loopAt = y
	}
	p.part(&p.front, []int{r.step}, func() {
		p.front.path(pen{f.colour, 1, ""}, "none", "M%d %dH%d", p.left, y, p.right)
		w := widthOf(words) + 16
		p.front.box(middle-w/2, y-10, w, leading*len(words)+6, paper, f.colour)
		for i, line := range words {
			p.front.text(middle, y+4+i*leading, 0, line.font, line.text)
		}
	})
	p.y = y + leading*len(words) - 2
	return y
}

func wrapNote(n *note) []textLine {
	var words []textLine
	for _, line := range n.lines {
		for i, text := range wrap(clean(line.text), noteColumns, labelLines) {
			if i > 0 {
				text = "\u2003" + text // an indent that no viewer collapses
			}
			words = append(words, textLine{noteFont, text, line.step})
		}
	}
	return words
}

func noteWidth(words []textLine) int { return widthOf(words) + 8 }

func (p *picture) notes(r *row) {
	const noteLeading = 13
	height := 0
	for _, n := range r.notes {
		words := wrapNote(n)
		w, h := noteWidth(words), noteLeading*len(words)+4
		x := p.at(n.lifeline) - w/2
		p.part(&p.front, []int{words[0].step}, func() { p.front.box(x, p.y+3, w, h, noteFill, hairline) })
		for i, line := range words {
			p.part(&p.front, []int{line.step}, func() { p.front.text(x+5, p.y+15+i*noteLeading, 1, line.font, line.text) })
		}
		height = max(height, h+3)
	}
	p.y += height
}

// sampleArrows holds the legend's signs that are straight arrows.
var sampleArrows = map[feature]struct {
	pen  pen
	fate trace.Fate
}{
	unreliableMessage: {messagePens[ir.Unreliable], trace.Received},
	reliableMessage:   {messagePens[ir.Reliable], trace.Received},
	weakMessage:       {messagePens[ir.Weak], trace.Received},
	lateMessage:       {latePen, trace.Received},
	lostMessage:       {messagePens[ir.Unreliable], trace.Lost},
	omittedMessage:    {omitPen, trace.Omitted},
	queuedMessage:     {messagePens[ir.Unreliable], trace.Queued},
}

// sample draws the legend's sign for f, in the 32 pixels from x on.
func (p *picture) sample(f feature, x, y int) {
	switch f {
	case delayedMessage:
		p.front.path(messagePens[ir.Unreliable], "none", "M%d %dh14v9h12", x, y-5)
		p.front.arrowhead(x+32, y+4, 1, ink)
	case duplicateMessage:
		p.front.path(messagePens[ir.Unreliable], "none", "M%d %dh32", x, y-5)
		p.front.path(duplicatePen, "none", "M%d %dv9h12", x+14, y-5)
		p.front.arrowhead(x+32, y+4, 1, amber)
	case skippedMessage:
		p.front.diamond(x+26, y)
	case stateChange:
		p.front.box(x+10, y-6, 22, 12, noteFill, hairline)
	case crash:
		p.front.crashed(x+24, y)
	case recovery:
		p.front.recovered(x+24, y)
	default:
		a := sampleArrows[f]
		p.front.path(a.pen, "none", "M%d %dh26", x, y)
		if a.fate == trace.Received {
			x += 6
		}
		p.tip(a.fate, x+26, y, 1, a.pen.colour)
	}
}
