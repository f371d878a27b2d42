package main

import (
	"fmt"
	"os"
	"path/filepath"
	"strings"
)

// fault is some edits that make the code wrong in one way.
type fault struct {
	name  string
	edits []edit
}

// edit replaces a text that occurs once in a file.
type edit struct{ file, old, with string }

// readFaults reads a list in which "# name" starts a fault. Each of its edits has
// three lines: "@ file", "- old text" and "+ new text". Other lines are comments.
func readFaults(path string) ([]fault, error) {
	text, err := os.ReadFile(path)
	if err != nil {
		return nil, err
	}
	var faults []fault
	var next edit
	for number, line := range strings.Split(string(text), "\n") {
		mark, rest, _ := strings.Cut(line, " ")
		switch mark {
		case "#":
			faults = append(faults, fault{name: rest})
		case "@":
			next = edit{file: rest}
		case "-":
			next.old = rest
		case "+":
			if len(faults) == 0 || next.file == "" || next.old == "" {
				return nil, fmt.Errorf("%s:%d: this edit lacks a name, a file or an old text", path, number+1)
			}
			next.with = rest
			last := &faults[len(faults)-1]
			last.edits = append(last.edits, next)
		}
	}
	return faults, nil
}

// apply gives the new text of each file that f changes in the module at root.
func (f fault) apply(root string) (map[string]string, error) {
	sources := map[string]string{}
	for _, e := range f.edits {
		if _, read := sources[e.file]; !read {
			text, err := os.ReadFile(filepath.Join(root, e.file))
			if err != nil {
				return nil, err
			}
			sources[e.file] = string(text)
		}
		if n := strings.Count(sources[e.file], e.old); n != 1 {
			return nil, fmt.Errorf("%s has %q %d times", e.file, e.old, n)
		}
		sources[e.file] = strings.Replace(sources[e.file], e.old, e.with, 1)
	}
	return sources, nil
}
