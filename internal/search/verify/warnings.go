package verify

import (
	"fmt"
	"slices"

	"github.com/ftmpst/mpst/failurepatterns"
	"github.com/ftmpst/mpst/internal/base/diag"
	"github.com/ftmpst/mpst/internal/base/lists"
	"github.com/ftmpst/mpst/internal/core/ir"
	"github.com/ftmpst/mpst/internal/core/model"
	"github.com/ftmpst/mpst/internal/core/term"
	"github.com/ftmpst/mpst/internal/core/typegraph"
	"github.com/ftmpst/mpst/internal/core/value"
	"github.com/ftmpst/mpst/internal/run/pattern"
	"github.com/ftmpst/mpst/internal/search"
)

func (a *annotator) warn(at diag.Span, format string, args ...any) {
	a.Warnings = append(a.Warnings, search.Warning{At: at, Message: fmt.Sprintf(format, args...)})
}

// CrashWarnings lists the places that rule out a crash which p allows. It needs no search.
func CrashWarnings(m *model.Model, p failurepatterns.Pattern) []search.Warning {
	r := &search.Result{}
	addAssumptions(m, p, r)
	return r.Warnings
}

// warnOfCrashes warns, once for each family, where a type or a loop rules out a crash that the pattern allows.
func (a *annotator) warnOfCrashes() {
	first := pattern.Given{Facts: map[term.Fact]value.Value{term.FactCrashes: value.Nat(0)}}
	if a.pattern.Declared == nil || a.pattern.Answer(ir.MayCrash, first) == pattern.Never {
		return
	}
	mayCrash := lists.Filter(a.endpoints, func(e typegraph.Endpoint) bool {
		return a.pattern.Answer(ir.MayCrash, pattern.Given{Self: e.Role}) != pattern.Never
	})
	warned := map[*value.Family]bool{}
	warn := func(family *value.Family, at diag.Span, why string) {
		if !warned[family] {
			warned[family] = true
			a.warn(at, "failures %s allows %s to crash, but it cannot while %s", a.pattern.Name(), family.Name, why)
		}
	}
	for _, e := range mayCrash {
		if e.Type.Strong {
			warn(value.FamilyOf(e.Role), typegraph.FirstReliable(e.Type), "this `->r` is ahead of it")
		}
	}
	for _, n := range a.model.Nodes {
		word := map[ir.NodeKind]string{ir.Request: "request", ir.Accept: "accept"}[n.Kind]
		opens := func(e typegraph.Endpoint) bool {
			return e.Global == n.Global && value.FamilyOf(e.Role) == n.Process.Family && a.start.Typing.BlocksCrash(n, e.Role)
		}
		if word != "" && slices.ContainsFunc(mayCrash, opens) && repeatedByRec(n) {
			warn(n.Process.Family, n.Span, "its loop can come back to this `"+word+"`")
		}
	}
}

// repeatedByRec reports whether n leads to a `continue` of a `rec` around it.
func repeatedByRec(n *ir.Node) bool {
	for later := range n.Ahead(nil) {
		if later.Kind == ir.Continue && later.Next.Span.Start < n.Span.Start && n.Span.Start < later.Span.Start {
			return true
		}
	}
	return false
}

// warnOfPremises warns of each `implies` that an invariant can reach, and whose left side was never true,
// and of each `after` whose condition was never true.
func (a *annotator) warnOfPremises() {
	// A place may have been compiled more than once.
	settled := map[diag.Span]bool{}
	for e := range a.Coverage.Premises {
		settled[e.Span] = true
	}
	for _, p := range a.model.Properties {
		if p.After != nil && !a.Coverage.Premises[p.After] {
			a.warn(p.After.Span, "the condition of this `after` is never true, so eventually %s claims nothing%s", p.Name, adviseWhen(p.After, "property"))
		}
		if p.Kind != ir.Invariant {
			continue
		}
		p.Expr.Reach(func(e *term.Expr) {
			if e.Op == term.OpImplies && !settled[e.Span] {
				settled[e.Span] = true
				a.warn(e.Args[0].Span, "the left side of this `implies` is never true, so invariant %s does not test its right side%s", p.Name, adviseWhen(e.Args[0], "invariant"))
			}
		})
	}
}

// adviseWhen is the advice for a premise that is false because of the parameters, and is otherwise empty.
func adviseWhen(premise *term.Expr, claim string) string {
	if !onlyParameters(premise) {
		return ""
	}
	return "; it depends only on parameters, so if the " + claim + " is not meant for these, give it a `when`"
}

// onlyParameters reports whether e reads no state, and no bound name, which might stand for some.
func onlyParameters(e *term.Expr) bool {
	only := true
	e.Walk(func(x *term.Expr) { only = only && x.Op != term.OpBound })
	return only && !term.ReadsWorld(e)
}
