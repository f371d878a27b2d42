// Package outline lays an automaton out as nested statements, in a size that is linear in it.
package outline

import (
	"slices"

	"github.com/ftmpst/mpst/internal/base/graph"
	"github.com/ftmpst/mpst/internal/scribble/machine"
)

// A state with a back edge opens a loop, and one with several ways on opens a
// choice. The statement is first written up to its exit or join, which then
// follows it. If some path would have to leave two blocks at once to get there,
// the statement is written again, up to whatever follows the block around it.
// Joins and exits only decide how an outline looks: any would give one with the
// same meaning. If no attempt succeeds, each shared state gets a definition.
//
// typegraph.Describe rests on the same graph.Flow, but lays out .gt types in
// another way: it repeats states where this tries again, and moves a long
// branch out of its choice.

// Kind tells which fields of Item are used.
type Kind uint8

// The statements of an outline. A block that reaches its end goes on with what follows it.
const (
	Message  Kind = iota // Edge
	Choice               // Blocks, each of which opens with a Message, or is an End
	Rec                  // the loop Number, with the body Blocks[0]
	Continue             // the loop Number
	Do                   // the definition Number; always last, in effect
	End
)

// Item is a statement.
type Item struct {
	Kind   Kind
	Edge   machine.Edge
	Number int
	Blocks [][]Item
}

// deepest keeps indentation, and so the text, in proportion.
const deepest = 32

// nowhere stands for a state where there is none.
const nowhere = -1

// Of gives definitions, of which the first is the start. There is only that one
// if loops and choices can say it all without repeating much.
func Of(a machine.Automaton) [][]Item {
	size := 0
	for _, s := range a {
		size += 1 + len(s.Edges)
	}
	n := &nester{a: a, flow: flowOf(a), budget: 2*size + 100, open: map[int]*target{}, following: map[int]*target{}}
	n.findJoinsAndExits()
	if body, ok := n.block(0, nowhere, 0, false); ok {
		number(body, map[int]int{}, new(0))
		return [][]Item{body}
	}
	return flat(a)
}

// target is a state that a block can jump or fall to.
type target struct{ used bool }

type nester struct {
	a    machine.Automaton
	flow *graph.Flow
	// join is where the branches of a state meet again, and exit is what follows the loop at a head.
	join, exit []int
	budget     int
	// open holds the heads of the enclosing loops, and following the states that enclosing statements go on with.
	open, following map[int]*target
}

// flowOf analyses a. The work is bounded, since an answer that is wrong or missing does no harm.
func flowOf(a machine.Automaton) *graph.Flow {
	next := make([][]int, len(a))
	for s, state := range a {
		// Last branch first, so that reverse postorder is the order of the text.
		for _, e := range slices.Backward(state.Edges) {
			next[s] = append(next[s], e.Target)
		}
	}
	return graph.NewFlow(next, 4*deepest*len(a))
}

// findJoinsAndExits takes the last candidate in the text, and never a state at which the automaton stops.
func (n *nester) findJoinsAndExits() {
	f := n.flow
	n.join = slices.Repeat([]int{nowhere}, len(n.a))
	n.exit = slices.Clone(n.join)
	stops := func(s int) bool { return len(n.a[s].Edges) == 0 }
	f.Dominate(func(s int) []int {
		if stops(s) {
			return f.Forward[s][:1] // Its dominator is never used, and so is not worth the work.
		}
		return f.Forward[s]
	})
	for _, s := range f.Order {
		if len(f.Forward[s]) > 1 && !stops(s) {
			n.join[f.Dominator[s]] = s
		}
	}
	for head, sources := range f.Back {
		if len(sources) == 0 {
			continue
		}
		exits, _ := f.Exits(head)
		for _, s := range exits {
			if !stops(s) && (n.exit[head] == nowhere || f.Rank[s] > f.Rank[n.exit[head]]) {
				n.exit[head] = s
			}
		}
	}
}

