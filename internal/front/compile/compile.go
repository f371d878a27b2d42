// Package compile checks the names and sorts of a .gt file, and lowers it to package ir.
//
// The compiler goes on after an error. A declaration or an expression with an error
// is marked broken, and so is whatever uses it, without a second report. Nothing
// that is broken reaches the model, except for faults that lowering tolerates.
package compile

import (
	"context"
	"iter"
	"sync"

	"github.com/ftmpst/mpst/internal/base/diag"
	"github.com/ftmpst/mpst/internal/base/limits"
	"github.com/ftmpst/mpst/internal/core/ir"
	"github.com/ftmpst/mpst/internal/core/term"
	"github.com/ftmpst/mpst/internal/front/syntax"
)

// Options holds what comes from outside the file.
type Options struct {
	// Set overrides parameters. The last setting of a name counts.
	Set []ir.Setting
	// Scenarios is a second file that holds only scenarios. They come first in the model.
	Scenarios *diag.File
}

const tableEntries = 30 * limits.Unrolled

// compiler is what the declarations of one file share.
type compiler struct {
	ctx   context.Context
	model *ir.Model
	errs  *diag.List
	// skipped holds the names that a declaration with a syntax error may have declared.
	skipped map[string]bool
	// hiding holds those that it seems to declare, so that a built-in name is not used in their place.
	hiding   map[string]bool
	settings map[string]string

	values       map[string]*entity
	sorts        map[string]*sortName
	globals      map[string]*global
	functions    []*function
	ghosts       []*ghost
	patternNames map[string]bool
	// messages holds the messages of every global type, by label.
	messages map[string][]*message
	known    Payloads
	// choices holds what each `choose` picks, by the text of its pattern.
	choices map[string][]choice

	sizes map[*term.Sort]int
	// tableBudget is the number of entries left for the tables that can outgrow the source:
	// the live names at each node, and the labels of each type and of the types that it includes.
	tableBudget int
	// depth is how far the compiler has recursed, across declarations.
	depth int
	// functionsDone is set once each function is known to be broken or not, and to read state or not.
	functionsDone bool
	// exhausted is set once an evaluation has hit a limit, which the next would only hit again.
	exhausted bool
	// work counts the steps of all evaluations.
	work int
}

// Tree compiles the syntax tree of f. It takes the tree's syntax errors, and
// returns them with its own. Beside errors it returns a model without the
// declarations that they affect, in which the type checker may find more.
// Once ctx is done it may return nothing at all.
func Tree(ctx context.Context, f *diag.File, tree *syntax.File, err error, o Options, known Payloads) (*ir.Model, *Names, error) {
	defer func() {
		if thrown := recover(); thrown != nil && thrown != (cancelled{}) {
			panic(thrown)
		}
	}()
	c := &compiler{
		ctx: ctx, model: &ir.Model{File: f, Incomplete: err != nil, Ambiguous: map[*ir.Node]*ir.AmbiguousReceive{}},
		errs: &diag.List{}, skipped: tree.Skipped, hiding: tree.Hiding, tableBudget: tableEntries, known: known,
		values: map[string]*entity{}, sorts: map[string]*sortName{}, globals: map[string]*global{},
		messages: map[string][]*message{}, choices: map[string][]choice{}, sizes: map[*term.Sort]int{},
	}
	c.errs.Add(err)
	c.declare(tree)
	c.acceptSettings(o.Set)
	c.defineData(tree)
	c.defineGlobals(tree)
	c.defineProcesses(tree)
	c.defineFailures(tree)
	c.defineProperties(tree)
	if o.Scenarios != nil {
		c.scenarioFile(o.Scenarios)
	}
	c.defineScenarios(tree, f)
	c.ctx = context.Background() // the names outlive this call
	return c.model, &Names{compiler: c}, c.errs.Err()
}

// cancelled is the panic by which the compiler leaves its recursion.
type cancelled struct{}

func (c *compiler) stopIfCancelled() {
	if c.ctx.Err() != nil {
		panic(cancelled{})
	}
}

