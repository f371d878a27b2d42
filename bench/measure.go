package main

import (
	"cmp"
	_ "embed"
	"encoding/json"
	"errors"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"time"
)

//go:embed synod.pml
var baseline []byte

type bench struct {
	folder  string
	repeats int
}

// row is one tool's figures for one instance.
type row struct {
	tool                string
	states, transitions uint64
	wall                time.Duration
	peak                uint64
	output              []byte
}

func (b bench) buildMpst() error {
	build := exec.Command("go", "build", "-o", filepath.Join(b.folder, "mpst"), "github.com/ftmpst/mpst/cmd/mpst")
	build.Stderr = os.Stderr
	return build.Run()
}

// compare measures Spin first, if the instance is within its reach.
func (b bench) compare(i instance) ([]row, error) {
	var rows []row
	variants := [][]string{nil, {"--workers", "1"}}
	if i.spin {
		r, err := b.spin(i)
		if err != nil {
			return nil, err
		}
		rows = append(rows, r)
		variants = append(variants, []string{"--no-symmetry"})
	}
	for _, flags := range variants {
		r, err := b.mpst(i, flags)
		if err != nil {
			return nil, err
		}
		rows = append(rows, r)
	}
	return rows, nil
}

func (b bench) mpst(i instance, flags []string) (row, error) {
	args := []string{"explore", "synod.gt", "--json", "--set", fmt.Sprint("proposers=", i.proposers), "--set", fmt.Sprint("acceptors=", i.acceptors)}
	r, err := b.measure(i, strings.Join(append([]string{"mpst"}, flags...), " "), "./mpst", append(args, flags...)...)
	if err != nil {
		return r, err
	}
	var report struct {
		Verdict             string
		States, Transitions uint64
	}
	if err := json.Unmarshal(r.output, &report); err != nil {
		return r, err
	}
	r.states, r.transitions = report.States, report.Transitions
	if report.Verdict != "holds" {
		return r, fmt.Errorf("mpst's verdict is %s", report.Verdict)
	}
	return r, nil
}

// spin compiles the baseline as its header says, and times only pan.
func (b bench) spin(i instance) (row, error) {
	if err := os.WriteFile(filepath.Join(b.folder, "synod.pml"), baseline, 0o600); err != nil {
		return row{}, err
	}
	for _, line := range []string{
		fmt.Sprintf("spin -DP=%d -DA=%d -a synod.pml", i.proposers, i.acceptors),
		"gcc -O2 -DSAFETY -DNOFAIR -DNOREDUCE -DNOBOUNDCHECK -o pan pan.c",
	} {
		words := strings.Fields(line)
		command := exec.Command(words[0], words[1:]...)
		command.Dir = b.folder
		if output, err := command.CombinedOutput(); err != nil {
			return row{}, fmt.Errorf("%s: %w\n%s", line, err, output)
		}
	}
	r, err := b.measure(i, "Spin", "./pan", "-E", "-n", "-w24")
	if err == nil {
		r.states, r.transitions, err = readPan(string(r.output))
	}
	return r, err
}

var panFigures = regexp.MustCompile(`(?s)errors: 0\n\s*(\S+) states, stored.*?(\S+) transitions`)

// readPan reads the figures of a search that finished without an error.
func readPan(output string) (states, transitions uint64, err error) {
	found := panFigures.FindStringSubmatch(output)
	if found == nil || strings.Contains(output, "Search not completed") || strings.Contains(output, "max search depth too small") {
		return 0, 0, errors.New("pan did not finish cleanly:\n" + output)
	}
	// pan writes large counts with an exponent.
	s, err1 := strconv.ParseFloat(found[1], 64)
	t, err2 := strconv.ParseFloat(found[2], 64)
	return uint64(s), uint64(t), errors.Join(err1, err2)
}

// measure times a whole process, and returns the median run.
func (b bench) measure(i instance, tool, program string, args ...string) (row, error) {
	fmt.Fprintln(os.Stderr, i, tool)
	var runs []row
	for range b.repeats {
		command := exec.Command(program, args...)
		command.Dir = b.folder
		start := time.Now()
		output, err := command.Output()
		if err != nil {
			return row{}, fmt.Errorf("%s: %w\n%s", tool, err, output)
		}
		runs = append(runs, row{tool: tool, wall: time.Since(start), peak: peakMemory(command.ProcessState), output: output})
	}
	slices.SortFunc(runs, func(a, b row) int { return cmp.Compare(a.wall, b.wall) })
	return runs[len(runs)/2], nil
}
