package compile

import (
	"maps"
	"slices"
	"strconv"

	"github.com/ftmpst/mpst/internal/base/diag"
	"github.com/ftmpst/mpst/internal/base/lists"
	"github.com/ftmpst/mpst/internal/core/ir"
	"github.com/ftmpst/mpst/internal/core/term"
	"github.com/ftmpst/mpst/internal/front/syntax"
)

// A scenario is checked for names and sorts alone. Nothing in it is evaluated
// here, since it is meant for the parameters of its own `with`.

func (c *compiler) scenarioFile(f *diag.File) {
	tree, err := syntax.Parse(c.ctx, f)
	c.errs.Add(err)
	if tree == nil {
		return
	}
	s := c.scope(inProperty)
	s.file = f
	for _, decl := range tree.Decls {
		if _, ok := decl.(*syntax.Scenario); !ok {
			s.errorf(decl.Head(), "not-a-scenario", "a file of scenarios holds nothing else; this belongs in %s", c.model.File.Name)
			return
		}
	}
	if len(tree.Decls) == 0 && err == nil {
		s.errorf(syntax.Range{}, "not-a-scenario", "this file holds no scenario")
	}
	c.defineScenarios(tree, f)
}

func (c *compiler) defineScenarios(tree *syntax.File, f *diag.File) {
	seen := map[string]diag.Span{}
	for _, decl := range all[*syntax.Scenario](tree) {
		s := c.scope(inProperty)
		s.file = f
		s.unique(seen, syntax.Name(decl.Name), "a scenario")
		if scenario := s.scenario(decl); s.faults == 0 {
			c.model.Scenarios = append(c.model.Scenarios, scenario)
		}
	}
}

func (s *scope) scenario(decl *syntax.Scenario) *ir.Scenario {
	scenario := &ir.Scenario{Name: decl.Name.Text, Span: s.span(decl.Name.At)}
	if decl.Under != nil {
		scenario.Under = decl.Under.Text
		if !s.patternNames[scenario.Under] {
			s.unknown(syntax.Name(*decl.Under), "unknown-failures", "failure pattern", maps.Keys(s.patternNames))
		}
	}
	seen := map[string]diag.Span{}
	for _, setting := range decl.With {
		s.unique(seen, setting.Name, "a setting of")
		s.setting(setting)
		scenario.With = append(scenario.With, ir.Setting{Name: setting.Name.Text, Text: s.span(setting.Value.At).Text()})
	}
	steps := decl.Steps.List
	if n := len(steps); n > 0 {
		if loop, ok := steps[n-1].(*syntax.Loop); ok {
			steps = steps[:n-1]
			scenario.Loop = lists.Map(loop.Steps.List, s.line)
			if !slices.ContainsFunc(scenario.Loop, func(l *ir.Line) bool { return l.Expect == nil }) {
				s.errorf(loop.Head(), "bad-step", "a loop needs at least one step")
			}
		}
	}
	scenario.Lines = lists.Map(steps, s.line)
	return scenario
}

func (s *scope) setting(x *syntax.Setting) {
	s.place = inConstant
	e := s.expr(x.Value)
	s.place = inProperty
	if top := s.values[x.Name.Text]; top == nil || top.param == nil {
		s.suggestParam(s.unknown(x.Name, "unknown-name", "parameter"), x.Name.Text)
	} else if s.need(&top.param.lazy, x.Name, "") {
		s.fitParam(e, top.param)
	}
}

func (s *scope) role(x *syntax.Expr) *term.Expr { return s.party(s.expr(x), false, "this step") }

func (s *scope) line(x syntax.Construct) *ir.Line {
	line := &ir.Line{Span: s.span(x.Range())}
	switch x := x.(type) {
	case *syntax.Expect:
		line.Expect = s.condition(x.Condition, "`expect`")
	case *syntax.Transfer:
		line.Rule, line.From, line.Label = ir.Rule(x.Rule.Text), s.role(x.From.Expr), x.Label.Text
		line.To = s.party(s.expr(x.To.Expr), line.Rule == ir.RuleWSel, "this step")
		s.carried(line, x, s.suffixes(line, x.Suffixes))
	case *syntax.Skip:
		line.Rule, line.From, line.To = ir.RuleWSkip, s.role(x.From.Expr), s.role(x.To.Expr)
		s.suffixes(line, x.Suffixes)
	case *syntax.Init:
		line.Rule, line.From, line.Label = ir.RuleInit, s.role(x.Role.Expr), x.Global.Text
		if g := s.globalNamed(x.Global); g != nil && x.Values != nil {
			line.Global, line.Args = g.Global, s.arguments(g, x.Global, x.Values, false)
		}
		s.suffixes(line, x.Suffixes)
	case *syntax.Pick:
		line.Rule, line.From, line.Label = ir.RuleChoose, s.role(x.Role.Expr), x.Pattern.String()
		line.Values = []*term.Expr{s.expr(x.Value.Expr)}
		s.chosen(line, x.Pattern.At)
		s.suffixes(line, x.Suffixes)
	case *syntax.Solo:
		line.Rule, line.From = ir.Rule(x.Rule.Text), s.role(x.Role.Expr)
		s.suffixes(line, x.Suffixes)
	case *syntax.Gather:
		line.Rule, line.From, line.Label = ir.RuleGather, s.role(x.Role.Expr), x.Label.Text
		s.knownLabel(syntax.Name(x.Label))
		s.suffixes(line, x.Suffixes)
	case *syntax.Stabilise:
		line.Rule = ir.RuleStabilise
		s.suffixes(line, x.Suffixes)
	default:
		s.errorf(x.Head(), "bad-step", "a scenario has one `loop` at most, and it comes last")
	}
	return line
}

