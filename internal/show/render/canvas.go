package render

import (
	"fmt"
	"html"
	"strings"

	"github.com/ftmpst/mpst/internal/base/lists"
)

// The colours of a picture. Each meaning also has a shape of its own, for greyscale.
const (
	paper    = "#ffffff"
	ink      = "#1c2128"
	grey     = "#5f6b78"
	hairline = "#b6bec8"
	headFill = "#e9edf2"
	noteFill = "#f1f6fd"
	noteInk  = "#17457f"
	amber    = "#945600"
	red      = "#c21d12"
	redFill  = "#fdeeec"
)

// A font has a size in pixels. Messages are set in a fixed width, in which l, I and 1 differ.
type font struct {
	size        int
	colour      string
	bold, fixed bool
}

const (
	fixedTypefaces = "Menlo, Consolas, 'DejaVu Sans Mono', 'Liberation Mono', monospace"
	fixedAdvance   = 603
)

// typefaces all have the widths of Helvetica.
const typefaces = "Helvetica, Arial, 'Liberation Sans', 'Nimbus Sans', sans-serif"

// advances holds the width of each ASCII character from the space on, in thousandths of the font's size.
var advances = [...]int{
	278, 278, 355, 556, 556, 889, 667, 191, 333, 333, 389, 584, 278, 333, 278, 278,
	556, 556, 556, 556, 556, 556, 556, 556, 556, 556, 278, 278, 584, 584, 584, 556,
	1015, 667, 667, 722, 722, 667, 611, 778, 722, 278, 500, 667, 556, 833, 722, 778,
	667, 778, 722, 667, 611, 722, 667, 944, 667, 667, 611, 278, 278, 278, 469, 556,
	333, 556, 556, 500, 556, 556, 278, 556, 556, 222, 222, 500, 222, 833, 556, 556,
	556, 556, 333, 500, 278, 556, 500, 722, 500, 500, 500, 334, 260, 334, 584,
}

// width estimates the widest of the lines, in pixels.
func (f font) width(lines ...string) int {
	widest := 0
	for _, line := range lines {
		w := 0
		for _, r := range line {
			switch {
			case r > '~':
				w += [...]int{0, 800, 1150}[cells(r)]
			case f.fixed:
				w += fixedAdvance
			default:
				w += advances[max(0, r-' ')]
			}
		}
		widest = max(widest, w)
	}
	if f.bold && !f.fixed {
		widest += widest / 10
	}
	return widest*f.size/1000 + 2
}

// A pen is a way to draw a line.
type pen struct {
	colour string
	width  float64
	dashes string
}

// A canvas gathers SVG elements.
type canvas struct{ strings.Builder }

// path draws a line whose data is format, filled in with whole pixels.
func (c *canvas) path(p pen, fill, format string, points ...int) {
	args := lists.Map(points, func(point int) any { return point })
	fmt.Fprintf(c, `<path d="%s" fill="%s" stroke="%s" stroke-width="%g"`, fmt.Sprintf(format, args...), fill, p.colour, p.width)
	if p.dashes != "" {
		fmt.Fprintf(c, ` stroke-dasharray="%s"`, p.dashes)
	}
	c.WriteString("/>\n")
}

func (c *canvas) box(x, y, w, h int, fill, stroke string) {
	fmt.Fprintf(c, `<rect x="%d" y="%d" width="%d" height="%d" rx="3" fill="%s" stroke="%s"/>`+"\n", x, y, w, h, fill, stroke)
}

func (c *canvas) circle(x, y, radius int, fill, stroke string) {
	fmt.Fprintf(c, `<circle cx="%d" cy="%d" r="%d" fill="%s" stroke="%s" stroke-width="1.3"/>`+"\n", x, y, radius, fill, stroke)
}

// text writes a clean string that runs from x to the right (way 1) or the left (-1), or is centred on it (0).
func (c *canvas) text(x, y, way int, f font, s string) {
	fmt.Fprintf(c, `<text x="%d" y="%d" font-size="%d" fill="%s"%s`, x, y, f.size, f.colour,
		[...]string{` text-anchor="end"`, ` text-anchor="middle"`, ""}[way+1])
	if f.bold {
		c.WriteString(` font-weight="bold"`)
	}
	if f.fixed {
		c.WriteString(` font-family="` + fixedTypefaces + `"`)
	}
	c.WriteString(">" + html.EscapeString(s) + "</text>\n")
}

// label is text on a patch of paper, which hides the lines behind it.
func (c *canvas) label(x, y, way int, f font, s string) {
	w := f.width(s) + 2
	c.box(x-way-w*(1-way)/2, y-f.size+1, w, f.size+2, paper, "none")
	c.text(x, y, way, f, s)
}

func (c *canvas) arrowhead(x, y, way int, colour string) {
	c.path(pen{colour, 1, ""}, colour, "M%d %dl%d -4v8z", x-way, y, -9*way)
}

func (c *canvas) cross(x, y, radius int, p pen) {
	c.path(p, "none", "M%d %dl%d %dm0 %dl%d %d", x-radius, y-radius, 2*radius, 2*radius, -2*radius, -2*radius, 2*radius)
}

func (c *canvas) diamond(x, y int) {
	c.path(pen{amber, 1.8, ""}, paper, "M%d %dl6 6l-6 6l-6 -6z", x, y-6)
}

func (c *canvas) omitted(x, y int) {
	c.circle(x, y, 4, paper, grey)
	c.path(pen{grey, 1.3, ""}, "none", "M%d %dl10 -10", x-5, y+5)
}

func (c *canvas) crashed(x, y int) {
	c.box(x-8, y-8, 16, 16, red, red)
	c.cross(x, y, 4, pen{paper, 2, ""})
}

func (c *canvas) recovered(x, y int) {
	c.path(pen{noteInk, 1, ""}, noteInk, "M%d %dl8 14h-16z", x, y-7)
}
