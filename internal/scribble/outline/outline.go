// Package outline lays an automaton out as nested statements, in a size that is linear in it.
package outline

import (
	"slices"

	"github.com/ftmpst/mpst/internal/base/graph"
	"github.com/ftmpst/mpst/internal/base/lists"
	"github.com/ftmpst/mpst/internal/scribble/machine"
)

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

// Of gives definitions, of which the first is the start. There is only that one
// if loops and choices can say it all without repeating much.
func Of(a machine.Automaton) [][]Item {
	l := layoutOf(a)
	w := &writer{a: a, numbers: map[int]int{}}
	if body, ok := l.Nest(graph.None); ok {
		return [][]Item{w.items(body)}
	}
	return lists.Map(l.Define(deepest), w.items)
}

func layoutOf(a machine.Automaton) *graph.Layout {
	l := &graph.Layout{
		Branches: func(s int) bool { return len(a[s].Edges) > 1 || a[s].Final },
		FallsOff: true,
	}
	budget := 100
	l.Allows = func(form graph.Form, depth int) bool {
		if form != graph.Fall {
			budget--
		}
		leadsOn := form == graph.Step || form == graph.Choice || form == graph.Loop
		return !leadsOn || budget >= 0 && depth <= deepest
	}
	// The analysis takes the last branch first, so that reverse postorder is the order of the text.
	reversed := make([][]int, len(a))
	for s, state := range a {
		l.Next = append(l.Next, lists.Map(state.Edges, func(e machine.Edge) int { return e.Target }))
		budget += 2 * (1 + len(state.Edges))
		reversed[s] = slices.Clone(l.Next[s])
		slices.Reverse(reversed[s])
	}
	// Its work is bounded, since an answer that is wrong or missing does no harm.
	l.Flow = graph.NewFlow(reversed, 4*deepest*len(a))
	after := joinsAndExits(a, l.Flow)
	l.After = func(form graph.Form, s, follow int) int {
		if next, ok := after[statement{form, s}]; ok {
			return next
		}
		return follow
	}
	return l
}

type statement struct {
	form  graph.Form
	state int
}

// joinsAndExits finds where the branches of each choice meet again, and what follows each loop.
// It takes the last candidate in the text, and never a state at which the automaton stops.
func joinsAndExits(a machine.Automaton, f *graph.Flow) map[statement]int {
	after := map[statement]int{}
	goesOn := func(s int) bool { return len(a[s].Edges) > 0 }
	f.Dominate(func(s int) []int {
		if goesOn(s) {
			return f.Forward[s]
		}
		return f.Forward[s][:1] // Its dominator is never used, and so is not worth the work.
	})
	for _, s := range f.Order {
		if len(f.Forward[s]) > 1 && goesOn(s) {
			after[statement{graph.Choice, f.Dominator[s]}] = s
		}
	}
	for head, sources := range f.Back {
		if len(sources) == 0 {
			continue
		}
		exits, _ := f.Exits(head)
		exits = lists.Filter(exits, goesOn)
		if len(exits) > 0 {
			after[statement{graph.Loop, head}] = slices.MaxFunc(exits, func(x, y int) int { return f.Rank[x] - f.Rank[y] })
		}
	}
	return after
}

// writer gives statements their messages, and numbers the loops from 1, in the order of the text.
type writer struct {
	a machine.Automaton
	// numbers holds the number of the latest loop at each head.
	numbers map[int]int
	loops   int
}

func (w *writer) items(block []graph.Stmt) (items []Item) {
	for _, s := range block {
		switch s.Form {
		case graph.Step:
			items = append(items, Item{Kind: Message, Edge: w.a[s.Node].Edges[0]})
		case graph.Choice:
			items = append(items, w.choice(s))
		case graph.Loop:
			items = append(items, w.loop(s)...)
		case graph.Continue:
			items = append(items, Item{Kind: Continue, Number: w.numbers[s.Node]})
		case graph.Call:
			items = append(items, Item{Kind: Do, Number: s.Node})
		case graph.End:
			items = append(items, Item{Kind: End})
		}
	}
	return items
}

// loop needs no Rec if every way back to its head was written elsewhere.
func (w *writer) loop(s graph.Stmt) []Item {
	if !continues(s.Blocks[0], s.Node) {
		return w.items(s.Blocks[0])
	}
	w.loops++
	number := w.loops
	w.numbers[s.Node] = number
	return []Item{{Kind: Rec, Number: number, Blocks: [][]Item{w.items(s.Blocks[0])}}}
}

func continues(block []graph.Stmt, head int) bool {
	return slices.ContainsFunc(block, func(s graph.Stmt) bool {
		return s.Form == graph.Continue && s.Node == head ||
			slices.ContainsFunc(s.Blocks, func(inner []graph.Stmt) bool { return continues(inner, head) })
	})
}

func (w *writer) choice(s graph.Stmt) Item {
	item := Item{Kind: Choice}
	for i, e := range w.a[s.Node].Edges {
		item.Blocks = append(item.Blocks, slices.Insert(w.items(s.Blocks[i]), 0, Item{Kind: Message, Edge: e}))
	}
	if w.a[s.Node].Final {
		item.Blocks = append(item.Blocks, []Item{{Kind: End}})
	}
	return item
}
