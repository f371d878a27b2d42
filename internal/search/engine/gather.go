package engine

import (
	"slices"

	"github.com/ftmpst/mpst/internal/core/ir"
	"github.com/ftmpst/mpst/internal/core/value"
)

// A thread that talks to a set stays at its statement for several steps. What it has
// done so far is in its pending value: at a gather the map of what it has heard, and at
// a send the set of members that it has sent to, beside the values. Neither shows the
// order of the steps, so these statements are symmetric wherever they stop.

// left lists the peers of t's send or gather that it has yet to deal with.
func left(t *thread, peers []value.Value) []value.Value {
	return slices.DeleteFunc(slices.Clone(peers), func(peer value.Value) bool {
		if t.node.Kind == ir.Send {
			return value.Contains(t.pending.At(0), peer)
		}
		_, heard := value.Lookup(t.pending, peer)
		return heard
	})
}

// sendToAny yields the USend or RSend to each member that is left.
func (r *runner) sendToAny(c *config, t *thread, yield yield) {
	_, peers, err := r.peers(c, t)
	if err != nil {
		yield(c, err)
		return
	}
	remaining := left(t, peers)
	for _, peer := range remaining {
		yield(r.sendToMember(c, t, peer, len(remaining) == 1))
	}
}

// sendToAll takes the sends to all members that are left, in their order.
func (r *runner) sendToAll(c *config, t *thread) (*config, error) {
	_, peers, err := r.peers(c, t)
	remaining := left(t, peers)
	var all effect
	for i, peer := range remaining {
		if i > 0 {
			t = c.threads[len(c.threads)-1]
		}
		c, err = r.sendToMember(c, t, peer, i == len(remaining)-1)
		all |= c.effect
	}
	c.effect = all
	return c, err
}

func (r *runner) sendToMember(c *config, t *thread, peer value.Value, last bool) (*config, error) {
	n := t.node
	next, own := r.begin(c, t, step{rule: sendRule(n), peer: peer.Role()})
	r.markLinkChange(next)
	r.transmitTo(next, own, peer.Role(), message{tag: r.tags[tag{n.Kind, n.Reliability, n.Label}], payload: t.payload()})
	advanceType(own, n.Endpoint, n.Label)
	if last {
		return r.finish(next, own, n.Next)
	}
	own.pending = value.Tuple(value.Set(append(slices.Clone(value.Items(t.pending.At(0))), peer)...), t.payload())
	next.add(own)
	return next, nil
}

// gather yields the steps of a thread at a gather: a receive from each member that is missing, and Gather.
func (r *runner) gather(c *config, t *thread, yield yield) {
	end, peers, err := r.peers(c, t)
	var missing []int
	for _, peer := range left(t, peers) {
		var i int
		if i, err = incoming(c, t, end, peer); err != nil {
			break
		}
		missing = append(missing, i)
	}
	if err != nil {
		yield(c, err)
		return
	}
	for _, i := range missing {
		r.lateLosses(c, t, i, yield)
		r.get(c, t, i, yield)
	}
	r.endGather(c, t, missing, yield)
}

// endGather is Gather. missing holds the links of the members that were not heard.
func (r *runner) endGather(c *config, t *thread, missing []int, yield yield) {
	n, guard, heard := t.node, c.then(step{}), t.clone()
	bindHeard := func(t *thread) {
		if n.Pattern != nil {
			n.Pattern.Match(t.pending, t.locals)
		}
	}
	bindHeard(heard)
	enough := len(missing) == 0
	if n.Where != nil {
		r.spent = 0
		holds, err := r.eval(guard, heard, n.Where)
		if err != nil {
			yield(c, err)
			return
		}
		enough = enough || holds.Bool()
	}
	st := step{rule: ir.RuleGather, timedOut: !enough}
	for _, i := range missing {
		if !enough && (n.Reliability == ir.Reliable || !r.allows(c, r.aboutSkip(c, ir.MaySkip, c.links[i], n.Label), &st, yield)) {
			return
		}
		st.premature = st.premature || r.premature(c, c.links[i])
	}
	next, own := r.begin(c, t, st)
	next.effect = guard.effect
	for _, i := range missing {
		next.setLink(i, c.links[i].advance(r.Plan, r.senderGone(c, c.links[i])))
		advanceType(own, n.Endpoint, n.Label)
	}
	bindHeard(own)
	yield(r.finish(next, own, n.Next))
}
