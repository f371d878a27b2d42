package main

import (
	"bufio"
	"errors"
	"io"
	"os"
	"os/exec"
	"runtime"
	"runtime/debug"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/ftmpst/mpst/internal/service"
)

// Short names for the tests.
type status = service.Status

const (
	statusOK         = service.StatusOK
	statusWrong      = service.StatusWrong
	statusUsage      = service.StatusUsage
	statusIncomplete = service.StatusIncomplete
	statusInternal   = service.StatusInternal
)

type faulty struct{}

func (faulty) Read([]byte) (int, error)  { panic("a bug") }
func (faulty) Write([]byte) (int, error) { return 0, errors.New("the disk is full") }

func TestAPanicIsAnInternalError(t *testing.T) {
	var out, stderr strings.Builder
	s := run(&app{in: faulty{}, out: bufio.NewWriter(&out), err: &stderr}, []string{"check", "-", "--json"})
	assert.Equal(t, statusInternal, s)
	assert.Contains(t, out.String(), `"code": "internal-error"`)
	assert.Regexp(t, `^mpst: internal error in \S+Read \(app_test.go:\d+\): a bug\n`, stderr.String())
	assert.NotContains(t, stderr.String(), "goroutine")
}

func TestAResultThatCannotBePrintedIsAFailure(t *testing.T) {
	var stderr strings.Builder
	s := run(&app{out: bufio.NewWriter(faulty{}), err: &stderr}, []string{"check", "paxos.gt"})
	assert.Equal(t, statusUsage, s)
	assert.Contains(t, stderr.String(), "the disk is full")
}

func TestTheProgressLineIsClearedBeforeTheResult(t *testing.T) {
	var screen strings.Builder
	a := &app{out: bufio.NewWriter(&screen), err: &screen}
	a.options.Progress = a.progressLine(20)
	run(a, []string{"check", "synod.gt", "--set", "acceptors=1..2"})
	assert.Contains(t, screen.String(), "\rcombination 2 of 2\x1b[K\r\x1b[K2 ")
}

func TestCtrlCGivesTheFiguresSoFar(t *testing.T) {
	if runtime.GOOS == "windows" {
		t.Skip("Windows cannot send an interrupt")
	}
	// The first row shows that the handler is in place, and the second would take hours.
	cmd := exec.Command("mpst", "explore", "synod.gt", "--set", "proposers=1,8,9", "--set", "acceptors=7", "--timeout", "1m")
	pipe, err := cmd.StdoutPipe()
	require.NoError(t, err)
	require.NoError(t, cmd.Start())
	out := bufio.NewReader(pipe)
	_, err = out.ReadString('\n')
	require.NoError(t, err)
	require.NoError(t, cmd.Process.Signal(os.Interrupt))
	rest, err := io.ReadAll(out)
	require.NoError(t, err)
	require.Error(t, cmd.Wait())
	assert.Equal(t, int(statusIncomplete), cmd.ProcessState.ExitCode())
	assert.Regexp(t, `\nincomplete: .* not tried\n$`, string(rest))
}

func TestTheStepperDoesNotOverwriteTheModel(t *testing.T) {
	t.Chdir(t.TempDir())
	require.NoError(t, os.WriteFile("m.gt", []byte("role A"), 0o644))
	save := saveBeside("m.gt")
	require.NoError(t, save("run.gt", []byte("scenario run {}")))
	assert.FileExists(t, "run.gt")
	require.ErrorContains(t, save("./m.gt", nil), "is the model itself")
	kept, err := os.ReadFile("m.gt")
	require.NoError(t, err)
	assert.Equal(t, "role A", string(kept))
}

func TestTheCollectorIsSetBackAfterEachPhase(t *testing.T) {
	settings := func() [2]int64 {
		percent := debug.SetGCPercent(100)
		debug.SetGCPercent(percent)
		return [2]int64{int64(percent), debug.SetMemoryLimit(-1)}
	}
	before := settings()
	for _, c := range []struct{ asked, want [2]int64 }{
		{[2]int64{400, 1 << 40}, [2]int64{400, 1 << 40}},
		{[2]int64{-1, 1 << 40}, [2]int64{before[0], 1 << 40}},
		{[2]int64{400, -1}, [2]int64{400, before[1]}},
	} {
		restore := tuneGC(int(c.asked[0]), c.asked[1])
		assert.Equal(t, c.want, settings())
		restore()
		assert.Equal(t, before, settings())
	}
}

func TestSizes(t *testing.T) {
	for text, want := range map[string]byteSize{"512": 512, "2k": 2 << 10, "500MB": 500 << 20, "1.5 GiB": 3 << 29, "4G": 4 << 30} {
		var b byteSize
		require.NoError(t, b.Set(text))
		assert.Equal(t, want, b, text)
	}
	for _, text := range []string{"", "0", "-1G", "GB", "NaN", "1e30", "4XB"} {
		assert.Error(t, new(byteSize).Set(text), text)
	}
	assert.Equal(t, "1.5 GiB", byteSize(3<<29).String())
}
