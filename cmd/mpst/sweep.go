package main

import (
	"context"
	"fmt"
	"math/big"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/ftmpst/mpst/internal/base/diag"
	"github.com/ftmpst/mpst/internal/core/ir"
	"github.com/ftmpst/mpst/internal/core/model"
	"github.com/ftmpst/mpst/internal/front/compile"
	"github.com/ftmpst/mpst/internal/search"
	"github.com/ftmpst/mpst/internal/service/sweep"
)

func expand(f *diag.File, settings []ir.Setting) (*sweep.Sweep, error) {
	return limited(f, func() (*sweep.Sweep, error) { return sweep.Expand(context.TODO(), f, settings) })
}

// row is one combination of a sweep.
type row struct {
	outcomeJSON
	Parameters  map[string]string `json:"parameters"`
	Failures    string            `json:"failures,omitempty"`
	Verdict     string            `json:"verdict"`
	Violated    string            `json:"violated,omitempty"`
	Stopped     string            `json:"stopped,omitempty"`
	States      *uint64           `json:"states,omitempty"`
	Transitions *uint64           `json:"transitions,omitempty"`
	Outcomes    *big.Int          `json:"outcomes,omitempty"`
	Cut         *uint64           `json:"cut,omitempty"`
	Seconds     float64           `json:"seconds"`
	// groundsJSON is nil in a sweep that only checks.
	*groundsJSON

	status   status
	remark   string
	warnings []search.Warning
	err      error
}

// combination is what a row is asked to try.
type combination struct {
	varied  []ir.Setting
	pattern string
}

func sweepRow(ctx context.Context, f *diag.File, fixed []ir.Setting, c combination, e *explorer) row {
	r, start := row{Parameters: map[string]string{}, Failures: c.pattern}, time.Now()
	settings := slices.Concat(fixed, c.varied)
	for _, s := range settings {
		r.Parameters[s.Name] = s.Text
	}
	m, err := loadModel(f, compile.Options{Set: settings})
	var x *exploration
	if err == nil {
		r.Parameters = parametersJSON(model.IR(m))
		if e != nil {
			x, err = e.search(ctx, m, c.pattern)
		}
	}
	if e != nil {
		r.groundsJSON = new(groundsOf(&search.Result{}))
	}
	r.err, r.status = err, statusOf(err)
	r.Verdict = checkVerdict(r.status)
	if err != nil {
		r.remark = diag.All(err)[0].Code
	}
	if x != nil {
		r.err, r.status, r.Verdict = x.causes(), x.status(), string(x.Verdict())
		r.Failures = x.patternName
		// Copies, so that a row does not keep its model alive.
		r.States, r.Transitions, r.Cut = new(x.States), new(x.Transitions), new(x.Cut)
		r.Outcomes, r.Stopped, r.remark = x.outcomes(), x.Stopped, x.remark()
		r.groundsJSON, r.warnings = new(groundsOf(x.Result)), x.Warnings
		if len(x.Violations) > 0 {
			r.Violated = x.Violations[0].Name
		}
	}
	r.outcomeJSON, r.Seconds = outcomeOf(r.status, r.err), time.Since(start).Round(time.Microsecond).Seconds()
	return r
}

// remark ends a row of the table: what went wrong or stopped the search, and what the verdict rests on.
func (x *exploration) remark() string {
	var parts []string
	switch {
	case len(x.Violations) > 0:
		parts = append(parts, strings.Join(mapped(x.Violations, func(v search.Violation) string {
			if x.hasRun(v) {
				return v.Name
			}
			return v.Name + " is never reached"
		}), ", "))
	case x.Stopped != "":
		parts = append(parts, x.Stopped)
	case x.Cut > 0:
		parts = append(parts, "within the bound")
	}
	if x.Missed() {
		parts = append(parts, missedNote)
	}
	if x.AuditStopped {
		parts = append(parts, auditStoppedNote)
	}
	if len(x.Assumptions) > 0 {
		parts = append(parts, "assumes "+strings.Join(groundsOf(x.Result).codes(), ", "))
	}
	return strings.Join(parts, "; ")
}

