package compile

import (
	"context"
	"maps"
	"slices"
	"sync"

	"github.com/ftmpst/mpst/internal/base/diag"
	"github.com/ftmpst/mpst/internal/core/ir"
	"github.com/ftmpst/mpst/internal/core/term"
	"github.com/ftmpst/mpst/internal/core/value"
	"github.com/ftmpst/mpst/internal/front/syntax"
)

// builtInPatterns has a file for each pattern, so that a position in one names the pattern.
// Each comes after the one that it extends.
var builtInPatterns = []*diag.File{
	{Name: "built-in reliable", Text: `failures reliable {
  detector perfect
  uget = current
  uskip = lost or bystander or crashed(sender) and empty
  ml = outdated or bystander or crashed(receiver) or ended(receiver)
  wskip = bystander or crashed(sender) and empty
  crash = false
  reorder = false
  duplicate = false
  recover = false
}`},
	{Name: "built-in lossy", Text: "failures lossy { uskip = true  ml = true }"},
	{Name: "built-in crashstop", Text: "failures crashstop { crash = true }"},
	{Name: "built-in chaos", Text: "failures chaos extends lossy { uget = true  crash = true }"},
	{Name: "built-in async", Text: "failures async extends lossy { uget = true  reorder = true  duplicate = true }"},
}

var builtInTrees = sync.OnceValue(func() (trees []*syntax.File) {
	for _, f := range builtInPatterns {
		tree, err := syntax.Parse(context.Background(), f)
		if err != nil {
			panic(err)
		}
		trees = append(trees, tree)
	}
	return trees
})

type fact struct {
	term.Fact
	sort   *term.Sort
	ofLink bool
}

var facts = map[string]fact{
	"sender": {term.FactSender, roleSort, true}, "receiver": {term.FactReceiver, roleSort, true},
	"label": {term.FactLabel, stringSort, true}, "empty": {term.FactEmpty, boolSort, true},
	"current": {term.FactCurrent, boolSort, true}, "outdated": {term.FactOutdated, boolSort, true},
	"lost": {term.FactLost, boolSort, true}, "bystander": {term.FactBystander, boolSort, true},
	"suspected": {term.FactSuspected, boolSort, true}, "stable": {term.FactStable, boolSort, false},
	"crashes": {term.FactCrashes, natSort, false}, "losses": {term.FactLosses, natSort, false},
	"duplicates": {term.FactDuplicates, natSort, false},
}

func (f fact) binding() *binding { return &binding{op: term.OpFact, slot: int(f.Fact), sort: f.sort} }

// declares reports whether the file has a top-level name, or may have it in a declaration with a syntax error.
func (c *compiler) declares(name string) bool { return c.values[name] != nil || c.hiding[name] }

// failures is a failure pattern. Its work fills in what it inherits.
type failures struct {
	ir.Failures
	lazy
}

func (c *compiler) defineFailures(tree *syntax.File) {
	var builtIn []*failures
	for i, file := range builtInPatterns {
		// The built-in patterns see none of the file's names.
		bare := &compiler{ctx: c.ctx, model: &ir.Model{File: file}, errs: c.errs}
		f := bare.patterns(builtInTrees()[i], builtIn)[0]
		f.BuiltIn = true
		builtIn = append(builtIn, f)
	}
	own := c.patterns(tree, builtIn)
	c.patternNames = map[string]bool{}
	for _, f := range slices.Concat(own, builtIn) {
		if !c.patternNames[f.Name] && !f.broken {
			c.model.Failures = append(c.model.Failures, &f.Failures)
		}
		c.patternNames[f.Name] = true
	}
}

// patterns checks the failure patterns of one file.
func (c *compiler) patterns(tree *syntax.File, builtIn []*failures) []*failures {
	var own []*failures
	inherited, named, seen := map[string]*failures{}, map[string]*failures{}, map[string]diag.Span{}
	for _, f := range builtIn {
		inherited[f.Name] = f
	}
	outer := c.scope(inPattern)
	for _, decl := range all[*syntax.Failures](tree) {
		f := &failures{Failures: ir.Failures{Name: decl.Name.Text, Span: outer.span(decl.Name.At)}}
		f.lazy = lazy{place: inPattern, work: func(s *scope) {
			if base := s.base(decl, named, inherited); base != nil {
				f.Detector, f.Predicates, f.NoTimeouts = base.Detector, base.Predicates, base.NoTimeouts
			}
			s.entries(f, decl.Entries)
		}}
		if outer.unique(seen, syntax.Name(decl.Name), "a failure pattern") {
			named[f.Name] = f
			own = append(own, f)
		}
	}
	for _, f := range own {
		c.force(&f.lazy)
	}
	return own
}

