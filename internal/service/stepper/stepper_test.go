package stepper

import (
	"context"
	"errors"
	"io"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"testing/iotest"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/ftmpst/mpst/internal/base/diag"
	"github.com/ftmpst/mpst/internal/base/lists"
	"github.com/ftmpst/mpst/internal/base/output"
	"github.com/ftmpst/mpst/internal/core/model"
	"github.com/ftmpst/mpst/internal/testkit/tracetest"
)

// answers gives the greeting, and then the answer to each command.
func answers(t *testing.T, m *model.Model, commands ...string) []string {
	t.Helper()
	var out strings.Builder
	require.NoError(t, Run(t.Context(), Options{Model: m, In: strings.NewReader(strings.Join(commands, "\r\n")), Out: &out, Save: output.WriteFile}))
	return strings.Split(out.String(), "]> ")
}

func load(t *testing.T, name string, settings ...string) *model.Model {
	return tracetest.Load(t, tracetest.File(t, name), settings...)
}

func TestAConversation(t *testing.T) {
	script := [][2]string{
		{"undo", "there is no step to undo"},
		{"1", "1  Init  A  Retry\npossible steps:\n   1  USend A -> B data(1)\n   2  USkip A -> B data\n"},
		{"usend a→b", "2  USend  A -> B  data(1)"},
		{"queues", "A -> B in Retry: data(1)"},
		{"types", "B, s in Retry:\n  rec X {\n    [A] ?u data(Nat)\n"},
		{"UGet", "[B: got = true]"},
		{"eval B.got and not ended(A)", "true\n"},
		{"state", "B  running  got = true"},
		{"u", "ML A -> B data(1)"},
		{"p B.got", "false\n"},
		{"ML", "(always allowed by careless)"},
		{"chart", "────×"},
		{"trace", "2  USend  A -> B  data(1)\n3  ML"},
		{"undo 3", "1  Init A Retry"},
		{"help", "undo [N]"},
	}
	var commands []string
	for _, line := range script {
		commands = append(commands, line[0])
	}
	got := answers(t, load(t, "faults.gt"), append(commands, "quit", "1")...)
	require.Len(t, got, len(script)+2, "nothing is read after quit")
	for i, line := range script {
		assert.Contains(t, got[i+1], line[1], line[0])
	}
}

func TestServicesAndRestarts(t *testing.T) {
	script := [][2]string{
		{"init", "USend Client -> Replica[2] put(1, true)"},
		{"usend client -> replica[2]", "2  USend  Client -> Replica[2]"},
		{"types", "  [Replica[1]] !u put(Nat, Bool)\n  [Replica[1]] ?u ack"},
		{"usend", "UGet Client -> Replica[1] put(1, true) keeping"},
		{"uget client -> replica[1] put(1, true) k", "(keeps a duplicate)  (starts a handler)"},
		{"uget client -> replica[1]", "and read before)  (starts a handler)"},
		{"state", "handler 1 at line"},
		{"crash replica[2]", "Recover Replica[2]"},
		{"recover", "Recover  Replica[2]"},
		{"gather", "(gives up on Replica[1], Replica[2])"},
		{"eval writes", "2\n"},
	}
	got := answers(t, load(t, "services.gt"), lists.Map(script, func(line [2]string) string { return line[0] })...)
	for i, line := range script {
		assert.Contains(t, got[i+1], line[1], line[0])
	}
}

func TestBadCommandsChangeNothing(t *testing.T) {
	for command, want := range map[string]string{
		"0":                       "choose from 1 to 8",
		"-1":                      "choose from 1 to 8",
		"99999999999999999999999": "choose from 1 to 8",
		"Choose Proposer[4]":      "4 steps start with",
		"Crash Proposer[4]":       "no possible step starts with",
		"stae":                    "did you mean `state`?",
		"\x1b[A\xff":              `no command "\x1b[A\xff"`,
		"state now":               "write `state`",
		"save":                    "write `save FILE`",
		"undo 2":                  "from 1 to 1",
		"undo x":                  "from 1 to 1",
		"eval 1 +":                "expected an expression",
		"eval 1 / 0":              "division-by-zero",
		"eval Acceptor[1].vots":   "votes",
		"save " + filepath.Join(t.TempDir(), "missing", "run.gt"): "cannot write",
	} {
		got := answers(t, load(t, "paxos.gt"), "1", command)
		assert.Contains(t, got[2], want, command)
		assert.True(t, strings.HasSuffix(got[2], "\n[1"), command)
	}
}

func TestAFailedStepCanBeUndone(t *testing.T) {
	got := answers(t, load(t, "faults.gt", "strict", "true"), "1", "USkip", "1", "p B.got", "undo", "USend")
	assert.Contains(t, got[2], "faults.gt:40:7")
	assert.Contains(t, got[3], "no step is possible")
	assert.Contains(t, got[4], "false")
	assert.Contains(t, got[6], "2  USend")
}

func TestABrokenInvariantIsReportedOnce(t *testing.T) {
	m := tracetest.Load(t, &diag.File{Name: "m.gt", Text: `role A
		process A { var x = 0  choose a in {1}  x := a  choose b in {1} }
		invariant zero = A.x == 0`})
	got := answers(t, m, "1", "1")
	assert.Contains(t, got[1], "A.x = 1\ninvariant zero is broken\n")
	assert.NotContains(t, got[2], "broken")
	assert.Contains(t, got[2], "every process has ended")
}

func TestASavedRunReplays(t *testing.T) {
	t.Chdir(t.TempDir())
	source := tracetest.File(t, "fates.gt")
	answers(t, load(t, "fates.gt", "rounds", "1"), "1", "RSend", "USend", "RGet", "ML", `save "my run.gt"`, "save run.svg")

	saved, err := os.ReadFile("my run.gt")
	require.NoError(t, err)
	r := tracetest.Replay(t, source, &diag.File{Name: "saved", Text: string(saved)}, "my_run")
	assert.Len(t, r.Steps, 5)
	assert.Equal(t, "rounds = 1", r.Params[0].String())

	picture, err := os.ReadFile("run.svg")
	require.NoError(t, err)
	assert.Contains(t, string(picture), ">ping(1)</text>")
}

func TestItStartsAfterTheGivenSteps(t *testing.T) {
	o := Options{Model: load(t, "handover.gt"), In: strings.NewReader("undo\n")}
	for _, s := range tracetest.Walk(t, o.Model, "", 1, 3).Steps {
		o.Steps = append(o.Steps, s.Step)
	}
	var out strings.Builder
	o.Out = &out
	require.NoError(t, Run(t.Context(), o))
	assert.Regexp(t, `(?s)\[3\]> .*\[2\]> \n$`, out.String())
}

func TestItEndsWithItsContextOrItsInput(t *testing.T) {
	m := load(t, "faults.gt")
	silent, keyboard := io.Pipe()
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	require.NoError(t, Run(ctx, Options{Model: m, In: silent, Out: io.Discard}))
	require.NoError(t, keyboard.Close())

	broken := errors.New("broken")
	assert.ErrorIs(t, Run(t.Context(), Options{Model: m, In: iotest.ErrReader(broken), Out: io.Discard}), broken)
}
