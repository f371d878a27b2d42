package service

import (
	"cmp"
	"context"
	"fmt"
	"io"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/ftmpst/mpst/failurepatterns"
	"github.com/ftmpst/mpst/internal/base/diag"
	"github.com/ftmpst/mpst/internal/base/lists"
	"github.com/ftmpst/mpst/internal/base/words"
	"github.com/ftmpst/mpst/internal/core/ir"
	"github.com/ftmpst/mpst/internal/core/model"
	"github.com/ftmpst/mpst/internal/search"
)

// SweepOptions steers a sweep.
type SweepOptions struct {
	// Search, if set, has each combination searched, and not only checked.
	Search *SearchOptions
	// Patterns names the failure patterns to search under, in place of Options.Failures.
	Patterns []string
	// Row, if set, gets each row as it ends. The text of the first has the table's head.
	Row func(*Row)
}

// Table is the result of a sweep. It has the TableFormats.
type Table struct {
	Outcome
	Verdict string `json:"verdict"`
	Rows    []*Row `json:"rows"`
	// Warnings lists those of all rows, each once.
	Warnings []Remark `json:"-"`

	grid    *Grid
	options SweepOptions
	// cells holds, for each combination, the values of what varies: the parameters, and then perhaps the pattern.
	cells [][]string
}

// Row is the result for one combination. It keeps no model alive.
type Row struct {
	Outcome
	Parameters map[string]string `json:"parameters"`
	Failures   string            `json:"failures,omitempty"`
	Verdict    string            `json:"verdict"`
	Violated   string            `json:"violated,omitempty"`
	Stopped    string            `json:"stopped,omitempty"`
	// Counts is nil unless the model was searched.
	*Counts
	Seconds float64 `json:"seconds"`
	// Caveats is nil in a sweep that only checks.
	*Caveats
	Unchecked

	// comment ends the row's line: what went wrong or stopped the search, and what the verdict rests on.
	comment string
}

// Sweep checks or searches the model for each combination. It stops early, with the rows
// so far, when ctx is done or a row meets the limit on memory.
func (g *Grid) Sweep(ctx context.Context, so SweepOptions) (_ *Table, err error) {
	defer Recover(&err, g.options.Debug)
	if len(so.Patterns) == 0 {
		so.Patterns = []string{g.options.Failures}
	}
	t := &Table{Rows: []*Row{}, grid: g, options: so}
	for _, varied := range g.rows {
		for _, pattern := range so.Patterns {
			cells := lists.Map(varied, func(s ir.Setting) string { return s.Text })
			if t.patternVaries() {
				cells = append(cells, pattern)
			}
			t.cells = append(t.cells, cells)
		}
	}
	status := StatusOK
	var problems diag.List
	for i := range t.cells {
		g.options.progressf("combination %d of %d", i+1, len(t.cells))
		varied, pattern := g.rows[i/len(so.Patterns)], so.Patterns[i%len(so.Patterns)]
		r := t.try(ctx, varied, pattern)
		if r == nil {
			status.Raise(StatusIncomplete)
			break
		}
		if r.Status == StatusUsage || r.Status == StatusInternal {
			return nil, r.Err()
		}
		t.add(r, varied, pattern)
		status.Raise(r.Status)
		problems.Add(r.Err())
		if OutOfMemory(r.Err()) {
			break
		}
	}
	t.Outcome, t.Verdict = outcomeOf(status, problems.Err()), status.word()
	if so.Search != nil && t.OK {
		t.Verdict = string(search.Holds)
	} else if slices.ContainsFunc(t.Rows, func(r *Row) bool { return r.Violated != "" }) {
		t.Verdict = string(search.Violated)
	}
	t.summary, t.document = t.print, csvDocument(t.records())
	return t, nil
}

func (t *Table) patternVaries() bool { return len(t.options.Patterns) > 1 }

