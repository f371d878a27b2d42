package render

import (
	"fmt"
	"strings"
	"unicode"

	"github.com/ftmpst/mpst/internal/base/lists"
	"github.com/ftmpst/mpst/internal/show/mermaid"
	"github.com/ftmpst/mpst/internal/show/trace"
)

// sequenceDiagram writes a run for Mermaid, which has no arrow that bends. A
// message that waits is a note where it is sent and an arrow where it arrives.
func sequenceDiagram(r *trace.Run, o Options) string {
	d := layOut(r, o.AllSteps)
	var b strings.Builder
	put := func(format, text string, numbers ...any) {
		fmt.Fprintf(&b, "    %s%s\n", fmt.Sprintf(format, numbers...), text)
	}
	b.WriteString("sequenceDiagram\n")
	for _, l := range d.order {
		put("participant p%d as ", mermaidText(name(r, l)), l)
	}
	across := "Note over p0: "
	if len(d.order) > 0 {
		across = fmt.Sprintf("Note over p%d,p%d: ", d.order[0], d.order[len(d.order)-1])
	}
	for _, row := range d.rows {
		label, remark := d.label(row)
		text := mermaidLines(wrap(label, labelColumns, labelLines))
		if remark != "" {
			text += "<br/>" + mermaidText(remark)
		}
		switch row.kind {
		case rowMessage, rowArrival:
			for _, a := range row.arrows {
				b.WriteString(d.mermaidArrow(a, row, text))
			}
		case rowSkip:
			put("Note over p%d: %d. ◇ ", text, r.Step(row.step).Actor, row.step)
		case rowCrash:
			put("Note over p%d: %d. █ ", text, r.Step(row.step).Actor, row.step)
		case rowRecover:
			put("Note over p%d: %d. ▲ ", text, r.Step(row.step).Actor, row.step)
		case rowBand:
			put(across, text)
		case rowLoopFrom:
			put("loop ", "for ever")
		case rowNotes:
		}
		for _, n := range row.notes {
			var lines []string
			for _, line := range n.lines {
				lines = append(lines, wrap(clean(line.text), noteColumns, labelLines)...)
			}
			put("Note over p%d: ", mermaidLines(lines), n.lifeline)
		}
	}
	if r.Loop > 0 {
		put("end", "")
	}
	var lines []string
	for _, line := range append(verdict(r), d.caption()) {
		lines = append(lines, wrap(line, max(24, 24*len(d.order)-16), 2*labelLines)...)
	}
	put(across, mermaidLines(lines))
	return b.String()
}

func (d *diagram) mermaidArrow(a *arrow, r *row, text string) string {
	if a.forks() && r != a.end {
		return ""
	}
	if a.end != nil && r != a.end {
		return fmt.Sprintf("    Note over p%d: %d. %s<br/>sets off for %s\n", a.From, a.Sent, text, mermaidText(name(d.run, a.To)))
	}
	step := a.Sent
	if r == a.end {
		step = a.Done
	}
	sign := "->>"
	switch a.Fate {
	case trace.Queued:
		sign = "--)"
		text += "<br/>(not read yet)"
	case trace.Omitted:
		sign = "-->"
	case trace.Lost:
		sign = "-x"
		if !a.Late() && !a.Spare || a.Duplicate {
			text += "<br/>(lost)"
		}
	case trace.Received:
	}
	line := fmt.Sprintf("    p%d%sp%d: %d. %s\n", a.From, sign, a.To, step, text)
	if a.stale() {
		line = "    rect rgba(230, 90, 30, 0.2)\n    " + line + "    end\n"
	}
	if a.skipped > 0 {
		line += fmt.Sprintf("    Note over p%d: %d. ◇ skips %s\n", a.To, a.skipped, mermaidText(clean(a.Label)))
	}
	return line
}

func mermaidLines(lines []string) string {
	return strings.Join(lists.Map(lines, mermaidText), "<br/>")
}

func mermaidText(s string) string {
	return mermaid.Text(s, func(r rune) bool { return r > unicode.MaxLatin1 || strings.ContainsRune(` ()[]{},.=+-_'"/!?`, r) })
}
