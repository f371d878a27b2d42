package main

import (
	"bufio"
	"cmp"
	"context"
	"fmt"
	"io"
	"os"
	"os/signal"
	"runtime/debug"
	"syscall"

	"github.com/spf13/cobra"
	"golang.org/x/term"

	"github.com/ftmpst/mpst/internal/base/diag"
	"github.com/ftmpst/mpst/internal/base/words"
	"github.com/ftmpst/mpst/internal/service"
)

// app is one call of the tool: its streams, the flags that commands share, and its status so far.
type app struct {
	in  io.Reader
	out *bufio.Writer
	err io.Writer

	// errColour is for standard error, as view.Colour is for standard output.
	errColour bool

	options service.Options
	view    service.View
	set     []string
	only    []string
	json    bool
	output  string
	save    string

	status       service.Status
	printedJSON  bool
	readStdin    bool
	showProgress bool
}

func newApp() *app {
	a := &app{in: os.Stdin, out: bufio.NewWriter(os.Stdout), err: os.Stderr}
	capable := func(f *os.File) bool { return term.IsTerminal(int(f.Fd())) && os.Getenv("TERM") != "dumb" }
	colour := os.Getenv("NO_COLOR") == ""
	a.view.Colour, a.errColour = colour && capable(os.Stdout), colour && capable(os.Stderr)
	if capable(os.Stderr) {
		width, _, _ := term.GetSize(int(os.Stderr.Fd()))
		a.options.Progress = a.progressLine(cmp.Or(max(width, 0), 80))
	}
	a.options.TuneGC = tuneGC
	a.options.Debug = os.Getenv("MPST_DEBUG") != ""
	a.view.Debug = a.options.Debug
	return a
}

// tuneGC may change the whole process, since the command makes one call at a time.
func tuneGC(percent int, softLimit int64) (restore func()) {
	oldLimit := debug.SetMemoryLimit(softLimit)
	if percent < 0 {
		return func() { debug.SetMemoryLimit(oldLimit) }
	}
	oldPercent := debug.SetGCPercent(percent)
	return func() {
		debug.SetMemoryLimit(oldLimit)
		debug.SetGCPercent(oldPercent)
	}
}

// interruptible ends its context at the first Ctrl-C. A second one ends the process.
func interruptible(cmd *cobra.Command) (context.Context, context.CancelFunc) {
	ctx, stop := signal.NotifyContext(cmd.Context(), os.Interrupt, syscall.SIGTERM)
	context.AfterFunc(ctx, stop)
	return ctx, stop
}

// stderr readies standard error for a message, so that on a terminal it follows what was printed before.
func (a *app) stderr() io.Writer {
	a.clearProgress()
	_ = a.out.Flush() // the writer keeps the error for the last flush
	return a.err
}

// notef tells the user something that is not a result.
func (a *app) notef(format string, args ...any) {
	fmt.Fprintln(a.stderr(), diag.Faint.Paint(diag.Printable("mpst: "+fmt.Sprintf(format, args...)), a.errColour))
}

// report prints the diagnostics of err, and raises the status to theirs.
func (a *app) report(err error) {
	var shown diag.List
	for _, e := range diag.All(err) {
		if e.Span.File == nil {
			e = &diag.Error{Message: "mpst: " + e.Message, Notes: e.Notes}
		}
		shown.Add(e)
	}
	diag.Render(a.stderr(), shown.Err(), a.errColour)
	a.status.Raise(service.StatusOf(err))
}

func (a *app) warn(warnings []service.Remark) {
	for _, w := range warnings {
		diag.Render(a.stderr(), diag.Errorf(w.Span, "", "warning: %s", w.Message), a.errColour)
	}
}

// progressLine returns a function that replaces the last line of a terminal of this width.
func (a *app) progressLine(width int) func(string) {
	return func(line string) {
		fmt.Fprintf(a.err, "\r%s\x1b[K", words.Clip(line, width-1))
		a.showProgress = true
	}
}

func (a *app) clearProgress() {
	if a.showProgress {
		fmt.Fprint(a.err, "\r\x1b[K")
		a.showProgress = false
	}
}