// try makes the row for one combination, or returns nil if ctx is done before the model is loaded.
func (t *Table) try(ctx context.Context, varied []ir.Setting, pattern string) *Row {
	o, start := t.grid.options, time.Now()
	o.Set, o.Failures = slices.Concat(t.grid.fixed, varied), pattern
	r := &Row{Parameters: map[string]string{}, Failures: pattern}
	for _, s := range o.Set {
		r.Parameters[s.Name] = s.Text
	}
	loaded, err := loadFile(ctx, t.grid.file, o, nil)
	if ctx.Err() != nil {
		return nil
	}
	if err == nil {
		r.Parameters = parameters(model.IR(loaded))
	}
	var x *Exploration
	if t.options.Search != nil {
		r.Caveats = new(caveatsOf(&search.Result{}))
		if err == nil {
			x, err = t.search(ctx, loaded, o)
		}
	}
	r.Outcome, r.Verdict = *Failure(err), StatusOf(err).word()
	if err != nil {
		r.comment = r.Diagnostics[0].Code
	} else if x != nil {
		r = &Row{
			Outcome: outcomeOf(x.Status, x.Err()), Parameters: x.Parameters, Failures: x.Failures, Verdict: string(x.Verdict),
			Violated: x.Violated, Stopped: x.Stopped, Counts: new(x.Counts), Caveats: new(x.Caveats), Unchecked: x.Unchecked, comment: x.comment(),
		}
	}
	r.Seconds = time.Since(start).Round(time.Microsecond).Seconds()
	return r
}

func (t *Table) search(ctx context.Context, loaded *model.Model, o Options) (*Exploration, error) {
	// A misspelt name must not wait for the searches before its own.
	for _, name := range t.options.Patterns {
		if _, err := failurepatterns.Lookup(loaded, name); err != nil {
			return nil, err
		}
	}
	m, err := newModel(loaded, o)
	if err != nil {
		return nil, err
	}
	return m.search(ctx, *t.options.Search)
}

// add appends a row, and notes its combination on its errors, which are reported with those of all rows.
func (t *Table) add(r *Row, varied []ir.Setting, pattern string) {
	i := len(t.Rows)
	t.Rows = append(t.Rows, r)
	r.summary = func(p printer, _ func()) { t.printRow(p, i) }
	for _, e := range diag.All(r.Err()) {
		if len(varied) > 0 {
			e.Hintf("with %s", spell(varied))
		}
		if t.patternVaries() {
			e.Hintf("under %s", pattern)
		}
	}
	for _, w := range cmp.Or(r.Caveats, &Caveats{}).Warnings {
		if !slices.Contains(t.Warnings, w) {
			t.Warnings = append(t.Warnings, w)
		}
	}
	if t.options.Row != nil {
		t.options.Row(r)
	}
}

func spell(settings []ir.Setting) string {
	return joined(settings, ", ", func(s ir.Setting) string { return s.Name + " = " + s.Text })
}

func (x *Exploration) comment() string {
	var parts []string
	switch {
	case len(x.Violations) > 0:
		parts = append(parts, joined(x.found.Violations, ", ", func(v search.Violation) string {
			if v.Unreached {
				return x.model.violation(v)
			}
			return v.Name
		}))
	case x.Stopped != "":
		parts = append(parts, x.Stopped)
	case x.Cut > 0:
		parts = append(parts, "within the bound")
	}
	for _, name := range x.Inapplicable {
		parts = append(parts, name+" does not apply")
	}
	if x.found.Missed() {
		parts = append(parts, missedNote)
	}
	if x.found.AuditStopped {
		parts = append(parts, auditStoppedNote)
	}
	if len(x.Assumptions) > 0 {
		parts = append(parts, "assumes "+strings.Join(x.codes(), ", "))
	}
	return strings.Join(parts, "; ")
}

// codes lists those of the assumptions, each once.
func (c Caveats) codes() []string {
	return slices.Compact(lists.Map(c.Assumptions, func(a Assumption) string { return a.Code }))
}

// names heads the columns of what varies. A parameter gives way to any other column that has its name.
func (t *Table) names(results ...string) []string {
	names := lists.Map(t.grid.Varied, func(name string) string {
		if slices.Contains(results, name) || t.patternVaries() && name == "failures" {
			return "param." + name
		}
		return name
	})
	if t.patternVaries() {
		names = append(names, "failures")
	}
	return names
}

