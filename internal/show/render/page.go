package render

import (
	_ "embed" // the page's parts
	"encoding/json"
	"fmt"
	"html"
	"slices"
	"strings"

	"github.com/ftmpst/mpst/internal/base/lists"
	"github.com/ftmpst/mpst/internal/core/ir"
	"github.com/ftmpst/mpst/internal/core/value"
	"github.com/ftmpst/mpst/internal/show/trace"
)

var (
	//go:embed page.html
	pageHTML string
	//go:embed page.css
	pageCSS string
	//go:embed page.js
	pageJS string
)

// valueItems is where the page cuts a collection: a history that grows at each step would fill it.
const valueItems = 200

// pageData is what the page's script reads. A frame holds only what differs from the one before.
type pageData struct {
	Lifelines []string    `json:"lifelines"`
	Source    []string    `json:"source"`
	Types     []string    `json:"types"`
	Frames    []pageFrame `json:"frames"`
	Loop      int         `json:"loop"`
	Verdict   []string    `json:"verdict"`
	Fault     bool        `json:"fault"`
}

type pageFrame struct {
	Rule      string         `json:"rule,omitempty"`
	Text      string         `json:"text"`
	Actor     int            `json:"actor"`
	Line      int            `json:"line"`
	Remarks   []string       `json:"remarks,omitempty"`
	Processes []pageProcess  `json:"processes,omitempty"`
	Queues    []pageQueue    `json:"queues,omitempty"`
	Ghosts    *pageVariables `json:"ghosts,omitempty"`
}

type pageProcess struct {
	Lifeline int          `json:"lifeline"`
	Status   trace.Status `json:"status"`
	pageVariables
	Threads []pageThread `json:"threads,omitempty"`
}

type pageVariables struct {
	Changed []string    `json:"changed,omitempty"`
	State   [][2]string `json:"state,omitempty"`
}

type pageThread struct {
	At        string         `json:"at"`
	Endpoints []pageEndpoint `json:"endpoints,omitempty"`
}

type pageEndpoint struct {
	Name string `json:"name"`
	// Type indexes pageData.Types.
	Type int `json:"type"`
}

// A pageQueue loses Drop messages from the place At on, and then gains Push there.
type pageQueue struct {
	Name    string        `json:"name"`
	Session int           `json:"session"`
	At      int           `json:"at"`
	Drop    int           `json:"drop"`
	Push    []pageMessage `json:"push,omitempty"`
}

type pageMessage struct {
	Text      string `json:"text"`
	Sent      int    `json:"sent"`
	Missed    int    `json:"missed"`
	Duplicate bool   `json:"duplicate,omitempty"`
}

// page writes one HTML file that steps through the run. Every step has its mark there, so that each can be clicked.
func page(r *trace.Run, _ Options) string {
	// Marshal writes < > & as escapes, so no string can close the script element; on these types it cannot fail.
	data, _ := json.Marshal(describe(r))
	var theme strings.Builder
	for _, c := range [][2]string{{"paper", paper}, {"ink", ink}, {"grey", grey}, {"hairline", hairline}, {"head", headFill},
		{"note", noteFill}, {"note-ink", noteInk}, {"amber", amber}, {"red", red}, {"red-fill", redFill}} {
		fmt.Fprintf(&theme, "svg [fill=%[2]q] { fill: var(--%[1]s); }\nsvg [stroke=%[2]q] { stroke: var(--%[1]s); }\n", c[0], c[1])
	}
	// A Replacer does not look at what it has put in, so users' text cannot name another part.
	return strings.NewReplacer(
		"{{title}}", html.EscapeString(title(r)),
		"{{params}}", html.EscapeString(bindings(r.Params, ", ")),
		"{{style}}", pageCSS+theme.String(),
		"{{picture}}", draw(layOut(r, true), true),
		"{{data}}", string(data),
		"{{script}}", pageJS,
	).Replace(pageHTML)
}

