package scribble_test

import (
	"context"
	"fmt"
	"io"
	"maps"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/ftmpst/mpst/internal/base/diag"
	"github.com/ftmpst/mpst/internal/base/graph"
	"github.com/ftmpst/mpst/internal/front/load"
	"github.com/ftmpst/mpst/internal/scribble"
	"github.com/ftmpst/mpst/internal/scribble/machine"
	"github.com/ftmpst/mpst/internal/scribble/outline"
	"github.com/ftmpst/mpst/internal/scribble/syntax"
)

// The reference for the judge: the projected machines, run in every order with no reduction.

// mostPlain is where the plain search gives up on a protocol.
const mostPlain = 3000

// exercise checks all that is promised of an accepted file, and reports whether it converts.
func exercise(t *testing.T, report *scribble.Report) bool {
	t.Helper()
	if len(report.Protocols) == 0 {
		return false
	}
	for _, p := range report.Protocols {
		var machines []machine.Automaton
		for role := range p.Roles {
			a, err := p.System().Local(role)
			require.NoError(t, err)
			requireMinimal(t, a)
			requireSameOutline(t, a)
			machines = append(machines, a)
		}
		for _, slots := range []int{1, 3} {
			require.NoError(t, runPlainly(machines, slots, nil), "%s with %d slots", p.Name, slots)
		}
		if want, finite := histories(p.Source()); finite {
			got := map[string]bool{}
			if runPlainly(machines, 2, got) == nil && !got["too many"] {
				require.Equal(t, want, got, "the machines' runs are not the protocol's")
			}
		}
		whole, err := p.System().Global()
		require.NoError(t, err)
		requireSameOutline(t, whole)
	}
	require.NoError(t, report.Project(io.Discard, "", "dot"))
	require.NoError(t, report.Project(io.Discard, "", "text"))

	if _, err := report.Convert(context.Background(), false); err != nil {
		require.Equal(t, "no-gt-form", code(err), err)
		require.NotNil(t, diag.All(err)[0].Span.File)
		if strings.Contains(err.Error(), "stricter") {
			require.Contains(t, err.Error(), "is not told", "the .gt form is wrong for another reason than a merge")
		}
		return false
	}
	text, err := report.Convert(context.Background(), true)
	require.NoError(t, err)
	_, err = load.File(context.Background(), &diag.File{Name: "p.gt", Text: text}, load.Options{})
	require.NoError(t, err, text)
	return true
}

// The reference sees these two faults only with its longer queues, and by comparing runs.
func TestWhatOneSlotHides(t *testing.T) {
	machinesOf := func(text string) (p *scribble.Protocol, machines []machine.Automaton) {
		report, err := check(text, scribble.Options{})
		require.Error(t, err)
		p = report.Protocols[0]
		for role := range p.Roles {
			a, err := p.System().Local(role)
			require.NoError(t, err)
			machines = append(machines, a)
		}
		return p, machines
	}
	_, machines := machinesOf(overtaking)
	require.NoError(t, runPlainly(machines, 1, nil))
	require.ErrorContains(t, runPlainly(machines, 3, nil), "never")

	p, machines := machinesOf(offProtocol)
	runs := map[string]bool{}
	require.NoError(t, runPlainly(machines, 3, runs))
	paths, _ := histories(p.Source())
	require.Len(t, paths, 2)
	require.Len(t, runs, 4)
}

type world struct {
	states []int
	// queues has an entry for each sender and receiver, and history one for each role.
	queues  [][]string
	history []string
}

// after is the world once role has taken e, or false if it cannot.
func (w world) after(role int, e machine.Edge, slots int, record bool) (world, bool) {
	link := e.From*len(w.states) + e.To
	queue := w.queues[link]
	switch {
	case e.From == role && len(queue) < slots:
		queue = append(slices.Clip(queue), e.Signature)
	case e.To == role && len(queue) > 0 && queue[0] == e.Signature:
		queue = queue[1:]
	default:
		return w, false
	}
	next := world{slices.Clone(w.states), slices.Clone(w.queues), slices.Clone(w.history)}
	next.states[role], next.queues[link] = e.Target, queue
	if record {
		next.history[role] += fmt.Sprint(e.Action)
	}
	return next, true
}

// runPlainly fails if the machines can reach a place from which some role that
// is not done never moves, or some message is never read. If ends is not nil,
// it gets what each role has done in each complete run.
func runPlainly(machines []machine.Automaton, slots int, ends map[string]bool) error {
	n := len(machines)
	worlds := []world{{make([]int, n), make([][]string, n*n), make([]string, n)}}
	index := map[string]int{fmt.Sprint(worlds[0]): 0}
	var next [][]int
	var moves [][]int // a role, or n and the link that was read
	for i := 0; i < len(worlds); i++ {
		if len(worlds) > mostPlain {
			if ends != nil {
				ends["too many"] = true
			}
			return nil
		}
		next, moves = append(next, nil), append(moves, nil)
		for role, m := range machines {
			for _, e := range m[worlds[i].states[role]].Edges {
				w, ok := worlds[i].after(role, e, slots, ends != nil)
				if !ok {
					continue
				}
				key := fmt.Sprint(w)
				if _, seen := index[key]; !seen {
					index[key], worlds = len(worlds), append(worlds, w)
				}
				if next[i], moves[i] = append(next[i], index[key]), append(moves[i], role); e.To == role {
					moves[i] = append(moves[i], n+e.From*n+e.To)
				}
			}
		}
		if ends != nil && len(next[i]) == 0 {
			ends[fmt.Sprint(worlds[i].history)] = true
		}
	}
	component, count := graph.NumberComponents(len(worlds), func(i int) []int { return next[i] })
	for c, members := range graph.Members(component, count) {
		happens, leaves := map[int]bool{}, false
		for _, i := range members {
			leaves = leaves || slices.ContainsFunc(next[i], func(to int) bool { return component[to] != c })
			for _, move := range moves[i] {
				happens[move] = true
			}
		}
		if leaves {
			continue
		}
		w := worlds[members[0]]
		for role, m := range machines {
			if len(m[w.states[role]].Edges) > 0 && !happens[role] {
				return fmt.Errorf("role %d never moves after %v", role, w)
			}
		}
		for link, queue := range w.queues {
			if len(queue) > 0 && !happens[n+link] {
				return fmt.Errorf("%s is never read after %v", queue[0], w)
			}
		}
	}
	return nil
}