// codes lists those of the assumptions, each once.
func (g groundsJSON) codes() []string {
	return slices.Compact(mapped(g.Assumptions, func(a assumptionJSON) string { return a.Code }))
}

// sweep checks the model for each combination and, unless e is nil, searches it.
func (a *app) sweep(ctx context.Context, f *diag.File, s *sweep.Sweep, e *explorer) error {
	if !slices.Contains(tableFormats, a.format) || a.save != "" {
		return hintf(usagef("a sweep gives a table, not a run: its formats are %s", listed(tableFormats, "and")),
			"to see or save a counterexample, give each parameter one value, and name one pattern")
	}
	t := newSweepTable(f, s, e)
	// On standard output each row is printed as it ends.
	live, stdout := a.format == formatText && a.output == "" && !a.json, printer{a.out, a.outColour}
	var problems diag.List
	for i, c := range t.combinations {
		if ctx.Err() != nil {
			t.status = worse(t.status, statusIncomplete)
			break
		}
		a.progressf("combination %d of %d", i+1, len(t.combinations))
		r := sweepRow(ctx, f, s.Fixed, c, e)
		if r.status == statusUsage || r.status == statusInternal {
			return r.err
		}
		t.rows, t.status = append(t.rows, r), worse(t.status, r.status)
		t.noteCombination(r.err, c)
		problems.Add(r.err)
		if live {
			a.clearProgress()
			t.printRow(stdout, i)
			a.stderr()
		}
		if mustStop(r.err) {
			break
		}
	}
	for _, w := range t.warnings() {
		a.warn(w)
	}
	a.report(problems.Err())
	a.raise(t.status)
	if live {
		t.conclude(stdout)
		return nil
	}
	return a.deliver(result{
		data:     t.json(problems.Err()),
		document: func(p printer, format string) error { return writeCSV(p, format, t.records()) },
		summary: func(p printer, _ func()) {
			for i := range t.rows {
				t.printRow(p, i)
			}
			t.conclude(p)
		},
	})
}

func (t *sweepTable) noteCombination(err error, c combination) {
	for _, e := range diag.All(err) {
		if len(c.varied) > 0 {
			e.Notef(diag.Span{}, "with %s", spell(c.varied))
		}
		if t.patterns {
			e.Notef(diag.Span{}, "under %s", c.pattern)
		}
	}
}

func spell(settings []ir.Setting) string {
	return strings.Join(mapped(settings, func(s ir.Setting) string { return s.Name + " = " + s.Text }), ", ")
}

type sweepTable struct {
	*sweep.Sweep
	file     string
	searched bool
	outcomes bool
	// patterns is set if the failure pattern varies, and so has a column.
	patterns     bool
	combinations []combination
	rows         []row
	status       status
}

func newSweepTable(f *diag.File, s *sweep.Sweep, e *explorer) *sweepTable {
	t, patterns := &sweepTable{Sweep: s, file: f.Name}, []string{""}
	if e != nil {
		patterns = e.patterns
		t.searched, t.outcomes, t.patterns = true, e.options.Outcomes, len(patterns) > 1
	}
	for _, varied := range s.Rows {
		for _, pattern := range patterns {
			t.combinations = append(t.combinations, combination{varied, pattern})
		}
	}
	return t
}

// names heads the columns of what varies. A parameter gives way to any other column that has its name.
func (t *sweepTable) names(results []string) []string {
	names := mapped(t.Names, func(name string) string {
		if slices.Contains(results, name) || t.patterns && name == "failures" {
			return "param." + name
		}
		return name
	})
	if t.patterns {
		names = append(names, "failures")
	}
	return names
}

// values fills the columns that names heads.
func (t *sweepTable) values(c combination) []string {
	values := mapped(c.varied, func(s ir.Setting) string { return s.Text })
	if t.patterns {
		values = append(values, c.pattern)
	}
	return values
}

// warnings lists those of all rows, each once.
func (t *sweepTable) warnings() []search.Warning {
	var all []search.Warning
	for _, r := range t.rows {
		for _, w := range r.warnings {
			if !slices.Contains(all, w) {
				all = append(all, w)
			}
		}
	}
	return all
}

