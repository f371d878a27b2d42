package service

import (
	"context"
	"fmt"
	"math/big"
	"slices"
	"time"

	"golang.org/x/text/unicode/norm"

	"github.com/ftmpst/mpst/internal/base/diag"
	"github.com/ftmpst/mpst/internal/base/lists"
	"github.com/ftmpst/mpst/internal/base/memory"
	"github.com/ftmpst/mpst/internal/base/words"
	"github.com/ftmpst/mpst/internal/search"
	"github.com/ftmpst/mpst/internal/search/verify"
)

// SearchOptions steers a search. A MaxMemory of 0 stands for 70% of the machine's,
// and Options.Progress takes the place of Progress.
type SearchOptions struct {
	search.Options
	// Timeout bounds each search, unless it is 0.
	Timeout time.Duration
}

// Exploration is the result of a search. It has the RunFormats.
type Exploration struct {
	Outcome
	Instance
	Verdict search.Verdict `json:"verdict"`
	Stopped string         `json:"stopped,omitempty"`
	Run
	Violations []string `json:"violations,omitempty"`
	// Witness is set if one was asked for, and found.
	Witness *Witness `json:"witness,omitempty"`
	Counts
	Depth      int        `json:"depth"`
	Bytes      uint64     `json:"bytes"`
	Seconds    float64    `json:"seconds"`
	Collision  *float64   `json:"collision,omitempty"`
	Properties []Property `json:"properties"`
	Unchecked
	Reductions []Reduction `json:"reductions"`
	// Unfired lists what happens in no run. It is empty unless every state was seen.
	Unfired []Remark `json:"unfired"`
	Caveats

	model   *Model
	found   *search.Result
	options search.Options
	// witnessName is the `reachable` whose witness was asked for, or empty.
	witnessName string
}

// Counts holds the size of a search.
type Counts struct {
	States      uint64 `json:"states"`
	Transitions uint64 `json:"transitions"`
	// Outcomes is nil unless every state was seen, since a part of the count would mislead.
	Outcomes *big.Int `json:"outcomes,omitempty"`
	Cut      uint64   `json:"cut"`
}

// Property is the verdict on one property.
type Property struct {
	Name    string         `json:"name"`
	Kind    string         `json:"kind"`
	Verdict search.Verdict `json:"verdict"`
	// Detail gives the verdict in words.
	Detail string `json:"-"`

	// keywords opens its declaration.
	keywords string
}

func propertyOf(j search.Judgement) Property {
	p := Property{Name: j.Name, Kind: j.Kind.String(), Verdict: j.Verdict, Detail: j.Detail, keywords: j.Kind.String()}
	if j.Always {
		p.keywords += " always"
	}
	return p
}

// Reduction tells whether the search used one reduction and, if not, what prevented it.
type Reduction struct {
	Name string `json:"name"`
	On   bool   `json:"on"`
	Remark
}

// Assumption is something that a verdict rests on.
type Assumption struct {
	Code string `json:"code"`
	Remark
}

// Audit counts the random runs that checked a search.
type Audit struct {
	Runs  uint64 `json:"runs"`
	Steps uint64 `json:"steps"`
}

// Caveats tells how far a verdict can be trusted.
type Caveats struct {
	Warnings    []Remark     `json:"warnings"`
	Assumptions []Assumption `json:"assumptions"`
	Audit       Audit        `json:"audit"`
	Note        string       `json:"note,omitempty"`
}

const (
	missedNote       = "the search missed this violation, and a random run of the audit found it; that is a fault of mpst, so please report it"
	auditStoppedNote = "only the audit was cut short; --audit 0 gives the verdict without it"
)

