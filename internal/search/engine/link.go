package engine

import (
	"cmp"
	"slices"

	"github.com/ftmpst/mpst/internal/core/ir"
	"github.com/ftmpst/mpst/internal/core/value"
	"github.com/ftmpst/mpst/internal/search/engine/plan"
)

// The interpreter numbers the unreliable messages of a link from the start of the
// session, and those numbers grow without end in a loop. The engine keeps them relative
// to the receiver: a link holds the sender's lead, and each message holds how far it is
// ahead. That is enough to compute `current`, `outdated` and `lost`. If the pattern
// reads none of those, all the numbers stay 0. Each handler numbers its replies afresh,
// so the lead of a served sender is that of a handler which has sent nothing.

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

// message is an item of a queue. A message without a tag stands for an omit.
type message struct {
	tag int
	// ahead is 1 if it was sent for the next unreliable receive, 0 for an earlier one, and so on.
	ahead int
	// reply is the number that its handler gave it, where that matters.
	reply   int
	payload value.Value
}

func (m message) unreliable() bool { return m.tag%2 == 1 }

func (m message) encode() value.Value {
	return value.Tuple(nat(m.tag), nat(m.ahead), nat(m.reply), m.payload)
}

func decodeMessage(v value.Value) message {
	return message{number(v.At(0)), number(v.At(1)), number(v.At(2)), v.At(3)}
}

func compareMessages(a, b message) int {
	return cmp.Or(a.tag-b.tag, a.ahead-b.ahead, a.reply-b.reply, value.Compare(a.payload, b.payload))
}

// arrival is a message on its way into a link, with what makes it a spare copy that the link need not hold.
type arrival struct {
	message
	// twin is set if any equal message does.
	twin bool
	// repeats, unless it is 0, is how many equal replies with its number do. They must end the queue, unless it is unordered.
	repeats   int
	unordered bool
}

func (a arrival) encode() value.Value {
	return value.Tuple(a.message.encode(), value.Bool(a.twin), nat(a.repeats), value.Bool(a.unordered))
}

func decodeArrival(v value.Value) arrival {
	return arrival{decodeMessage(v.At(0)), v.At(1).Bool(), number(v.At(2)), v.At(3).Bool()}
}

func (a arrival) spareIn(queue []message) bool {
	if !a.twin && a.repeats == 0 {
		return false
	}
	copies := 0
	for _, m := range slices.Backward(queue) {
		switch equal := m.tag == a.tag && m.payload.Equal(a.payload); {
		case equal && a.twin:
			return true
		case equal && m.reply == a.reply:
			copies++
		case !a.unordered:
			return copies >= a.repeats
		}
	}
	return a.repeats > 0 && copies >= a.repeats
}

// source tells who writes a link.
type source uint8

const (
	// served: a service does. Its incarnation is known only once a request was delivered.
	served source = 1 << iota
	delivered
	// outlived: the incarnation that held the endpoint has crashed, and the process has recovered.
	outlived
)

// link is the content of a link cell. Its methods return changed copies.
type link struct {
	// lead is the unreliable sends less the unreliable receives, if the pattern needs it.
	lead int
	// bystanders is how many of its two ends are bystanders.
	bystanders int
	source     source
	// closed is set once the receiver is gone, in a link that is kept since losses count.
	closed bool
	queue  []message
}

// queuePlace is where the messages start in a link cell.
const queuePlace = 4

func (l link) encode() value.Value {
	items := make([]value.Value, 0, queuePlace+len(l.queue))
	items = append(items, nat(l.lead), nat(l.bystanders), nat(int(l.source)), value.Bool(l.closed))
	for _, m := range l.queue {
		items = append(items, m.encode())
	}
	return value.Tuple(items...)
}

func decodeLink(v value.Value) link {
	l := link{lead: number(v.At(0)), bystanders: number(v.At(1)), source: source(number(v.At(2))), closed: v.At(3).Bool()}
	for _, m := range value.Items(v)[queuePlace:] {
		l.queue = append(l.queue, decodeMessage(m))
	}
	return l
}

func (l *link) equal(o *link) bool {
	return l.lead == o.lead && l.closed == o.closed && slices.EqualFunc(l.queue, o.queue, func(a, b message) bool {
		return a.tag == b.tag && a.ahead == b.ahead && a.reply == b.reply && a.payload.Equal(b.payload)
	})
}

// neverWritten reports whether nothing that is read can ever be sent on l, since only one end has a part in the type.
func (l link) neverWritten() bool { return l.bystanders == 1 }

// losable reports whether the head is one that ML could drop.
func (l link) losable() bool { return len(l.queue) > 0 && l.queue[0].unreliable() }

// push appends a message, or numbers an omit.
func (l link) push(p *plan.Plan, a arrival) link {
	switch {
	case !p.Numbered || !a.unreliable() && a.tag != 0:
	case l.source&served != 0:
		a.ahead = max(a.reply+l.lead, 0)
	default:
		l.lead++
		a.ahead = max(l.lead, 0)
	}
	if a.tag != 0 && !a.spareIn(l.queue) {
		l.queue = append(slices.Clip(l.queue), a.message)
	}
	return l.normalise(p)
}

// without is l less the message at a place.
func (l link) without(place int) link {
	l.queue = slices.Concat(l.queue[:place], l.queue[place+1:])
	return l
}

// advance counts a UGet or a USkip. Where nothing more will be sent, being behind is like being level.
func (l link) advance(p *plan.Plan, senderGone bool) link {
	if !p.Numbered {
		return l
	}
	l.lead--
	if l.source&served == 0 && (senderGone || l.neverWritten()) {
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
	if p.Unordered && len(l.queue) > 1 {
		l.queue = slices.Clone(l.queue)
		slices.SortStableFunc(l.queue, func(a, b message) int {
			if a.unreliable() && b.unreliable() {
				return compareMessages(a, b)
			}
			return count(a.unreliable()) - count(b.unreliable())
		})
	}
	return l
}
