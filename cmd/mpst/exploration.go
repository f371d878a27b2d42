package main

import (
	"fmt"
	"math/big"
	"slices"
	"strings"
	"time"

	"github.com/ftmpst/mpst/internal/base/diag"
	"github.com/ftmpst/mpst/internal/core/ir"
	"github.com/ftmpst/mpst/internal/search"
)

// exploration is a search that has ended, and knows how to tell of itself.
type exploration struct {
	*subject
	*search.Result
	// limit is set if a queue grew past its limit, which is the model's fault.
	limit   error
	options search.Options
	elapsed time.Duration
}

func (x *exploration) status() status {
	switch {
	case x.Verdict() == search.Holds:
		return statusOK
	case x.Verdict() == search.Violated || x.limit != nil:
		return statusWrong
	default:
		return statusIncomplete
	}
}

// causes gathers the failed assertions and the run-time errors.
func (x *exploration) causes() error {
	var all diag.List
	all.Add(x.limit)
	for _, v := range x.Violations {
		all.Add(cause(v.Cause))
	}
	return all.Err()
}

const missedNote = "the search missed this violation, and a random run of the audit found it; that is a fault of mpst, so please report it"

const auditStoppedNote = "only the audit was cut short; --audit 0 gives the verdict without it"

// usedFingerprints: a search that cannot use them says so among its reductions.
func (x *exploration) usedFingerprints() bool {
	return x.options.Fingerprints && !slices.ContainsFunc(x.Reductions, func(r search.Reduction) bool { return r.Name == "fingerprints" })
}

// outcomes is nil unless every state was seen, since a part of the count would mislead.
func (x *exploration) outcomes() *big.Int {
	if !x.SawAll() {
		return nil
	}
	return x.Outcomes
}

func (x *exploration) gaps() []search.Gap {
	if !x.SawAll() || x.Coverage == nil {
		return nil
	}
	return search.Unfired(x.model, x.Coverage)
}

func (x *exploration) summary(p printer, insert func()) {
	p.linef(bold, "%s", x.heading())
	var rows [][]string
	for _, r := range x.Reductions {
		row := []string{r.Name, "off", placed(r.At, r.Detail)}
		if r.On {
			row[1] = "on"
		}
		rows = append(rows, row)
	}
	p.section("Reductions", rows)
	if slices.ContainsFunc(x.Violations, x.hasRun) {
		fmt.Fprintln(p)
		insert()
	}
	p.section("In no run", gapRows(x.gaps()))

	rows = nil
	for _, property := range x.Properties {
		rows = append(rows, []string{property.Kind.String() + " " + property.Name, property.Detail})
	}
	p.section("Properties", rows)

	p.linef(plain, "\n%s, %s, depth %d, %s, %s", count(x.States, "state"), count(x.Transitions, "transition"), x.Depth, byteSize(x.Bytes), seconds(x.elapsed))
	if n := x.outcomes(); n != nil && n.IsUint64() {
		p.linef(plain, "%s", count(n.Uint64(), "outcome"))
	} else if n != nil {
		p.linef(plain, "%s outcomes", grouped(n.String()))
	} else if x.options.Outcomes && x.Stopped == "" && !x.Missed() {
		p.linef(plain, "The outcomes are not counted, since the search stopped at a violation: add --keep-going.")
	}
	if x.Cut > 0 && (x.Exhausted || x.Stopped != "") {
		p.linef(plain, "The bound cut %s short; nothing is known of what follows there.", count(x.Cut, "run"))
	}
	if x.usedFingerprints() {
		p.linef(plain, "With fingerprints, the chance that a collision hid a state is at most %.1e.", x.Collision)
	}
	switch {
	case x.Missed():
		p.linef(yellow, "Note: %s.", missedNote)
	case x.AuditStopped:
		p.linef(plain, "The search saw every state, and %s.", auditStoppedNote)
	case x.Audit.Steps > 0:
		p.linef(plain, "The audit agreed with the search in %s of %s in all.", count(x.Audit.Runs, "random run"), count(x.Audit.Steps, "step"))
	case x.Audit.Runs > 0:
		p.linef(plain, "The audit agreed with the search on the first state, where its random runs all ended.")
	}
	p.section("Assumptions", mapped(x.Assumptions, func(a search.Assumption) []string { return []string{a.Code, placed(a.At, a.Message)} }))
	p.verdict(x.status(), string(x.Verdict()), x.conclusion())
}

// placed puts a message after its place, if it has one.
func placed(at diag.Span, message string) string {
	if at.File == nil {
		return message
	}
	return at.String() + ": " + message
}