func optional(n *uint64) string {
	if n == nil {
		return ""
	}
	return strconv.FormatUint(*n, 10)
}

func (r row) outcomes() string {
	if r.Outcomes == nil {
		return ""
	}
	return r.Outcomes.String()
}

func (t *sweepTable) records() [][]string {
	head := []string{"verdict", "errors", "seconds"}
	if t.searched {
		head = []string{"verdict", "violated", "states", "transitions", "outcomes", "cut", "seconds", "assumptions"}
	}
	records := [][]string{slices.Concat(t.names(head), head)}
	for i, r := range t.rows {
		elapsed := fmt.Sprintf("%.3f", r.Seconds)
		cells := []string{r.Verdict, strconv.Itoa(len(r.Diagnostics)), elapsed}
		if t.searched {
			cells = []string{r.Verdict, r.Violated, optional(r.States), optional(r.Transitions), r.outcomes(), optional(r.Cut), elapsed, strings.Join(r.codes(), " ")}
		}
		records = append(records, slices.Concat(t.values(t.combinations[i]), cells))
	}
	return records
}

func (t *sweepTable) heading() string {
	heading := t.file
	if pattern := t.rows[0].Failures; pattern != "" && !t.patterns {
		heading += " under " + pattern
	}
	if len(t.Fixed) > 0 {
		heading += " with " + spell(t.Fixed)
	}
	return heading
}

// printRow uses widths that are known beforehand, so that it need not wait for later rows.
func (t *sweepTable) printRow(p printer, i int) {
	names := t.names([]string{"verdict", "states", "outcomes", "time"})
	widths := mapped(names, diag.Width)
	for _, c := range t.combinations {
		for column, value := range t.values(c) {
			widths[column] = max(widths[column], diag.Width(value))
		}
	}
	line := func(values []string, verdict, states, outcomes, elapsed, remark string) string {
		var b strings.Builder
		for column, width := range widths {
			b.WriteString(pad(values[column], width) + "  ")
		}
		b.WriteString(verdict)
		if t.searched {
			fmt.Fprintf(&b, " %12s", states)
		}
		if t.outcomes {
			fmt.Fprintf(&b, " %12s", outcomes)
		}
		return strings.TrimRight(fmt.Sprintf("%s %9s  %s", b.String(), elapsed, remark), " ")
	}
	const verdictWidth = len("incomplete")
	if i == 0 {
		p.linef(bold, "%s\n", t.heading())
		p.linef(bold, "%s", line(names, pad("verdict", verdictWidth), "states", "outcomes", "time", ""))
	}
	r := t.rows[i]
	fmt.Fprintln(p, line(t.values(t.combinations[i]), p.paint(r.status.style(), pad(r.Verdict, verdictWidth)),
		grouped(optional(r.States)), grouped(r.outcomes()), fmt.Sprintf("%.2f s", r.Seconds), r.remark))
}

func (t *sweepTable) verdict() string {
	switch {
	case t.searched && t.status == statusOK:
		return string(search.Holds)
	case t.searched && t.status == statusWrong && slices.ContainsFunc(t.rows, func(r row) bool { return r.Violated != "" }):
		return string(search.Violated)
	}
	return checkVerdict(t.status)
}

func (t *sweepTable) conclude(p printer) {
	n := 0
	for _, r := range t.rows {
		if r.Verdict == t.verdict() {
			n++
		}
	}
	detail := fmt.Sprintf("in %s of %s", number(n), count(len(t.combinations), "combination"))
	if left := len(t.combinations) - len(t.rows); left > 0 {
		detail += "; " + number(left) + " not tried"
	}
	p.verdict(t.status, t.verdict(), detail)
}

type sweepJSON struct {
	outcomeJSON
	Verdict string `json:"verdict"`
	Rows    []row  `json:"rows"`
}

func (t *sweepTable) json(problems error) sweepJSON {
	return sweepJSON{outcomeOf(t.status, problems), t.verdict(), append([]row{}, t.rows...)}
}
