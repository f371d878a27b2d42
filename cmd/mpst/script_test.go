package main

import (
	"encoding/json"
	"errors"
	"flag"
	"fmt"
	"os"
	"os/exec"
	"regexp"
	"strconv"
	"strings"
	"testing"

	"github.com/rogpeppe/go-internal/testscript"
)

var update = flag.Bool("update", false, "rewrite the expected files within testdata/*.txtar")

func TestMain(m *testing.M) {
	testscript.Main(m, map[string]func(){"mpst": main})
}

func TestScripts(t *testing.T) {
	testscript.Run(t, testscript.Params{
		Dir:           "testdata",
		UpdateScripts: *update,
		Cmds: map[string]func(*testscript.TestScript, bool, []string){
			"exits":   exits,
			"json":    jsonField,
			"last":    lastLine,
			"replace": replace,
		},
	})
}

// exits STATUS ARGS…: mpst ARGS… ends with this status.
func exits(ts *testscript.TestScript, _ bool, args []string) {
	got, err := 0, ts.Exec("mpst", args[1:]...)
	if exit, ok := errors.AsType[*exec.ExitError](err); ok {
		got = exit.ExitCode()
	} else {
		ts.Check(err)
	}
	if strconv.Itoa(got) != args[0] {
		ts.Fatalf("the status is %d", got)
	}
}

// json PATH VALUE: standard output is one JSON object, with VALUE at a path
// such as steps.0.rule. A last "length" counts an array. `! json PATH`: nothing is there.
func jsonField(ts *testscript.TestScript, absent bool, args []string) {
	var object map[string]any
	ts.Check(json.Unmarshal([]byte(ts.ReadFile("stdout")), &object))
	at := any(object)
	for key := range strings.SplitSeq(args[0], ".") {
		switch within := at.(type) {
		case map[string]any:
			at = within[key]
		case []any:
			if i, err := strconv.Atoi(key); key == "length" {
				at = len(within)
			} else if at = nil; err == nil && i < len(within) {
				at = within[i]
			}
		default:
			at = nil
		}
	}
	if absent != (at == nil) || !absent && fmt.Sprint(at) != args[1] {
		ts.Fatalf("%s is %v", args[0], at)
	}
}

// last PATTERN: the last line of standard output matches.
func lastLine(ts *testscript.TestScript, _ bool, args []string) {
	out := strings.TrimSuffix(ts.ReadFile("stdout"), "\n")
	if last := out[strings.LastIndex(out, "\n")+1:]; !regexp.MustCompile(args[0]).MatchString(last) {
		ts.Fatalf("the last line is %q", last)
	}
}

// replace FILE OLD NEW edits a file, which must hold OLD.
func replace(ts *testscript.TestScript, _ bool, args []string) {
	text := ts.ReadFile(args[0])
	if !strings.Contains(text, args[1]) {
		ts.Fatalf("%s does not hold %q", args[0], args[1])
	}
	ts.Check(os.WriteFile(ts.MkAbs(args[0]), []byte(strings.ReplaceAll(text, args[1], args[2])), 0o644))
}
