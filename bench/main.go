// Command bench runs mpst and the Spin baseline side by side, and prints what
// each took. Run it from the project's root, on an idle machine:
//
//	go run ./bench
//
// It needs spin and gcc on the PATH. docs/internals/performance.md has the method.
package main

import (
	"flag"
	"fmt"
	"os"
	"slices"
	"strings"
	"text/tabwriter"
)

// instance is a size of synod.gt.
type instance struct {
	proposers, acceptors int
	// spin is set if Spin is run on it too.
	spin bool
}

func (i instance) String() string { return fmt.Sprintf("%dx%d", i.proposers, i.acceptors) }

var instances = []instance{{2, 8, true}, {3, 5, true}, {4, 4, true}, {2, 11, false}, {2, 21, false}, {3, 7, false}, {5, 3, false}}

func main() {
	only := flag.String("only", "", "run just these instances, such as 3x5,4x4")
	repeats := flag.Int("repeats", 3, "run each search this often, and report the median by time")
	flag.Parse()
	if err := run(*only, max(*repeats, 1)); err != nil {
		fmt.Fprintln(os.Stderr, "bench:", err)
		os.Exit(1)
	}
}

func run(only string, repeats int) error {
	chosen, err := choose(only)
	if err != nil {
		return err
	}
	folder, err := os.MkdirTemp("", "mpst-bench")
	if err != nil {
		return err
	}
	defer func() { _ = os.RemoveAll(folder) }()
	b := bench{folder: folder, repeats: repeats}
	if err := b.buildMpst(); err != nil {
		return err
	}

	table := tabwriter.NewWriter(os.Stdout, 0, 0, 2, ' ', tabwriter.AlignRight)
	fmt.Fprintln(table, "instance\ttool\tstates\ttransitions\twall time\tpeak memory\tbytes a state\tspeed against Spin\t")
	for _, i := range chosen {
		rows, err := b.compare(i)
		if err != nil {
			return fmt.Errorf("%v: %w", i, err)
		}
		for _, r := range rows {
			ratio := "-"
			if i.spin {
				ratio = fmt.Sprintf("%.1f", rows[0].wall.Seconds()/r.wall.Seconds())
			}
			fmt.Fprintf(table, "%v\t%s\t%d\t%d\t%.3f s\t%d MB\t%d\t%s\t\n",
				i, r.tool, r.states, r.transitions, r.wall.Seconds(), r.peak/1e6, r.peak/r.states, ratio)
		}
	}
	return table.Flush()
}

func choose(only string) ([]instance, error) {
	if only == "" {
		return instances, nil
	}
	var chosen []instance
	for name := range strings.SplitSeq(only, ",") {
		var i instance
		if _, err := fmt.Sscanf(name, "%dx%d", &i.proposers, &i.acceptors); err != nil {
			return nil, fmt.Errorf("%q is not proposers x acceptors, such as 3x5", name)
		}
		i.spin = i.String() == name && slices.Contains(instances, instance{i.proposers, i.acceptors, true})
		chosen = append(chosen, i)
	}
	return chosen, nil
}