// all lists the declarations of one kind.
func all[T syntax.Construct](tree *syntax.File) []T {
	var found []T
	for _, d := range tree.Decls {
		if t, ok := d.(T); ok {
			found = append(found, t)
		}
	}
	return found
}

// keysWhere yields the names whose entries pass a test.
func keysWhere[T any](table map[string]T, keep func(T) bool) iter.Seq[string] {
	return func(yield func(string) bool) {
		for name, entry := range table {
			if keep(entry) && !yield(name) {
				return
			}
		}
	}
}

func (c *compiler) defineProperties(tree *syntax.File) {
	kinds := map[string]ir.PropertyKind{"invariant": ir.Invariant, "reachable": ir.Reachable, "eventually": ir.Eventually}
	seen := map[string]diag.Span{}
	for _, d := range all[*syntax.Property](tree) {
		s := c.scope(inProperty)
		s.unique(seen, syntax.Name(d.Name), "a property")
		if name := d.Name.Text; name == "stuck" || name == "assert" || name == "error" {
			s.errorf(d.Name.At, "duplicate", "`%s` is what a search calls a fault of its own; give the property another name", name)
		}
		p := &ir.Property{Kind: kinds[d.Kind.Text], Name: d.Name.Text, Span: s.span(d.Name.At), Always: d.Always != nil}
		s.checkLiveness(d, p.Kind)
		if d.After != nil {
			p.After = s.condition(d.After, "`after`")
		}
		p.Expr = s.condition(d.Value, "a property")
		claimed := d.When == nil || s.flag(d.When, "`when`")
		if claimed && s.faults == 0 {
			c.model.Properties = append(c.model.Properties, p)
		}
		if !claimed {
			c.model.Inapplicable = append(c.model.Inapplicable, &ir.Property{Kind: kinds[d.Kind.Text], Name: d.Name.Text, Span: s.span(d.Name.At)})
		}
	}
	for _, d := range all[*syntax.Bound](tree) {
		s := c.scope(inProperty)
		switch e := s.condition(d.Value, "`"+d.Tokens[0].Value+"`"); {
		case s.faults > 0:
		case d.Idle:
			c.model.Idle = append(c.model.Idle, e)
		default:
			c.model.Bounds = append(c.model.Bounds, e)
		}
	}
}

// checkLiveness enforces that only an `eventually` has `always` or `after`, and not both.
func (s *scope) checkLiveness(d *syntax.Property, kind ir.PropertyKind) {
	switch {
	case d.Always != nil && kind != ir.Eventually:
		s.errorf(d.Always.At, "bad-property", "`always` follows only `eventually`")
	case d.After != nil && kind != ir.Eventually:
		hint(s.errorf(d.After.At, "bad-property", "only an `eventually` has `after`"), "within one state, write `p implies q`")
	case d.After != nil && d.Always != nil:
		hint(s.errorf(d.After.At, "bad-property", "an `eventually always` has no `after`"),
			"record in a ghost that p has held, and write `eventually always %s = held implies q`", d.Name.Text)
	}
}

// Names compiles further expressions among the names of a model. It is a model.Scope.
type Names struct {
	lock     sync.Mutex
	compiler *compiler
}

// Expression compiles text as a property's expression, of any sort.
func (n *Names) Expression(text string) (*term.Expr, error) {
	file := &diag.File{Name: "expression", Text: text}
	x, err := syntax.ParseExpr(file)
	if err != nil {
		return nil, err
	}
	n.lock.Lock()
	defer n.lock.Unlock()
	c := n.compiler
	c.errs = &diag.List{}
	c.sizes = map[*term.Sort]int{}
	s := c.scope(inProperty)
	s.file = file
	e := s.expr(x)
	if s.faults == 0 {
		return e, nil
	}
	if c.errs.Len() == 0 {
		s.errorf(x.At, "unknown-name", "this uses a declaration that has errors")
	}
	return nil, c.errs.Err()
}