func gapRows(gaps []search.Gap) [][]string {
	const most = 12
	var rows [][]string
	for i, gap := range gaps {
		if i == most && len(gaps) > most+1 {
			return append(rows, []string{fmt.Sprintf("… and %d more, which --json lists", len(gaps)-most)})
		}
		rows = append(rows, []string{placed(gap.At, gap.Message)})
	}
	return rows
}

func (x *exploration) conclusion() string {
	switch x.Verdict() {
	case search.Violated:
		return strings.Join(mapped(x.Violations, func(v search.Violation) string { return x.fault(v.Name, len(v.Steps), len(v.Loop)) }), "; ")
	case search.Incomplete:
		return stoppedBy(x.Stopped)
	case search.Holds:
	}
	claim := "no run gets stuck or fails"
	if len(x.ir.Processes) == 0 {
		claim = "there are no processes, so nothing runs (mpst convert --skeleton writes some)"
	}
	if len(x.ir.Properties) > 0 {
		claim = clip(listed(mapped(x.ir.Properties, func(p *ir.Property) string { return p.Name }), "and"), 200) + "; " + claim
	}
	if x.Cut > 0 {
		claim += " (within the bound)"
	}
	return claim
}

type propertyJSON struct {
	Name    string `json:"name"`
	Kind    string `json:"kind"`
	Verdict string `json:"verdict"`
}

type reductionJSON struct {
	Name string `json:"name"`
	On   bool   `json:"on"`
	remarkJSON
}

type assumptionJSON struct {
	Code string `json:"code"`
	remarkJSON
}

type auditJSON struct {
	Runs  uint64 `json:"runs"`
	Steps uint64 `json:"steps"`
}

// groundsJSON tells how far a verdict can be trusted.
type groundsJSON struct {
	Warnings    []remarkJSON     `json:"warnings"`
	Assumptions []assumptionJSON `json:"assumptions"`
	Audit       auditJSON        `json:"audit"`
	Note        string           `json:"note,omitempty"`
}

func warningsJSON(all []search.Warning) []remarkJSON {
	return mapped(all, func(w search.Warning) remarkJSON { return remarkJSON{placeOf(w.At), w.Message} })
}

func groundsOf(r *search.Result) groundsJSON {
	g := groundsJSON{
		Warnings: warningsJSON(r.Warnings),
		Assumptions: mapped(r.Assumptions, func(a search.Assumption) assumptionJSON {
			return assumptionJSON{a.Code, remarkJSON{placeOf(a.At), a.Message}}
		}),
		Audit: auditJSON(r.Audit),
	}
	if r.Missed() {
		g.Note = missedNote
	}
	return g
}

type exploreJSON struct {
	outcomeJSON
	subjectJSON
	Verdict string `json:"verdict"`
	Stopped string `json:"stopped,omitempty"`
	violationJSON
	Violations  []string        `json:"violations,omitempty"`
	States      uint64          `json:"states"`
	Transitions uint64          `json:"transitions"`
	Outcomes    *big.Int        `json:"outcomes,omitempty"`
	Cut         uint64          `json:"cut"`
	Depth       int             `json:"depth"`
	Bytes       uint64          `json:"bytes"`
	Seconds     float64         `json:"seconds"`
	Collision   *float64        `json:"collision,omitempty"`
	Properties  []propertyJSON  `json:"properties"`
	Reductions  []reductionJSON `json:"reductions"`
	Unfired     []remarkJSON    `json:"unfired"`
	groundsJSON
}

func (x *exploration) json() exploreJSON {
	data := exploreJSON{
		outcomeJSON: outcomeOf(x.status(), x.causes()), subjectJSON: x.subject.json(),
		Verdict: string(x.Verdict()), Stopped: x.Stopped, violationJSON: violationOf(search.Violation{}),
		Violations: mapped(x.Violations, func(v search.Violation) string { return v.Name }),
		States:     x.States, Transitions: x.Transitions, Outcomes: x.outcomes(),
		Cut: x.Cut, Depth: x.Depth, Bytes: x.Bytes, Seconds: x.elapsed.Round(time.Microsecond).Seconds(),
		Properties: mapped(x.Properties, func(p search.Judgement) propertyJSON {
			return propertyJSON{p.Name, p.Kind.String(), string(p.Verdict)}
		}),
		Reductions: mapped(x.Reductions, func(r search.Reduction) reductionJSON {
			return reductionJSON{r.Name, r.On, remarkJSON{placeOf(r.At), r.Detail}}
		}),
		Unfired:     mapped(x.gaps(), func(g search.Gap) remarkJSON { return remarkJSON{placeOf(g.At), g.Message} }),
		groundsJSON: groundsOf(x.Result),
	}
	if len(x.Violations) > 0 {
		data.violationJSON = violationOf(x.Violations[0])
	}
	if x.options.Fingerprints {
		data.Collision = &x.Collision
	}
	return data
}
