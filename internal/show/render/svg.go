package render

import (
	"cmp"
	"fmt"
	"html"
	"strings"

	"github.com/ftmpst/mpst/internal/base/lists"
	"github.com/ftmpst/mpst/internal/show/trace"
)

// Long text is wrapped to so many columns and lines, and then cut.
const (
	labelColumns = 48
	noteColumns  = 36
	labelLines   = 3
)

// Distances, in pixels.
const (
	margin     = 14
	leading    = 14 // from one line of text to the next
	inset      = 12 // from a lifeline to a label
	laneFirst  = 22
	laneWidth  = 9
	headHeight = 26
	headRepeat = 1000
)

var (
	labelFont  = font{size: 11, colour: ink, fixed: true}
	headFont   = font{size: 13, colour: ink, bold: true}
	noteFont   = font{size: 11, colour: noteInk}
	bandFont   = font{size: 12, colour: noteInk, bold: true}
	smallFont  = font{size: 11, colour: grey}
	numberFont = font{size: 10, colour: grey}
)

// A picture is a diagram in SVG.
type picture struct {
	*diagram
	// interactive marks each part with its steps, for the page's script.
	interactive bool
	// These are painted in this order. A page keeps top in sight as it scrolls.
	back, lines, front, top canvas
	x                       []int
	lanes                   map[side]int
	// left and right bound what lies beside the step numbers.
	left, right int
	y           int
	// sentAt is the height at which each bent arrow left.
	sentAt map[*arrow]int
	// breaks holds, for each lifeline, the heights at which it crashed and recovered, in turn.
	breaks map[int][]int
	loopAt int
}

func svg(r *trace.Run, o Options) string { return draw(layOut(r, o.AllSteps), false) }

func draw(d *diagram, interactive bool) string {
	p := &picture{diagram: d, interactive: interactive, lanes: d.lanes(), sentAt: map[*arrow]int{}, breaks: map[int][]int{}, y: margin}
	p.measure()
	if interactive {
		p.top.box(0, margin-4, p.right+margin, headHeight+6, paper, paper)
	}
	p.heads(&p.top)
	top, headed := p.y, p.y
	for i, r := range d.rows {
		if p.y-headed > headRepeat && i < len(d.rows)-3 && !interactive {
			p.y += 8
			p.heads(&p.front)
			headed = p.y
		}
		p.row(r)
	}
	p.y += 10
	p.lifelines(top)
	p.footer()

	width := p.right + margin
	var c canvas
	fmt.Fprintf(&c, `<svg xmlns="http://www.w3.org/2000/svg" width="%d" height="%d" viewBox="0 0 %[1]d %[2]d" font-family="%s" role="img" xml:space="preserve">`+"\n",
		width, p.y, typefaces)
	fmt.Fprintf(&c, "<title>%s</title>\n", html.EscapeString(title(d.run)+": "+clean(d.run.Verdict.Summary)))
	fmt.Fprintf(&c, `<rect width="%d" height="%d" fill="%s"/>`+"\n", width, p.y, paper)
	return c.String() + p.back.String() + p.lines.String() + p.front.String() + `<g class="heads">` + "\n" + p.top.String() + "</g>\n</svg>\n"
}

func (p *picture) at(lifeline int) int { return p.x[p.column[lifeline]] }

// clearance is the distance from a lifeline at which its lanes on one side have ended.
func (p *picture) clearance(s side) int {
	if p.lanes[s] == 0 {
		return inset
	}
	return laneFirst + laneWidth*p.lanes[s]
}

// measure places the lifelines as close together as their words allow.
func (p *picture) measure() {
	n := len(p.order)
	// needs[b][a] is the least distance from column a to column b. Columns count from 1 here: 0 and n+1 are the edges.
	needs := make([]map[int]int, n+2)
	for i := range needs {
		needs[i] = map[int]int{}
	}
	need := func(a, b, distance int) {
		a, b = min(a, b)+1, max(a, b)+1
		needs[b][a] = max(needs[b][a], distance)
	}
	// spread keeps boxes that are centred on lifelines from each other, and from the lifelines and lanes between.
	spread := func(widths map[int]int) {
		for c, w := range widths {
			for _, way := range []int{-1, 1} {
				room := max(widths[c+way]/2+8, p.clearance(side{c + way, -way}))
				if c+way < 0 || c+way == n {
					room = 0
				}
				need(c, c+way, w/2+room)
			}
		}
	}
	heads := map[int]int{}
	for c, l := range p.order {
		heads[c] = max(headFont.width(p.headText(l))+20, 2*p.clearance(side{c, -1}), 2*p.clearance(side{c, 1}), 84)
	}
	spread(heads)
	gutter := 0
	for _, r := range p.rows {
		gutter = max(gutter, numberFont.width(numbers(r.steps())))
		if w := widthOf(p.words(r)); r.kind != rowNotes && r.kind != rowBand && r.kind != rowLoopFrom {
			from, to := p.span(r)
			way := cmp.Compare(to, from)
			need(from, to, w+p.clearance(side{from, way})+p.clearance(side{to, -way})+10)
		}
		notes := map[int]int{}
		for _, note := range r.notes {
			notes[p.column[note.lifeline]] = noteWidth(wrapNote(note))
		}
		spread(notes)
	}
	p.left = margin + gutter + 10
	x := make([]int, n+2)
	for b := 1; b < len(x); b++ {
		x[b] = x[b-1]
		// Narrow spans first, so that a wide one shares out only what it still lacks.
		for a := b - 1; a >= 0; a-- {
			if lack := needs[b][a] - (x[b] - x[a]); lack > 0 && needs[b][a] > 0 {
				for c := a + 1; c <= b; c++ {
					x[c] += lack * (c - a) / (b - a)
				}
			}
		}
	}
	const leastWidth = 440
	slack := max(0, leastWidth-x[n+1])
	for c := 1; c <= n; c++ {
		p.x = append(p.x, p.left+x[c]+slack*(2*c-1)/(2*n))
	}
	p.right = p.left + x[n+1] + slack
}

