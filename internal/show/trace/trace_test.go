package trace_test

import (
	"fmt"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/ftmpst/mpst/internal/base/diag"
	"github.com/ftmpst/mpst/internal/base/lists"
	"github.com/ftmpst/mpst/internal/core/ir"
	"github.com/ftmpst/mpst/internal/core/model"
	"github.com/ftmpst/mpst/internal/core/value"
	"github.com/ftmpst/mpst/internal/run/handle"
	"github.com/ftmpst/mpst/internal/run/state"
	"github.com/ftmpst/mpst/internal/show/trace"
	"github.com/ftmpst/mpst/internal/testkit/gen"
	"github.com/ftmpst/mpst/internal/testkit/tracetest"
)

func TestEachMessageHasItsFate(t *testing.T) {
	type story struct {
		text               string
		fate               trace.Fate
		sent, done, missed int
		late, displaced    bool
	}
	var got []story
	for _, m := range tracetest.Scenario(t, "fates.gt", "fates").Messages {
		got = append(got, story{m.Text(), m.Fate, m.Sent, m.Done, m.Missed, m.Late(), m.Displaced})
	}
	assert.Equal(t, []story{
		{`hello("hi")`, trace.Received, 2, 3, 0, false, false},
		{"ping(1)", trace.Received, 4, 6, 0, false, false},
		{"ping(2)", trace.Lost, 5, 7, 8, false, false},
		{"ping", trace.Omitted, 5, 0, 9, false, false},
		{"ping(4)", trace.Received, 10, 13, 11, true, false},
		{"ping(5)", trace.Queued, 12, 0, 13, false, true},
		{"ping(6)", trace.Queued, 14, 0, 0, false, false},
	}, got)
}

func TestAMessageCanBeReadEarly(t *testing.T) {
	r := tracetest.Scenario(t, "fates.gt", "early")
	last := r.Step(7)
	assert.True(t, r.Messages[last.Messages[0]].Early)
	assert.False(t, r.Messages[last.Messages[0]].Late())
	assert.Equal(t, "ping(1)", r.Messages[last.Awaited].Text())
	assert.Equal(t, "true", last.Clause)
}

func TestAReceiveIsPairedWithTheReplyThatItTook(t *testing.T) {
	const twice = `scenario twice {
		Init Client Write
		USend Client -> Replica[1] put  USend Client -> Replica[2] put
		UGet Client -> Replica[1] put keeping  USend Replica[1] -> Client ack
		UGet Client -> Replica[1] put  USend Replica[1] -> Client ack
		UGet Replica[1] -> Client ack at 2 }`
	r := tracetest.Replay(t, tracetest.File(t, "services.gt"), &diag.File{Name: "saved", Text: twice}, "twice")
	first, second := r.Step(5).Messages[0], r.Step(7).Messages[0]
	assert.Equal(t, second, r.Step(8).Awaited)
	assert.Equal(t, []int{first}, r.Step(8).Overtaken)
	assert.Empty(t, r.Step(8).Clause, "the reply of any handler is the awaited message")
	assert.False(t, r.Messages[second].Early || r.Messages[second].Late())
	assert.True(t, r.Messages[first].Displaced)
}

func TestHandlersAreNumberedAsInScenarios(t *testing.T) {
	const two = `scenario two {
		Init Client Write  USend Client -> Replica[1] put  USend Client -> Replica[2] put  Gather Client ack
		Init Client Write  USend Client -> Replica[1] put
		UGet Client -> Replica[1] put(1, true)  UGet Client -> Replica[1] put(2, true)
		USend Replica[1] -> Client ack handler 1 }`
	r := tracetest.Replay(t, tracetest.File(t, "services.gt"), &diag.File{Name: "saved", Text: two}, "two")
	handlers := func(step int) []string {
		return lists.Map(r.Step(step).Processes[0].Threads, func(h trace.Thread) string {
			return fmt.Sprint("handler ", h.Handler, " in session ", h.Endpoints[0].Session)
		})
	}
	assert.Equal(t, []string{"handler 1 in session 0", "handler 2 in session 1"}, handlers(8))
	assert.Equal(t, []string{"handler 1 in session 1"}, handlers(9))
}

func TestAStepNamesItsClauseAndItsLine(t *testing.T) {
	r := tracetest.Scenario(t, "fates.gt", "fates")
	assert.Empty(t, r.Step(6).Clause, "a UGet of the awaited message is no failure")
	assert.Equal(t, "crashed(sender) and empty", r.Step(16).Clause)
	assert.Equal(t, "Gone", r.Step(16).Text)
	assert.Equal(t, 27, r.Step(16).Line)
	assert.Zero(t, r.Step(15).Line, "the clause that allows the crash is built in")
}

func TestADelegatedLinkFollowsItsHolder(t *testing.T) {
	r := tracetest.Scenario(t, "handover.gt", "sale")
	name := func(l int) string { return r.Lifelines[l].Name }
	card := r.Messages[r.Step(5).Messages[0]]
	assert.Equal(t, "Seller", name(r.Step(5).To[0]))
	assert.Equal(t, "Seller", name(card.Receiver))
	assert.Equal(t, "Bank", name(card.To))
	assert.Equal(t, "over(Sale@Seller)", r.Step(7).Text)
	assert.Equal(t, []string{"Bu", "S", "Ba"}, []string{r.Lifelines[0].Short, r.Lifelines[1].Short, r.Lifelines[2].Short})
}