// digits spells the counts, and gives "" for those that are missing.
func (c *Counts) digits() (states, transitions, outcomes, cut string) {
	if c == nil {
		return "", "", "", ""
	}
	if c.Outcomes != nil {
		outcomes = c.Outcomes.String()
	}
	return fmt.Sprint(c.States), fmt.Sprint(c.Transitions), outcomes, fmt.Sprint(c.Cut)
}

func (t *Table) records() [][]string {
	head := []string{"verdict", "errors", "seconds"}
	if t.options.Search != nil {
		head = []string{"verdict", "violated", "states", "transitions", "outcomes", "cut", "seconds", "assumptions"}
	}
	records := [][]string{slices.Concat(t.names(head...), head)}
	for i, r := range t.Rows {
		elapsed := fmt.Sprintf("%.3f", r.Seconds)
		cells := []string{r.Verdict, strconv.Itoa(len(r.Diagnostics)), elapsed}
		if t.options.Search != nil {
			states, transitions, outcomes, cut := r.digits()
			cells = []string{r.Verdict, r.Violated, states, transitions, outcomes, cut, elapsed, strings.Join(r.codes(), " ")}
		}
		records = append(records, slices.Concat(t.cells[i], cells))
	}
	return records
}

func (t *Table) heading() string {
	heading := t.grid.file.Name
	if pattern := t.Rows[0].Failures; pattern != "" && !t.patternVaries() {
		heading += " under " + pattern
	}
	if len(t.grid.fixed) > 0 {
		heading += " with " + spell(t.grid.fixed)
	}
	return heading
}

// printRow uses widths that are known beforehand, so that it need not wait for later rows.
func (t *Table) printRow(p printer, i int) {
	names := t.names("verdict", "states", "outcomes", "time")
	widths := columnWidths(append([][]string{names}, t.cells...))
	line := func(cells []string, style diag.Style, verdict, states, outcomes, elapsed, comment string) string {
		text := aligned(cells, widths) + style.Paint(fmt.Sprintf("%-*s", len(search.Incomplete), verdict), p.Colour)
		if t.options.Search != nil {
			text += fmt.Sprintf(" %12s", states)
		}
		if t.options.Search != nil && t.options.Search.Outcomes {
			text += fmt.Sprintf(" %12s", outcomes)
		}
		return strings.TrimRight(fmt.Sprintf("%s %9s  %s", text, elapsed, comment), " ")
	}
	if i == 0 {
		p.linef(diag.Bold, "%s\n", t.heading())
		p.linef(diag.Bold, "%s", line(names, diag.Plain, "verdict", "states", "outcomes", "time", ""))
	}
	r := t.Rows[i]
	states, _, outcomes, _ := r.digits()
	fmt.Fprintln(p, line(t.cells[i], r.Status.style(), r.Verdict, words.Grouped(states), words.Grouped(outcomes), fmt.Sprintf("%.2f s", r.Seconds), r.comment))
}

func (t *Table) print(p printer, _ func()) {
	for i := range t.Rows {
		t.printRow(p, i)
	}
	t.WriteVerdict(p, p.View)
}

// WriteVerdict writes the last line of the table's text, for a client that wrote each row as it ended.
func (t *Table) WriteVerdict(w io.Writer, v View) {
	n := 0
	var excluded []string
	for _, r := range t.Rows {
		if r.Verdict == t.Verdict {
			n++
		}
		excluded = append(excluded, lists.Filter(r.Excluded, func(name string) bool { return !slices.Contains(excluded, name) })...)
	}
	detail := fmt.Sprintf("in %s of %s", words.Number(n), words.Count(len(t.cells), "combination"))
	if left := len(t.cells) - len(t.Rows); left > 0 {
		detail += "; " + words.Number(left) + " not tried"
	}
	printer{w, v}.verdict(t.Status, t.Verdict, detail+notChecked(excluded))
}
