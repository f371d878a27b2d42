package main

import (
	"fmt"
	"math/big"
	"slices"
	"strings"
	"time"

	"github.com/ftmpst/mpst/internal/diag"
	"github.com/ftmpst/mpst/internal/ir"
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

// outcomes is nil unless every state was seen, since a part of the count would mislead.
func (x *exploration) outcomes() *big.Int {
	if !x.Exhausted {
		return nil
	}
	return x.Outcomes
}

func (x *exploration) gaps() []search.Gap {
	if !x.Exhausted || x.Coverage == nil {
		return nil
	}
	return search.Unfired(x.model, x.Coverage)
}

// judge gives a property's verdict for scripts, and in words.
func (x *exploration) judge(p *ir.Property) (verdict, words string) {
	violated := slices.ContainsFunc(x.Violations, func(v search.Violation) bool { return v.Name == p.Name })
	switch {
	case violated && p.Kind == ir.Reachable && x.Cut > 0:
		return "violated", "never reached within the bound"
	case violated && p.Kind == ir.Reachable:
		return "violated", "never reached"
	case violated:
		return "violated", "violated"
	case p.Kind == ir.Reachable && x.Reached[p.Name]:
		return "holds", "reached"
	case !x.Exhausted || p.Kind == ir.Reachable || p.Kind == ir.Eventually && !x.livenessJudged():
		return "incomplete", "not decided"
	case slices.Contains(x.Undecided, p.Name):
		return "incomplete", "not decided: the bound cuts runs before it holds, and no other run breaks it"
	case x.Cut > 0 && p.Kind == ir.Invariant:
		return "holds", "holds within the bound"
	default:
		return "holds", "holds"
	}
}

// livenessJudged: loops are looked for last, which a violation or a limit may have prevented.
func (x *exploration) livenessJudged() bool {
	return (x.Stopped == "" || x.Stopped == search.StoppedByBound) && (x.options.KeepGoing || !slices.ContainsFunc(x.Violations, x.hasRun))
}

func (x *exploration) summary(p printer, insert func()) {
	p.linef(bold, "%s", x.heading())
	var rows [][]string
	for _, r := range x.Reductions {
		row := []string{r.Name, "off", r.Detail}
		if r.On {
			row[1] = "on"
		}
		if r.At.File != nil {
			row[2] = r.At.String() + ": " + r.Detail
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
	for _, property := range x.ir.Properties {
		_, words := x.judge(property)
		rows = append(rows, []string{property.Kind.String() + " " + property.Name, words})
	}
	p.section("Properties", rows)

	p.linef(plain, "\n%s, %s, depth %d, %s, %s", count(x.States, "state"), count(x.Transitions, "transition"), x.Depth, byteSize(x.Bytes), seconds(x.elapsed))
	if n := x.outcomes(); n != nil && n.IsUint64() {
		p.linef(plain, "%s", count(n.Uint64(), "outcome"))
	} else if n != nil {
		p.linef(plain, "%s outcomes", grouped(n.String()))
	} else if x.options.Outcomes && x.Stopped == "" {
		p.linef(plain, "The outcomes are not counted, since the search stopped at a violation: add --keep-going.")
	}
	if x.Cut > 0 && (x.Exhausted || x.Stopped != "") {
		p.linef(plain, "The bound cut %s short; nothing is known of what follows there.", count(x.Cut, "run"))
	}
	if x.options.Fingerprints {
		p.linef(plain, "With fingerprints, the chance that a collision hid a state is at most %.1e.", x.Collision)
	}
	p.verdict(x.status(), string(x.Verdict()), x.conclusion())
}

func gapRows(gaps []search.Gap) [][]string {
	const most = 12
	var rows [][]string
	for i, gap := range gaps {
		switch {
		case i == most && len(gaps) > most+1:
			return append(rows, []string{fmt.Sprintf("… and %d more, which --json lists", len(gaps)-most)})
		case gap.At.File != nil:
			rows = append(rows, []string{gap.At.String() + ": " + gap.Message})
		default:
			rows = append(rows, []string{gap.Message})
		}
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
	Warnings    []remarkJSON    `json:"warnings"`
}

func (x *exploration) json() exploreJSON {
	data := exploreJSON{
		outcomeJSON: outcomeOf(x.status(), x.causes()), subjectJSON: x.subject.json(),
		Verdict: string(x.Verdict()), Stopped: x.Stopped, violationJSON: violationOf(search.Violation{}),
		Violations: mapped(x.Violations, func(v search.Violation) string { return v.Name }),
		States:     x.States, Transitions: x.Transitions, Outcomes: x.outcomes(),
		Cut: x.Cut, Depth: x.Depth, Bytes: x.Bytes, Seconds: x.elapsed.Round(time.Microsecond).Seconds(),
		Properties: mapped(x.ir.Properties, func(p *ir.Property) propertyJSON {
			verdict, _ := x.judge(p)
			return propertyJSON{p.Name, p.Kind.String(), verdict}
		}),
		Reductions: mapped(x.Reductions, func(r search.Reduction) reductionJSON {
			return reductionJSON{r.Name, r.On, remarkJSON{placeOf(r.At), r.Detail}}
		}),
		Unfired:  mapped(x.gaps(), func(g search.Gap) remarkJSON { return remarkJSON{placeOf(g.At), g.Message} }),
		Warnings: mapped(x.Warnings, func(w search.Warning) remarkJSON { return remarkJSON{placeOf(w.At), w.Message} }),
	}
	if len(x.Violations) > 0 {
		data.violationJSON = violationOf(x.Violations[0])
	}
	if x.options.Fingerprints {
		data.Collision = &x.Collision
	}
	return data
}