// carried checks the label and the values of a step in a session of g, which may be nil.
func (s *scope) carried(line *ir.Line, x *syntax.Transfer, g *global) {
	if x.Values != nil {
		line.Values = s.exprs(x.Values.List)
	}
	if !s.knownLabel(syntax.Name(x.Label)) || len(line.Values) == 0 {
		return
	}
	candidates := s.messages[line.Label]
	if g != nil && s.labelsOf(g).byLabel[line.Label] != nil {
		candidates = s.labelsOf(g).byLabel[line.Label]
	}
	reliability := ir.Unreliable
	if line.Rule == ir.RuleRSend || line.Rule == ir.RuleRGet {
		reliability = ir.Reliable
	}
	// After a delegation a step names other roles than the type does, so as a last resort any candidate will do.
	best := likeliest(candidates, reliability, len(line.Values), line.From.Sort, memberSort(line.To))
	switch m := best[0]; {
	case coerceAll(line.Values, best) != nil || coerceAll(line.Values, candidates) != nil:
	case m.broken:
		s.faults++
	case len(m.sorts) != len(line.Values):
		s.errorf(x.Values.Range(), "wrong-arity", "`%s` carries %s, but this step gives %d", m.label, plural(len(m.sorts), "value"), len(line.Values))
	default:
		for i, e := range line.Values {
			s.fit(e, m.sorts[i], "`"+m.label+"`")
		}
	}
}

func (s *scope) chosen(line *ir.Line, pattern syntax.Range) {
	e := line.Values[0]
	candidates := prefer(s.choices[line.Label], func(c choice) bool { return overlap(c.role, line.From.Sort) })
	switch {
	case len(candidates) == 0 && s.model.Incomplete:
		s.faults++
	case len(candidates) == 0:
		s.unknown(syntax.Name{Text: line.Label, At: pattern}, "unknown-name", "`choose` of", maps.Keys(s.choices))
	default:
		candidates = prefer(candidates, func(c choice) bool { return reshape(e, c.sort, false) })
		candidates = prefer(candidates, func(c choice) bool { return term.Assignable(e.Sort, c.sort) })
		// With other parameters, a set that is {} now may have elements.
		if sort := candidates[0].sort; !undecided(sort) {
			s.fit(e, sort, "`"+line.Label+"`")
		}
	}
}

// suffixes fills in what tells steps apart, and returns the global type that they name.
func (s *scope) suffixes(line *ir.Line, list []*syntax.Suffix) (g *global) {
	seen := map[string]diag.Span{}
	for _, x := range list {
		s.unique(seen, syntax.Name{Text: x.Tokens[0].Value, At: x.Head()}, "a suffix")
		if x.Session != nil {
			g = s.session(line, x)
		} else {
			s.suffix(line, x)
		}
	}
	return g
}

func (s *scope) session(line *ir.Line, x *syntax.Suffix) *global {
	g := s.globalNamed(*x.Session)
	if g != nil {
		line.Global = g.Global
		if x.Args != nil {
			line.Args = s.arguments(g, *x.Session, x.Args, false)
		}
	}
	if x.Instance != nil {
		line.Instance = s.ordinal(x.Instance, "session #")
	}
	return g
}

// takesMessage lists the rules that take a message from a queue.
var takesMessage = []ir.Rule{ir.RuleUGet, ir.RuleML, ir.RuleRGet, ir.RuleRBran, ir.RuleWBran, ir.RuleSRecv}

func (s *scope) suffix(line *ir.Line, x *syntax.Suffix) {
	switch {
	case x.Thread != nil:
		line.Thread = s.exprs(x.Thread.List)
	case x.Trusted != nil:
		line.Trusted = s.role(x.Trusted.Expr)
		if line.Rule != ir.RuleStabilise {
			s.errorf(x.Trusted.At, "bad-step", "only Stabilise picks a process to trust")
		}
	case x.Keeping:
		line.Keeping = true
		if line.Rule != ir.RuleUGet {
			s.errorf(x.Range(), "bad-step", "only UGet can leave its message in the link")
		}
	case x.At != nil:
		line.At = s.ordinal(x.At, "place ")
		if !slices.Contains(takesMessage, line.Rule) {
			s.errorf(x.Range(), "bad-step", "`at` gives a place in a queue, but %s takes no message from one", line.Rule)
		}
	case x.Handler != nil:
		line.Handler = s.ordinal(x.Handler, "handler ")
	}
	for _, p := range x.Partners {
		partner := ir.Partner{Role: s.role(p.Role.Expr), Thread: s.exprs(p.Thread.List)}
		if p.Handler != nil {
			partner.Handler = s.ordinal(p.Handler, "handler ")
		}
		line.Partners = append(line.Partners, partner)
		if line.Rule != ir.RuleInit {
			s.errorf(p.Role.At, "bad-step", "only Init has partners")
		}
	}
}

// ordinal gives the value of a number that counts from 1. prefix comes before it in an error.
func (s *scope) ordinal(x *syntax.Count, prefix string) int {
	n, err := strconv.Atoi(x.Text)
	if err != nil || n == 0 {
		s.errorf(x.At, "bad-step", "there is no %s%s: they are numbered from 1", prefix, x.Text)
	}
	return n
}