// block lays out state s, up to where it reaches follow. It fails if some path
// would have to leave two blocks at once, or if the budget runs out. If entering
// is set, s is the head of the loop that has just been opened.
func (n *nester) block(s, follow, depth int, entering bool) (items []Item, ok bool) {
	for ; s != follow; entering = false {
		edges := n.a[s].Edges
		n.budget--
		var item Item
		switch {
		case len(edges) == 0 && follow == nowhere:
			return items, true
		case len(edges) == 0:
			return append(items, Item{Kind: End}), true
		case !entering && n.open[s] != nil:
			n.open[s].used = true
			return append(items, Item{Kind: Continue, Number: s}), true
		case n.budget < 0 || depth > deepest || n.following[s] != nil:
			return nil, false
		case !entering && len(n.flow.Back[s]) > 0:
			item, s, ok = n.upTo(n.exit[s], follow, func(until int) (Item, bool) { return n.rec(s, until, depth) })
		case len(edges) > 1 || n.a[s].Final:
			item, s, ok = n.upTo(n.join[s], follow, func(until int) (Item, bool) { return n.choice(s, until, depth) })
		default:
			item, s, ok = Item{Kind: Message, Edge: edges[0]}, edges[0].Target, true
		}
		if !ok {
			return nil, false
		}
		if item.Kind == Rec && item.Number == nowhere {
			items = append(items, item.Blocks[0]...)
		} else {
			items = append(items, item)
		}
		if s == nowhere {
			return items, true
		}
	}
	if follow != nowhere {
		n.following[follow].used = true
	}
	return items, true
}

// upTo builds a statement that join follows. If that fails, it builds one that
// holds everything up to follow, and then next is nowhere.
func (n *nester) upTo(join, follow int, build func(until int) (Item, bool)) (item Item, next int, ok bool) {
	if join != nowhere && join != follow && n.following[join] == nil && n.open[join] == nil {
		t := &target{}
		n.following[join] = t
		item, ok = build(join)
		delete(n.following, join)
		if ok && t.used {
			return item, join, true
		}
	}
	item, ok = build(follow)
	return item, nowhere, ok
}

func (n *nester) rec(s, until, depth int) (Item, bool) {
	l := &target{}
	n.open[s] = l
	body, ok := n.block(s, until, depth+1, true)
	delete(n.open, s)
	item := Item{Kind: Rec, Number: s, Blocks: [][]Item{body}}
	if !l.used {
		item.Number = nowhere
	}
	return item, ok
}

func (n *nester) choice(s, until, depth int) (Item, bool) {
	item := Item{Kind: Choice}
	for _, e := range n.a[s].Edges {
		n.budget--
		rest, ok := n.block(e.Target, until, depth+1, false)
		if !ok {
			return item, false
		}
		item.Blocks = append(item.Blocks, slices.Insert(rest, 0, Item{Kind: Message, Edge: e}))
	}
	if n.a[s].Final {
		item.Blocks = append(item.Blocks, []Item{{Kind: End}})
	}
	return item, true
}

// number renumbers the loops from 1, in the order of the text. Until then, each has the number of its head.
func number(items []Item, numbers map[int]int, last *int) {
	for i, item := range items {
		if item.Kind == Rec {
			*last++
			numbers[item.Number] = *last
		}
		if item.Kind == Rec || item.Kind == Continue {
			items[i].Number = numbers[item.Number]
		}
		for _, block := range item.Blocks {
			number(block, numbers, last)
		}
	}
}

// flat gives a definition of its own to each state that is reached in two ways.
func flat(a machine.Automaton) [][]Item {
	ways := make([]int, len(a))
	ways[0]++
	for _, s := range a {
		for _, e := range s.Edges {
			ways[e.Target]++
		}
	}
	var starts graph.Numbering[int]
	starts.Add(0)
	var body func(items []Item, s, depth int) []Item
	body = func(items []Item, s, depth int) []Item {
		for len(a[s].Edges) > 0 {
			if len(items) > 0 && (ways[s] > 1 || depth > deepest) {
				return append(items, Item{Kind: Do, Number: starts.Add(s)})
			}
			if e := a[s].Edges[0]; len(a[s].Edges) == 1 && !a[s].Final {
				items = append(items, Item{Kind: Message, Edge: e})
				s = e.Target
				continue
			}
			choice := Item{Kind: Choice}
			for _, e := range a[s].Edges {
				choice.Blocks = append(choice.Blocks, body([]Item{{Kind: Message, Edge: e}}, e.Target, depth+1))
			}
			if a[s].Final {
				choice.Blocks = append(choice.Blocks, []Item{{Kind: End}})
			}
			return append(items, choice)
		}
		return items
	}
	var definitions [][]Item
	for i := 0; i < len(starts.List); i++ {
		definitions = append(definitions, body(nil, starts.List[i], 0))
	}
	return definitions
}