func describe(r *trace.Run) *pageData {
	d := &pageData{Source: cleanLines(r.Source), Loop: r.Loop, Verdict: verdict(r), Fault: r.Verdict.Fault()}
	d.Lifelines = lists.Map(r.Lifelines, func(l trace.Lifeline) string { return clean(l.Name) })
	types := map[ir.LocalType]int{}
	for n := 0; n <= len(r.Steps); n++ {
		f := pageFrame{Text: "Every thread stands at its first rule.", Actor: trace.None}
		if n > 0 {
			s := r.Step(n)
			f = pageFrame{Rule: string(s.Rule), Text: who(r, s) + " " + clean(s.Text), Actor: s.Actor, Line: s.Line}
			f.Remarks = lists.Map(remarks(r, n), func(m remark) string { return m.text[1 : len(m.text)-1] }) // without brackets
		}
		effect := r.EffectOf(n)
		for _, p := range effect.Processes {
			process := d.process(r, p, types)
			process.pageVariables = variables(p.State, effect.Changes, p.Lifeline)
			f.Processes = append(f.Processes, process)
		}
		if effect.Ghosts != nil {
			f.Ghosts = new(variables(effect.Ghosts, effect.Changes, trace.None))
		}
		f.Queues = lists.Map(effect.Queues, func(q trace.Queue) pageQueue { return describeQueue(r, n, q) })
		d.Frames = append(d.Frames, f)
	}
	return d
}

func (d *pageData) process(r *trace.Run, p trace.Process, types map[ir.LocalType]int) pageProcess {
	out := pageProcess{Lifeline: p.Lifeline, Status: p.Status}
	for _, t := range slices.Concat(p.Services, p.Threads) {
		thread := pageThread{At: position(t)}
		for _, e := range t.Endpoints {
			if _, seen := types[e.Type]; !seen {
				types[e.Type] = len(d.Types)
				d.Types = append(d.Types, strings.Join(typeLines(e.Type), "\n"))
			}
			thread.Endpoints = append(thread.Endpoints, pageEndpoint{clean(e.Name + " in " + r.Sessions[e.Session].Type), types[e.Type]})
		}
		out.Threads = append(out.Threads, thread)
	}
	return out
}

func variables(all []trace.Binding, changes []trace.Change, owner int) pageVariables {
	own := lists.Filter(changes, func(c trace.Change) bool { return c.Lifeline == owner })
	return pageVariables{
		Changed: lists.Map(own, func(c trace.Change) string { return clean(c.Name) }),
		State:   lists.Map(all, func(b trace.Binding) [2]string { return [2]string{clean(b.Name), clean(shortened(b.Value))} }),
	}
}

func shortened(v value.Value) string {
	if v.Kind() < value.KindList || v.Len() <= valueItems {
		return v.String()
	}
	return fmt.Sprintf("%v and %d more", value.Rebuild(v, slices.Clone(value.Items(v)[:valueItems])), v.Len()-valueItems)
}

// describeQueue tells what step n did to a queue.
func describeQueue(r *trace.Run, n int, q trace.Queue) pageQueue {
	out := pageQueue{Name: queueName(r, q), Session: q.Session}
	s := r.Step(n)
	sends := r.Messages[s.Messages[0]].Sent == n
	out.At, out.Drop = s.Place, 1
	if sends {
		out.At, out.Drop = len(q.Messages)-1, 0
	}
	if sends || s.Keeping {
		m := &r.Messages[q.Messages[out.At]]
		out.Push = []pageMessage{{clean(m.Text()), m.Sent, m.Missed, m.Duplicate}}
	}
	return out
}

func cleanLines(text string) []string {
	lines := strings.Split(strings.TrimRight(text, "\n"), "\n")
	return lists.Map(lines, func(line string) string { return clean(strings.ReplaceAll(line, "\t", "    ")) })
}
