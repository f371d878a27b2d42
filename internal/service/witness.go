package service

import (
	"context"
	"slices"

	"github.com/ftmpst/mpst/internal/base/diag"
	"github.com/ftmpst/mpst/internal/base/lists"
	"github.com/ftmpst/mpst/internal/core/ir"
	"github.com/ftmpst/mpst/internal/search"
)

// Witness is a shortest run to a state that satisfies the `reachable` Name.
type Witness struct {
	Name string `json:"name"`
	Run
}

func reachables(m *ir.Model) []string {
	return propertyNames(lists.Filter(declaredProperties(m), func(p *ir.Property) bool { return p.Kind == ir.Reachable }))
}

// witnessed gives the `reachable` of this name. It is nil if the name is empty, or the property's `when` is false.
func (m *Model) witnessed(name string) (*ir.Property, error) {
	declared := declaredProperties(m.ir)
	switch i := slices.IndexFunc(declared, func(p *ir.Property) bool { return p.Name == name }); {
	case name == "":
		return nil, nil
	case slices.Contains(m.unchecked.Excluded, name):
		return nil, diag.Usagef("--witness asks for %s, which --only leaves out", name).Hintf("add --only %s", name)
	case i < 0:
		return nil, unknownName(m.ir, "`reachable`", name, reachables(m.ir))
	case declared[i].Kind != ir.Reachable:
		return nil, diag.Usagef("--witness needs a `reachable`, and %s is an `%v`", name, declared[i].Kind)
	case slices.Contains(m.ir.Inapplicable, declared[i]):
		return nil, nil
	default:
		return declared[i], nil
	}
}

// showWitness makes the witness of p the document of x. Without a witness x has none, so
// that a file which was meant for a witness never gets a counterexample.
func (x *Exploration) showWitness(ctx context.Context, p *ir.Property) error {
	x.document = nil
	if x.found.Witness == nil {
		return nil
	}
	run, err := x.model.replay(ctx, x.found.Witness, p.Name)
	if err != nil {
		return err
	}
	run.run.Reaches = p
	x.Witness, x.document = &Witness{p.Name, run}, run.picture()
	return nil
}

// Saved writes as a scenario the witness, if one was asked for, and otherwise the counterexample. It gives "" if there is none.
func (x *Exploration) Saved() string {
	switch {
	case x.Witness != nil:
		return x.Witness.Saved()
	case x.witnessName != "":
		return ""
	}
	return x.Run.Saved()
}

// printWitness prints the witness, or why there is none, and then the counterexample if there is one.
func (x *Exploration) printWitness(p printer, insert func()) {
	if x.Witness == nil {
		p.plainf("\nThere is no witness of %s: %s.", x.witnessName, x.whyNoWitness())
	} else {
		p.linef(diag.Bold, "\nWitness: %s is reached %s", x.witnessName, afterSteps(len(x.Witness.Steps)))
		insert()
	}
	if x.run == nil {
		return
	}
	p.linef(diag.Bold, "\nCounterexample")
	if !p.HasSummary() {
		p.Format = Text
	}
	p.Standalone = false
	_ = x.picture()(p) // as for each line of a summary, the writer keeps the error
}

func (x *Exploration) whyNoWitness() string {
	switch i := slices.IndexFunc(x.Properties, func(p Property) bool { return p.Name == x.witnessName }); {
	case i < 0:
		return whenIsFalse
	case x.Properties[i].Verdict == search.Violated:
		return "it is " + x.Properties[i].Detail
	case x.Stopped != "":
		return "the search was stopped before it found one"
	case !x.found.Exhausted && !x.options.KeepGoing:
		return "the search ended at a violation first, and --keep-going goes on"
	default:
		return "it is " + x.Properties[i].Detail
	}
}
