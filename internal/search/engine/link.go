package engine

import (
	"slices"

	"github.com/ftmpst/mpst/internal/core/ir"
	"github.com/ftmpst/mpst/internal/core/value"
	"github.com/ftmpst/mpst/internal/search/engine/plan"
)

// The interpreter numbers the unreliable messages of a link from the start of the
// session, and those numbers grow without end in a loop. The engine keeps them relative
// to the receiver: a link holds the sender's lead, and each message holds how far it is
// ahead. That is enough to compute `current`, `outdated` and `lost`. If the pattern
// reads none of those, all the numbers stay 0.

// tag is what a receiver matches a message by.
type tag struct {
	kind        ir.NodeKind
	reliability ir.Reliability
	label       string
}

// tagging numbers the tags that a model can send, from 2. The unreliable ones are odd.
type tagging struct {
	tags map[tag]int
	list []tag
}

func tagsOf(m *ir.Model) tagging {
	all := tagging{map[tag]int{}, []tag{{}}}
	for _, n := range m.Nodes {
		t := tag{n.Kind, n.Reliability, n.Label}
		if (n.Kind == ir.Send || n.Kind == ir.Select || n.Kind == ir.Delegate) && all.tags[t] == 0 {
			all.tags[t] = 2*len(all.list) + count(n.Reliability == ir.Unreliable)
			all.list = append(all.list, t)
		}
	}
	return all
}

func (t *tagging) tagAt(number int) tag { return t.list[number/2] }

// message is an item of a queue. The zero message stands for an omit.
type message struct {
	tag int
	// ahead is 1 if it was sent for the next unreliable receive, 0 for an earlier one, and so on.
	ahead   int
	payload value.Value
}

func (m message) unreliable() bool { return m.tag%2 == 1 }

func (m message) encode() value.Value { return value.Tuple(nat(m.tag), nat(m.ahead), m.payload) }

func decodeMessage(v value.Value) message { return message{number(v.At(0)), number(v.At(1)), v.At(2)} }

// link is the content of a link cell. Its methods return changed copies.
type link struct {
	// lead is the unreliable sends less the unreliable receives, if the pattern needs it.
	lead int
	// bystanders is how many of its two ends are bystanders.
	bystanders int
	// closed is set once the receiver is gone, in a link that is kept since losses count.
	closed bool
	queue  []message
}

func (l link) encode() value.Value {
	items := make([]value.Value, 0, 3+len(l.queue))
	items = append(items, nat(l.lead), nat(l.bystanders), value.Bool(l.closed))
	for _, m := range l.queue {
		items = append(items, m.encode())
	}
	return value.Tuple(items...)
}

func decodeLink(v value.Value) link {
	l := link{lead: number(v.At(0)), bystanders: number(v.At(1)), closed: v.At(2).Bool()}
	for _, m := range value.Items(v)[3:] {
		l.queue = append(l.queue, decodeMessage(m))
	}
	return l
}

func (l *link) equal(o *link) bool {
	return l.lead == o.lead && l.closed == o.closed && slices.EqualFunc(l.queue, o.queue, func(a, b message) bool {
		return a.tag == b.tag && a.ahead == b.ahead && a.payload.Equal(b.payload)
	})
}

// neverWritten reports whether nothing that is read can ever be sent on l, since only one end has a part in the type.
func (l link) neverWritten() bool { return l.bystanders == 1 }

// losable reports whether the head is one that ML could drop.
func (l link) losable() bool { return len(l.queue) > 0 && l.queue[0].unreliable() }

func (l link) facts(p *plan.Plan) plan.Facts {
	facts := plan.Facts(0).With(plan.Empty, len(l.queue) == 0)
	if !p.Numbered {
		return facts
	}
	queued := slices.ContainsFunc(l.queue, func(m message) bool { return m.unreliable() && m.ahead == 1 })
	return facts.With(plan.Lost, l.lead > 0 && !queued).
		With(plan.Current, l.losable() && l.queue[0].ahead == 1).
		With(plan.Outdated, l.losable() && l.queue[0].ahead == 0)
}

// push appends a message, or numbers an omit.
func (l link) push(p *plan.Plan, m message) link {
	if p.Numbered && (m.unreliable() || m.tag == 0) {
		l.lead++
		m.ahead = max(l.lead, 0)
	}
	if m.tag != 0 {
		l.queue = append(slices.Clip(l.queue), m)
	}
	return l.normalise(p)
}

func (l link) pop(p *plan.Plan) link {
	l.queue = l.queue[1:]
	return l.normalise(p)
}

// advance counts a UGet or a USkip. Where nothing more will be sent, being behind is like being level.
func (l link) advance(p *plan.Plan, senderGone bool) link {
	if !p.Numbered {
		return l
	}
	l.lead--
	if senderGone || l.neverWritten() {
		l.lead = max(l.lead, 0)
	}
	l.queue = slices.Clone(l.queue)
	for i := range l.queue {
		l.queue[i].ahead = max(l.queue[i].ahead-1, 0)
	}
	return l.normalise(p)
}

func (l link) close(p *plan.Plan) link {
	l.closed = true
	return l.normalise(p)
}

// normalise forgets what can no longer matter.
func (l link) normalise(p *plan.Plan) link {
	for p.DropsOutdated && l.losable() && l.queue[0].ahead == 0 {
		l.queue = l.queue[1:]
	}
	if l.closed {
		l.lead = min(l.lead, 1)
		l.queue = slices.Clone(l.queue)
		for i, m := range l.queue {
			l.queue[i] = message{tag: m.tag, ahead: min(m.ahead, 2)}
		}
	}
	return l
}