// Explore searches every run of m. If ctx ends the search, the result holds what was found until then.
func (m *Model) Explore(ctx context.Context, so SearchOptions) (_ *Exploration, err error) {
	defer Recover(&err, m.options.Debug)
	name := norm.NFC.String(so.Witness)
	witnessed, err := m.witnessed(name)
	if err != nil {
		return nil, err
	}
	so.Witness = ""
	if witnessed != nil {
		so.Witness = name
	}
	x, err := m.search(ctx, so)
	if err != nil {
		return nil, err
	}
	if err := m.show(ctx, x.found.Counterexample(), &x.Run, &x.Outcome); err != nil || name == "" {
		return x, err
	}
	x.witnessName = name
	return x, x.showWitness(ctx, witnessed)
}

// search is Explore without the counterexample and the witness.
func (m *Model) search(ctx context.Context, so SearchOptions) (*Exploration, error) {
	ctx, cancel := withTimeout(ctx, so.Timeout)
	defer cancel()
	o, start := so.Options, time.Now()
	if o.MaxMemory == 0 {
		o.MaxMemory = memory.Total() / 10 * 7
	}
	// The search counts what it keeps. This keeps its garbage from doubling that.
	defer m.options.tuneGC(-1, int64(o.MaxMemory+o.MaxMemory/8+64<<20))()
	if m.options.Progress != nil {
		o.Progress = func(f search.Figures) {
			elapsed := time.Since(start)
			m.options.progressf("%s, %s, %s states/s", figures(f), elapsed.Round(time.Second), words.Number(uint64(float64(f.States)/elapsed.Seconds())))
		}
	}
	found, err := verify.Search(ctx, m.model, m.pattern, o)
	if found == nil {
		return nil, diag.Coded(err, "internal-error")
	}
	return m.exploration(found, err, o, time.Since(start)), nil
}

// exploration describes a search that has ended. limit is set if a queue grew too long, which is the model's fault.
func (m *Model) exploration(found *search.Result, limit error, o search.Options, elapsed time.Duration) *Exploration {
	status := StatusIncomplete
	if found.Verdict() == search.Holds {
		status = StatusOK
	} else if found.Verdict() == search.Violated || limit != nil {
		status = StatusWrong
	}
	var causes diag.List
	causes.Add(limit)
	for _, v := range found.Violations {
		causes.Add(v.Cause)
	}
	x := &Exploration{
		Outcome: outcomeOf(status, causes.Err()), Instance: m.Instance, Verdict: found.Verdict(), Stopped: found.Stopped,
		Run: Run{Steps: []Step{}}, Violations: lists.Map(found.Violations, func(v search.Violation) string { return v.Name }),
		Counts: Counts{States: found.States, Transitions: found.Transitions, Cut: found.Cut}, Depth: found.Depth, Bytes: found.Bytes,
		Seconds:    elapsed.Round(time.Microsecond).Seconds(),
		Properties: lists.Map(found.Properties, propertyOf),
		Reductions: lists.Map(found.Reductions, func(r search.Reduction) Reduction { return Reduction{r.Name, r.On, remark(r.At, r.Detail)} }),
		Unchecked:  m.unchecked, Unfired: []Remark{}, Caveats: caveatsOf(found), model: m, found: found, options: o,
	}
	x.summary = x.print
	if len(x.Violations) > 0 {
		x.Violated = x.Violations[0]
	}
	if found.SawAll() {
		x.Outcomes = found.Outcomes
	}
	if found.SawAll() && found.Coverage != nil {
		x.Unfired = lists.Map(search.Unfired(m.model, found.Coverage), func(g search.Gap) Remark { return remark(g.At, g.Message) })
	}
	if o.Fingerprints {
		x.Collision = &found.Collision
	}
	return x
}

func caveatsOf(r *search.Result) Caveats {
	c := Caveats{
		Warnings:    warnings(r.Warnings),
		Assumptions: lists.Map(r.Assumptions, func(a search.Assumption) Assumption { return Assumption{a.Code, remark(a.At, a.Message)} }),
		Audit:       Audit(r.Audit),
	}
	if r.Missed() {
		c.Note = missedNote
	}
	return c
}