// span gives the column at which a row's words start, and the one, or the edge, that they must not pass.
func (p *picture) span(r *row) (from, to int) {
	switch r.kind {
	case rowSkip, rowCrash, rowRecover:
		s := p.run.Step(r.step)
		from = p.column[s.Actor]
		if r.kind == rowSkip {
			to = p.column[skippedSender(s)]
		} else if from > 0 {
			to = 0
		} else {
			to = len(p.order) - 1
		}
	case rowArrival:
		from, to = p.column[r.arrows[0].To], p.column[r.arrows[0].From]
	default:
		from = p.column[r.arrows[0].From]
		to = from
		for _, a := range r.arrows {
			if c := p.column[a.To]; (c-from)*(c-from) >= (to-from)*(to-from) {
				to = c
			}
		}
	}
	if from == to {
		to++
	}
	return from, to
}

func (p *picture) headText(lifeline int) string { return cut(name(p.run, lifeline), noteColumns) }

func (p *picture) heads(on *canvas) {
	for c, l := range p.order {
		if alive := len(p.breaks[l])%2 == 0; alive {
			w := headFont.width(p.headText(l)) + 16
			on.box(p.x[c]-w/2, p.y, w, headHeight, headFill, grey)
			on.text(p.x[c], p.y+18, 0, headFont, p.headText(l))
		}
	}
	p.y += headHeight + 2
}

func (p *picture) lifelines(top int) {
	for c, l := range p.order {
		from := top - 2
		for i, to := range append(p.breaks[l], p.y) {
			dashes := [...]string{"", "2 6"}[i%2]
			p.back.path(pen{hairline, 1.5, dashes}, "none", "M%d %dV%d", p.x[c], from, to)
			from = to
		}
	}
	if p.loopAt > 0 {
		p.lines.path(pen{red, 1.5, ""}, "none", "M%d %dH%dV%dh4", p.right, p.y, p.left-4, p.loopAt)
		p.lines.arrowhead(p.left+10, p.loopAt, 1, red)
	}
}

// footer holds the verdict, the legend and the caption.
func (p *picture) footer() {
	width := p.right - margin
	fill, stroke, first := headFill, hairline, font{size: 13, colour: ink, bold: true}
	if p.run.Verdict.Fault() {
		fill, stroke, first = redFill, red, font{size: 13, colour: red, bold: true}
	}
	var words []textLine
	for i, line := range verdict(p.run) {
		f := font{size: 13, colour: ink}
		if i == 0 {
			f = first
		}
		words = append(words, fitted(line, f, width-20)...)
	}
	p.y += 6
	p.front.box(margin, p.y, width, 17*len(words)+12, fill, stroke)
	for _, w := range words {
		p.y += 17
		p.front.text(margin+width/2, p.y+2, 0, w.font, w.text)
	}
	p.y += 30
	x := margin
	for _, f := range p.features() {
		w := 38 + smallFont.width(f.String())
		if x+w > p.right {
			x = margin
			p.y += 20
		}
		p.sample(f, x, p.y)
		p.front.text(x+38, p.y+4, 1, smallFont, f.String())
		x += w + 16
	}
	caption := p.caption()
	p.y += 8
	if len(p.rows) > 0 {
		caption += " Step numbers are at the left."
	}
	for _, w := range fitted(caption, smallFont, width) {
		p.y += leading + 1
		p.front.text(margin, p.y, 1, w.font, w.text)
	}
	p.y += margin
}

// fitted wraps text to a width in pixels.
func fitted(text string, f font, width int) []textLine {
	n := width * 2 / f.size * 5 / 4
	for n > 8 && f.width(wrap(text, n, 2*labelLines)...) > width {
		n -= 2
	}
	return inFont(f, wrap(text, n, 2*labelLines))
}

// A textLine is one line of text in a picture.
type textLine struct {
	font font
	text string
	step int
}

func inFont(f font, lines []string) []textLine {
	return lists.Map(lines, func(line string) textLine { return textLine{font: f, text: line} })
}

func widthOf(words []textLine) int {
	widest := 0
	for _, w := range words {
		widest = max(widest, w.font.width(w.text))
	}
	return widest
}

// part draws on c what belongs to some steps. On a page, a click on it goes to the first of them.
func (p *picture) part(c *canvas, steps []int, draw func()) {
	if !p.interactive {
		draw()
		return
	}
	steps = lists.Filter(steps, func(n int) bool { return n != 0 })
	fmt.Fprintf(c, `<g data-steps="%s">`, strings.Trim(fmt.Sprint(steps), "[]"))
	draw()
	c.WriteString("</g>\n")
}
