// Command mpst checks, projects, runs and searches protocols that are written
// with fault-tolerant multiparty session types. See docs/reference/commands.md.
// It has the flags, the terminal and the files, and leaves the work to package service.
package main

import (
	"fmt"
	"os"
	"runtime/debug"
	"runtime/pprof"
	"slices"
	"strings"

	"github.com/ftmpst/mpst/internal/base/diag"
	"github.com/ftmpst/mpst/internal/service"
)

func main() {
	// The runtime's own status for a fatal error is 2, which here means a wrong call.
	debug.SetTraceback("crash")
	os.Exit(int(run(newApp(), os.Args[1:])))
}

func run(a *app, args []string) service.Status {
	if path := os.Getenv("MPST_CPUPROFILE"); path != "" {
		stop, err := profile(path)
		if err != nil {
			a.notef("MPST_CPUPROFILE: %v", err)
			return service.StatusUsage
		}
		defer stop()
	}
	if err := a.execute(args); err != nil {
		a.report(err)
		if !a.printedJSON && asksForJSON(args) {
			a.printJSON(service.Failure(err))
		}
	}
	if err := a.out.Flush(); err != nil {
		fmt.Fprintf(a.err, "mpst: cannot write the result: %v\n", err)
		a.status.Raise(service.StatusUsage)
	}
	return a.status
}

func (a *app) execute(args []string) (err error) {
	defer service.Recover(&err, a.options.Debug)
	root := a.rootCommand()
	root.SetArgs(args)
	// Cobra's own errors are the only ones without a code.
	return diag.Coded(root.Execute(), "usage")
}

// asksForJSON reads the arguments themselves, since parsing stops at the first bad flag.
func asksForJSON(args []string) bool {
	if end := slices.Index(args, "--"); end >= 0 {
		args = args[:end]
	}
	line := "\x00" + strings.Join(args, "\x00") + "\x00"
	return slices.ContainsFunc([]string{"--json", "--json=true", "--format=json", "--format\x00json"},
		func(flag string) bool { return strings.Contains(line, "\x00"+flag+"\x00") })
}

func profile(path string) (stop func(), err error) {
	f, err := os.Create(path)
	if err != nil {
		return nil, err
	}
	return func() {
		pprof.StopCPUProfile()
		_ = f.Close() // a short profile is no reason to change the status
	}, pprof.StartCPUProfile(f)
}
