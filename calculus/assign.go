package calculus

import (
	"slices"

	"github.com/ftmpst/mpst/internal/base/diag"
	"github.com/ftmpst/mpst/internal/base/limits"
	"github.com/ftmpst/mpst/internal/core/ir"
	"github.com/ftmpst/mpst/internal/core/value"
	"github.com/ftmpst/mpst/internal/run/state"
)

// assign runs `x[k]… := e`, evaluating from left to right.
func (r *runner) assign(t *state.Thread, n *ir.Node) (err error) {
	keys := make([]value.Value, len(n.Args))
	for i, arg := range n.Args {
		if keys[i], err = r.eval(t, arg); err != nil {
			return err
		}
	}
	v, err := r.eval(t, n.Expr)
	if err != nil {
		return err
	}
	variables := t.Locals
	if n.Kind == ir.AssignGhost {
		variables = r.Ghosts
	} else if n.Shared {
		variables = r.Process(t.Self).State
	}
	if v, err = updated(n, variables[n.Slot], keys, v); err != nil {
		return err
	}
	if value.Weight(v) > limits.ValueSize {
		return diag.Errorf(n.Span, "limit-value-size", "this value has more than %d parts, the limit on value size", limits.ValueSize)
	}
	if len(keys) > 0 {
		r.left.charge(v.Len()) // the collection was copied
	}
	switch {
	case n.Kind == ir.AssignGhost:
		r.AssignGhost(n.Slot, v)
	case n.Shared:
		r.Assign(t.Self, n.Slot, v)
	default:
		t.Locals[n.Slot] = v
	}
	return nil
}

// updated returns a copy of whole that has v at the place that keys lead to.
// Only the last key may be missing from its map.
func updated(n *ir.Node, whole value.Value, keys []value.Value, v value.Value) (value.Value, error) {
	if len(keys) == 0 {
		return v, nil
	}
	key, at := keys[0], n.Args[len(n.Args)-len(keys)].Span
	if whole.Kind() == value.KindMap {
		part, found := value.Lookup(whole, key)
		if !found && len(keys) > 1 {
			return value.Value{}, diag.Errorf(at, "missing-key", "the map has no key %v", key)
		}
		part, err := updated(n, part, keys[1:], v)
		return value.Put(whole, key, part), err
	}
	if key.Nat() >= uint64(whole.Len()) {
		return value.Value{}, diag.Errorf(at, "missing-index", "there is no index %v in a list of %d", key, whole.Len())
	}
	parts := slices.Clone(value.Items(whole))
	var err error
	parts[key.Nat()], err = updated(n, parts[key.Nat()], keys[1:], v)
	return value.Rebuild(whole, parts), err
}
