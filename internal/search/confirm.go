package search

import (
	"errors"
	"fmt"
	"slices"

	"github.com/ftmpst/mpst/failurepatterns"
	"github.com/ftmpst/mpst/internal/core/ir"
	"github.com/ftmpst/mpst/internal/core/model"
	"github.com/ftmpst/mpst/internal/run/fair"
	"github.com/ftmpst/mpst/internal/run/handle"
	"github.com/ftmpst/mpst/internal/run/judge"
	"github.com/ftmpst/mpst/internal/run/state"
)

// Confirm replays a violation or a witness on the interpreter. It returns nil only if the
// run is possible, stays within the bound, and shows what it claims.
func Confirm(m *model.Model, p failurepatterns.Pattern, v Violation) error {
	if _, err := handle.Bind(m, p); err != nil {
		return err
	}
	if err := confirm(m, p, v); err != nil {
		return fmt.Errorf("the counterexample to %s does not replay: %w", v.Name, err)
	}
	return nil
}

func confirm(m *model.Model, p failurepatterns.Pattern, v Violation) error {
	c, err := Start(m, p)
	steps := slices.Concat(v.Steps, v.Loop)
	configs := []*state.Config{c}
	var moves []*state.Move
	for i := 0; err == nil && i < len(steps); i++ {
		move, refused := handle.Locate(c, steps[i])
		if refused != nil {
			return fmt.Errorf("step %d: %w", i+1, refused)
		}
		moves = append(moves, move)
		var cut bool
		c, cut, err = move.TakeInBound(false)
		if cut {
			return fmt.Errorf("step %d, %v, leaves the bound", i+1, steps[i])
		}
		configs = append(configs, c)
	}
	if err != nil {
		if len(moves) < len(steps) || Failure(err, nil).Name != v.Name {
			return fmt.Errorf("after %d steps: %w", len(moves), err)
		}
		return nil
	}

	properties := c.Model.Properties
	i := slices.IndexFunc(properties, func(p *ir.Property) bool { return p.Name == v.Name })
	if i >= 0 && properties[i].Kind == ir.Eventually {
		return confirmUnmet(properties[i], configs, moves[len(v.Steps):])
	}
	judgement := judge.Properties(c)
	_, boundErr := c.InBound()
	possible, movesErr := c.Moves()
	switch {
	case len(v.Loop) > 0:
		return errors.New("only an `eventually` is broken by a loop")
	case i >= 0 && slices.Contains(judgement.Broken, properties[i]),
		i >= 0 && properties[i].Kind == ir.Reachable && judgement.Holds[i],
		v.Name == judge.Stuck && movesErr == nil && c.Stuck(possible),
		v.Name == judge.Error && errors.Join(judgement.Err, boundErr, movesErr) != nil:
		return nil
	}
	return errors.New("its last state does not show it")
}

// confirmUnmet checks that a run, which ends with loop or else stops, is fair and does not satisfy p.
func confirmUnmet(p *ir.Property, configs []*state.Config, loop []*state.Move) error {
	history := judge.NewHistory(configs[0].Model)
	for steps, c := range configs {
		history.Add(steps, judge.Properties(c))
		if holds, _ := c.Holds(p.Expr); holds && p.After == nil && !p.Always {
			return fmt.Errorf("it holds after %d steps", steps)
		}
	}
	if !slices.Contains(history.Unmet(len(configs)-1-len(loop)), p) {
		return errors.New("it holds on that run")
	}
	last := configs[len(configs)-1]
	if len(loop) == 0 {
		if !fair.MayStop(last) {
			return errors.New("a fair run cannot stop where it does")
		}
		return nil
	}
	switch closes, isFair := judge.Loop(loop, last); {
	case !closes:
		return errors.New("its loop does not return to the state before it")
	case !isFair:
		return errors.New("its loop is not fair")
	}
	return nil
}
