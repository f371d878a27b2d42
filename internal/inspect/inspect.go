// Package inspect opens the public handles of calculus and failurepatterns for
// the rest of the tool.
package inspect

import (
	"github.com/ftmpst/mpst/calculus"
	"github.com/ftmpst/mpst/failurepatterns"
	"github.com/ftmpst/mpst/internal/core/ir"
	"github.com/ftmpst/mpst/internal/core/model"
	"github.com/ftmpst/mpst/internal/hook"
	"github.com/ftmpst/mpst/internal/run/pattern"
	"github.com/ftmpst/mpst/internal/run/state"
)

var (
	openConfig = hook.Find[*calculus.Config, *state.Config]()
	wrapConfig = hook.Find[*state.Config, *calculus.Config]()
	openStep   = hook.Find[calculus.Step, *state.Move]()
	wrapStep   = hook.Find[*state.Move, calculus.Step]()
	locator    = hook.Find[calculus.Step, state.Locator]()
	binder     = hook.Find[failurepatterns.Pattern, pattern.Binder]()
	declare    = hook.Find[pattern.Declaration, failurepatterns.Pattern]()
)

// State is the content of c.
func State(c *calculus.Config) *state.Config { return openConfig(c) }

// Config makes a handle for c.
func Config(c *state.Config) *calculus.Config { return wrapConfig(c) }

// Start is calculus.Start, without the handle.
func Start(m *model.Model, p failurepatterns.Pattern) (*state.Config, error) {
	c, err := calculus.Start(m, p)
	if err != nil {
		return nil, err
	}
	return State(c), nil
}

// Move is the content of a step that the interpreter made, and nil for any other.
func Move(s calculus.Step) *state.Move { return openStep(s) }

// Step makes the public form of m.
func Step(m *state.Move) calculus.Step { return wrapStep(m) }

// Steps is Step for each of moves.
func Steps(moves []*state.Move) []calculus.Step {
	var steps []calculus.Step
	for _, m := range moves {
		steps = append(steps, Step(m))
	}
	return steps
}

// Detail tells all that a step of the interpreter does.
func Detail(s calculus.Step) *state.Detail { return Move(s).Detail() }

// Find returns the one step of c that w describes: see state.Config.Find.
func Find(c *calculus.Config, w state.Want) (calculus.Step, error) {
	m, err := State(c).Find(&w)
	if err != nil {
		return calculus.Step{}, err
	}
	return Step(m), nil
}

// Locate finds a step among those of c, as calculus.Config.Take does.
func Locate(c *state.Config, s calculus.Step) (*state.Move, error) { return locator(s)(c) }

// Pattern makes the public form of a declaration of m.
func Pattern(m *model.Model, f *ir.Failures) failurepatterns.Pattern {
	return declare(pattern.Declaration{Model: model.IR(m), Failures: f})
}

// Bind readies p for m, or tells why it cannot serve.
func Bind(m *model.Model, p failurepatterns.Pattern) (*pattern.Pattern, error) {
	return binder(p)(model.IR(m))
}

// Declared is the declaration of m that p is, or nil if p is written in Go.
func Declared(m *model.Model, p failurepatterns.Pattern) *ir.Failures {
	bound, err := Bind(m, p)
	if err != nil {
		return nil
	}
	return bound.Declared
}