// histories reads off the text what each role does on each path, if there are few paths and no loops or calls.
func histories(p *syntax.Protocol) (all map[string]bool, finite bool) {
	finite = true
	var walk func(b *syntax.Block, paths [][]string) [][]string
	walk = func(b *syntax.Block, paths [][]string) [][]string {
		for _, s := range b.Statements {
			if finite = finite && s.Kind != syntax.Continue && s.Kind != syntax.Do && len(paths) < 100; !finite {
				return nil
			}
			var longer [][]string
			for _, inner := range s.Blocks {
				longer = append(longer, walk(inner, paths)...)
			}
			for i := 0; s.Kind == syntax.Message && i < len(paths); i++ {
				path := slices.Clone(paths[i])
				for _, to := range s.Params[1:] {
					action := fmt.Sprint(machine.Action{From: s.Params[0], To: to, Signature: s.Signature()})
					path[s.Params[0]] += action
					path[to] += action
				}
				longer = append(longer, path)
			}
			paths = longer
		}
		return paths
	}
	all = map[string]bool{}
	for _, path := range walk(p.Body, [][]string{make([]string, len(p.Roles))}) {
		all[fmt.Sprint(path)] = true
	}
	return all, finite
}

// requireMinimal refines the states round by round, and expects to tell them all apart.
func requireMinimal(t *testing.T, a machine.Automaton) {
	t.Helper()
	class := make([]int, len(a))
	for count := 1; count < len(a) && len(a) < 200; {
		numbers, finer := map[string]int{}, make([]int, len(a))
		for s, state := range a {
			targets := map[string]int{}
			for _, e := range state.Edges {
				targets[fmt.Sprint(e.Action)] = class[e.Target]
			}
			require.Len(t, targets, len(state.Edges), "the machine is not deterministic")
			key := fmt.Sprint(class[s], state.Final, targets)
			if _, ok := numbers[key]; !ok {
				numbers[key] = len(numbers)
			}
			finer[s] = numbers[key]
		}
		require.Greater(t, len(numbers), count, "the machine is not minimal")
		class, count = finer, len(numbers)
	}
}

// requireSameOutline runs the outline of a beside a.
func requireSameOutline(t *testing.T, a machine.Automaton) {
	t.Helper()
	const over = -1
	definitions := outline.Of(a)
	starts, heads := map[int]int{0: 0}, map[int]int{}
	agree := func(states map[int]int, number, s int) {
		if known, ok := states[number]; ok {
			require.Equal(t, known, s)
		}
		states[number] = s
	}
	var run func(items []outline.Item, s int, inChoice bool) int
	run = func(items []outline.Item, s int, inChoice bool) int {
		for i, item := range items {
			require.NotEqual(t, over, s, "a statement is never reached")
			switch item.Kind {
			case outline.Message:
				require.Contains(t, a[s].Edges, item.Edge)
				require.True(t, inChoice && i == 0 || len(a[s].Edges) == 1 && !a[s].Final)
				s = item.Edge.Target
			case outline.Choice:
				labels, joins := map[machine.Action]bool{}, map[int]bool{}
				for _, branch := range item.Blocks {
					if branch[0].Kind == outline.Message {
						labels[branch[0].Edge.Action] = true
					}
					joins[run(branch, s, true)] = true
				}
				require.Len(t, labels, len(a[s].Edges))
				delete(joins, over)
				require.LessOrEqual(t, len(joins), 1)
				s = append(slices.Collect(maps.Keys(joins)), over)[0]
			case outline.Rec:
				heads[item.Number] = s
				s = run(item.Blocks[0], s, false)
			case outline.Continue:
				require.Equal(t, heads[item.Number], s)
				s = over
			case outline.Do:
				agree(starts, item.Number, s)
				s = over
			case outline.End:
				require.True(t, a[s].Final)
				s = over
			}
		}
		return s
	}
	for i, body := range definitions {
		if s := run(body, starts[i], false); s != over {
			require.Empty(t, a[s].Edges)
		}
	}
}

// requireRun checks that a refusal's run reads each message after it was sent, and in order.
func requireRun(t *testing.T, p *scribble.Protocol) {
	t.Helper()
	queues := map[string][]string{}
	for _, s := range p.Steps {
		link := s.From + " " + s.To[0]
		if s.Rule == "RSend" {
			queues[link] = append(queues[link], s.Label)
			continue
		}
		require.NotEmpty(t, queues[link], p.Err)
		require.Equal(t, queues[link][0], s.Label, p.Err)
		queues[link] = queues[link][1:]
	}
	if p.Violated == "unexpected-message" {
		require.NotEmpty(t, slices.Concat(slices.Collect(maps.Values(queues))...), p.Err)
	}
	if p.Violated == "starved" {
		require.True(t, p.Loop >= 0 && p.Loop < len(p.Steps), p.Err)
	}
}