func figures(f search.Figures) string {
	return fmt.Sprintf("%s, %s, depth %d, %s", words.Count(f.States, "state"), words.Count(f.Transitions, "transition"), f.Depth, words.Bytes(f.Bytes))
}

func (x *Exploration) print(p printer, insert func()) {
	p.linef(diag.Bold, "%s", x.model.heading())
	onOff := map[bool]string{true: "on", false: "off"}
	p.section("Reductions", lists.Map(x.Reductions, func(r Reduction) []string { return []string{r.Name, onOff[r.On], r.text()} }))
	if x.witnessName != "" {
		x.printWitness(p, insert)
	} else if x.HasDocument() {
		fmt.Fprintln(p)
		insert()
	}
	const mostUnfired = 12
	unfired := lists.Map(x.Unfired, func(r Remark) []string { return []string{r.text()} })
	if more := len(unfired) - mostUnfired; more > 1 {
		unfired = append(unfired[:mostUnfired], []string{fmt.Sprintf("… and %d more, which --json lists", more)})
	}
	p.section("In no run", unfired)
	p.section("Properties", lists.Map(x.Properties, func(q Property) []string { return []string{q.keywords + " " + q.Name, q.Detail} }))
	x.printUnchecked(p)

	p.plainf("\n%s, %.2f s", figures(x.found.Figures), x.Seconds)
	if n := x.Outcomes; n != nil && n.IsUint64() {
		p.plainf("%s", words.Count(n.Uint64(), "outcome"))
	} else if n != nil {
		p.plainf("%s outcomes", words.Grouped(n.String()))
	} else if x.options.Outcomes && x.Stopped == "" && !x.found.Missed() {
		p.plainf("The outcomes are not counted, since the search stopped at a violation: add --keep-going.")
	}
	if x.Cut > 0 && (x.found.Exhausted || x.Stopped != "") {
		p.plainf("The bound cut %s short; nothing is known of what follows there.", words.Count(x.Cut, "run"))
	}
	// A search that cannot use fingerprints says so among its reductions.
	if x.Collision != nil && !slices.ContainsFunc(x.Reductions, func(r Reduction) bool { return r.Name == "fingerprints" }) {
		p.plainf("With fingerprints, the chance that a collision hid a state is at most %.1e.", *x.Collision)
	}
	switch {
	case x.found.Missed():
		p.linef(diag.Yellow, "Note: %s.", missedNote)
	case x.found.AuditStopped:
		p.plainf("The search saw every state, and %s.", auditStoppedNote)
	case x.Audit.Steps > 0:
		p.plainf("The audit agreed with the search in %s of %s in all.", words.Count(x.Audit.Runs, "random run"), words.Count(x.Audit.Steps, "step"))
	case x.Audit.Runs > 0:
		p.plainf("The audit agreed with the search on the first state, where its random runs all ended.")
	}
	p.section("Assumptions", lists.Map(x.Assumptions, func(a Assumption) []string { return []string{a.Code, a.text()} }))
	x.printHints(p)
	p.verdict(x.Status, string(x.Verdict), x.conclusion())
}

func (x *Exploration) conclusion() string {
	switch x.Verdict {
	case search.Violated:
		return joined(x.found.Violations, "; ", x.model.violation)
	case search.Incomplete:
		return stoppedBy(x.Stopped)
	}
	claim := "no run gets stuck or fails"
	if len(x.model.ir.Processes) == 0 {
		claim = "there are no processes, so nothing runs (mpst convert --skeleton writes some)"
	}
	if len(x.Properties) > 0 {
		claim = words.Clip(words.List(lists.Map(x.Properties, func(p Property) string { return p.Name }), "and"), 200) + "; " + claim
	}
	if x.Cut > 0 {
		claim += " (within the bound)"
	}
	return claim + notChecked(x.names())
}