func TestVerdicts(t *testing.T) {
	for _, c := range []struct {
		file, scenario string
		outcome        trace.Outcome
		summary        string
		loop           int
	}{
		{"fates.gt", "fates", trace.Final, "every process has ended", 0},
		{"faults.gt", "empty", trace.Unfinished, "not over", 0},
		{"faults.gt", "looping", trace.Never, "eventually delivered never holds", 2},
		{"faults.gt", "stuck", trace.Stuck, "stuck", 0},
		{"faults.gt", "asserting", trace.Failed, "faults.gt:40:7: ", 0},
		{"faults.gt", "refused", trace.Failed, "cannot be taken", 0},
		{"awkward.gt", "awkward", trace.Broken, "invariant no_tags is broken", 0},
	} {
		t.Run(c.scenario, func(t *testing.T) {
			r := tracetest.Scenario(t, c.file, c.scenario)
			assert.Equal(t, c.outcome, r.Verdict.Outcome)
			assert.Contains(t, r.Verdict.Summary, c.summary)
			assert.Equal(t, c.loop, r.Loop)
		})
	}
}

const counting = `
role A
process A {
  var x = 0
  var unread = 0
  var xs = [1]
  var set = {2}
  choose one in {1}
  x := 2; xs := xs + [2]; set := set + {1, 3}
  choose two in {1}
  x := 0; xs := [0] + xs; set := {1, 2, 4, 5}
}
let limit = 4
let double = 2 * A.x
invariant small = double < limit // a comment
  or size(A.xs) > 9
scenario s { Choose A one = 1  Choose A two = 1 }
`

func TestABrokenInvariantIsReadWhereItBroke(t *testing.T) {
	r := tracetest.Replay(t, &diag.File{Name: "m.gt", Text: counting}, nil, "s")
	v := r.Verdict
	assert.Equal(t, "invariant small is broken after step 1", v.Summary)
	assert.Equal(t, "double < limit or size(A.xs) > 9", v.Claim)
	assert.Equal(t, "[double = 4 A.x = 2 A.xs = [1, 2]]", fmt.Sprint(v.Values))
	assert.Equal(t, 1, v.Named)
	assert.Equal(t, "[double = 4] [double = 0]", fmt.Sprint(r.Step(1).Watched, r.Step(2).Watched))
}

func TestOnlyGrowthIsShownAsADifference(t *testing.T) {
	var briefs []string
	for _, s := range tracetest.Replay(t, &diag.File{Name: "m.gt", Text: counting}, nil, "s").Steps {
		for _, c := range s.Changes {
			briefs = append(briefs, c.Brief)
		}
	}
	assert.Equal(t, []string{"x = 2", "xs += [2]", "set += {1, 3}", "x = 0", "xs = [0, 1, 2]", "set = {1, 2, 4, 5}"}, briefs)
}

// The description keeps its own queues, and only what changes of each process.
func TestStatesAreTheInterpreters(t *testing.T) {
	steps := 0
	services := tracetest.Load(t, tracetest.File(t, "services.gt"))
	for seed := range uint64(40) {
		m := tracetest.Load(t, &diag.File{Name: "m.gt", Text: gen.Model(seed, gen.Options{Size: 10, Crashable: seed%2 == 0, Sets: seed%3 == 0})})
		for pattern, m := range map[string]*model.Model{"lossy": m, "chaos": m, "async": m, "restarts": services} {
			run := tracetest.Walk(t, m, pattern, seed, 80)
			r := trace.Build(run, nil)
			for n, s := range r.States() {
				c := run.Start
				if n > 0 {
					c = run.Steps[n-1].After
				}
				if c != nil {
					require.Equal(t, summariseConfig(handle.State(c)), summarise(r, s), "seed %d, %s, step %d", seed, pattern, n)
					steps++
				}
			}
		}
	}
	assert.Greater(t, steps, 1000)
}

func summarise(r *trace.Run, s *trace.State) []string {
	var lines []string
	for _, p := range s.Processes {
		lines = append(lines, fmt.Sprint(p.Lifeline, p.Status == trace.Crashed))
		for _, b := range p.State {
			lines = append(lines, b.Value.String())
		}
		for _, t := range p.Threads {
			lines = append(lines, fmt.Sprint(t.Name, t.Line, len(t.Endpoints)))
		}
	}
	for _, q := range s.Queues {
		for _, id := range q.Messages {
			m := r.Messages[id]
			lines = append(lines, fmt.Sprint(q.Session+1, q.Sender, q.Receiver, m.Label))
			if m.Reliability == ir.Unreliable {
				lines = append(lines, m.Text())
			}
		}
	}
	for _, g := range s.Ghosts {
		lines = append(lines, g.Value.String())
	}
	return lines
}

func summariseConfig(c *state.Config) []string {
	var lines []string
	for i, p := range c.Processes {
		lines = append(lines, fmt.Sprint(i, p.Crashed))
		for _, v := range p.State {
			lines = append(lines, v.String())
		}
		for _, t := range p.Threads {
			line, _ := t.Node.Span.Position()
			lines = append(lines, fmt.Sprint(ir.ThreadName(t.Path), line, len(t.Endpoints)))
		}
	}
	for _, s := range c.Sessions {
		for _, l := range s.Links {
			for _, m := range l.Queue {
				lines = append(lines, fmt.Sprint(s.ID, value.Ordinal(l.ID.From), value.Ordinal(l.ID.To), m.Label))
				if m.Unreliable() {
					lines = append(lines, m.String())
				}
			}
		}
	}
	for _, v := range c.Ghosts {
		lines = append(lines, v.String())
	}
	return lines
}