// base finds the pattern that decl extends. A pattern with the name of a built-in one may extend that built-in one.
func (s *scope) base(decl *syntax.Failures, named, builtIn map[string]*failures) *failures {
	n := syntax.Name{Text: "reliable", At: decl.Name.At}
	if decl.Extends != nil {
		n = syntax.Name(*decl.Extends)
	}
	base := named[n.Text]
	if other := builtIn[n.Text]; other != nil && (base == nil || decl.Extends == nil || n.Text == decl.Name.Text) {
		base = other
	}
	switch {
	case decl.Extends == nil && base.running: // the built-in reliable itself
	case base == nil:
		s.unknown(n, "unknown-failures", "failure pattern", maps.Keys(named), maps.Keys(builtIn))
	case s.need(&base.lazy, n, ""):
		return base
	}
	return nil
}

func (s *scope) entries(f *failures, entries []*syntax.Entry) {
	detectors, predicates := map[string]ir.Detector{}, map[string]ir.Predicate{}
	for d := ir.Perfect; d <= ir.EventuallyWeak; d++ {
		detectors[d.String()] = d
	}
	for p := range ir.PredicateCount {
		predicates[p.String()] = p
	}
	seen := map[string]diag.Span{}
	for _, entry := range entries {
		s.unique(seen, syntax.Name{Text: entry.Tokens[0].Value, At: entry.Head()}, "an entry for")
		if n := entry.Detector; n != nil {
			detector, known := detectors[n.Text]
			f.Detector = detector
			if !known {
				hint(s.unknown(*n, "unknown-name", "detector", maps.Keys(detectors)),
					"the detectors are perfect, eventuallyPerfect, strong, eventuallyStrong and eventuallyWeak")
			}
		} else if p, known := predicates[entry.Predicate.Text]; known {
			f.Predicates[p] = s.predicate(p, entry.Value)
		} else if entry.Predicate.Text == "timeout" {
			f.NoTimeouts = s.noTimeouts(entry.Value)
		} else {
			hint(s.unknown(*entry.Predicate, "unknown-name", "predicate", maps.Keys(predicates), slices.Values([]string{"detector", "timeout"})),
				"a pattern gives any of uget, uskip, ml, wskip, crash, reorder, duplicate, recover, timeout and detector")
		}
	}
}

// noTimeouts evaluates a pattern's `timeout` before `stable` and after. The file's own `stable` hides the fact.
func (s *scope) noTimeouts(x *syntax.Expr) ir.Phases {
	inner := s.scope(inConstant)
	inner.inTimeoutEntry = true
	if !s.declares("stable") {
		inner.bind("stable", facts["stable"].binding())
	}
	e := inner.condition(x, "`timeout`")
	forbidden := func(stable bool) bool {
		known := [term.FactCount]value.Value{term.FactStable: value.Bool(stable)}
		return !inner.evaluateIn(&term.Env{Facts: &known}, e).Bool()
	}
	phases := ir.Phases{Before: forbidden(false), After: forbidden(true)}
	s.faults += inner.faults
	return phases
}

func (s *scope) predicate(p ir.Predicate, x *syntax.Expr) *term.Expr {
	defer s.restore(s.mark())
	for name, f := range facts {
		// Files are free to use the name `duplicates`, so their own hides the fact.
		hidden := f.Fact == term.FactDuplicates && s.declares(name)
		if !hidden && (!f.ofLink || !p.OfProcess()) {
			s.bind(name, f.binding())
		}
	}
	if p.OfProcess() {
		s.bind("self", &binding{op: term.OpSelf, sort: roleSort})
	}
	return s.condition(x, "`"+p.String()+"`")
}

// refuseShadowedFact refuses `crashes < crashes`, whose writer meant a parameter by one of them.
func (s *scope) refuseShadowedFact(n syntax.Name) {
	if top := s.values[n.Text]; top != nil && !callable(top) {
		hint(s.errorf(n.At, "duplicate", "`%s` is a fact of failure patterns, and this file declares it too", n.Text), "give the file's another name")
	}
}

// checkLabelTest catches a misspelt label in a string that the fact `label` is compared with.
func (s *scope) checkLabelTest(subject *term.Expr, others ...*term.Expr) {
	if subject.Op != term.OpFact || subject.Fact != term.FactLabel {
		return
	}
	for _, e := range others {
		if e.Op == term.OpConst && e.Name == "" && e.Sort == stringSort {
			s.knownLabel(syntax.Name{Text: e.Value.Text(), At: rangeOf(e)})
		}
	}
}

func (s *scope) knownLabel(n syntax.Name) bool {
	if s.messages[n.Text] == nil {
		s.unknown(n, "unknown-label", "message with the label", maps.Keys(s.messages))
	}
	return s.messages[n.Text] != nil
}
