// Command mutate seeds faults into the code, one at a time, and reports which of
// them the tests catch. It edits no file: the compiler is given an overlay.
//
//	go run ./internal/testkit/mutate [-only NAMES] FAULTS ARGUMENTS-OF-GO-TEST…
package main

import (
	"encoding/json"
	"errors"
	"flag"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strings"
)

func main() {
	only := flag.String("only", "", "seed only the faults whose names match this `pattern`")
	flag.Parse()
	if err := run(*only, flag.Args()); err != nil {
		fmt.Fprintln(os.Stderr, "mutate:", err)
		os.Exit(2)
	}
}

func run(only string, args []string) error {
	if len(args) < 2 {
		return errors.New("give a list of faults, and the arguments for go test")
	}
	wanted, err := regexp.Compile(only)
	if err != nil {
		return err
	}
	faults, err := readFaults(args[0])
	if err != nil {
		return err
	}
	if by, err := try(fault{}, args[1:]); err != nil || by != "" {
		return errors.Join(fmt.Errorf("the tests fail without a fault: %s", by), err)
	}
	caught, seeded := 0, 0
	for _, f := range faults {
		if !wanted.MatchString(f.name) {
			continue
		}
		by, err := try(f, args[1:])
		if err != nil {
			return fmt.Errorf("%s: %w", f.name, err)
		}
		seeded++
		if by == "" {
			fmt.Printf("MISSED  %s\n", f.name)
			continue
		}
		caught++
		fmt.Printf("caught  %s: %s\n", f.name, by)
	}
	fmt.Printf("%d of %d caught\n", caught, seeded)
	return nil
}

// failure finds the innermost test that fails first.
var failure = regexp.MustCompile(`(?m)^(?: *--- FAIL: (\S+).*\n)+|^(panic): `)

// try runs the tests with one fault, and returns what failed, or nothing.
func try(f fault, args []string) (string, error) {
	dir, err := os.MkdirTemp("", "mutate")
	if err != nil {
		return "", err
	}
	defer os.RemoveAll(dir) //nolint:errcheck // a folder that is left behind does no harm
	overlay, err := writeOverlay(f, dir)
	if err != nil {
		return "", err
	}
	output, err := exec.Command("go", append([]string{"test", "-overlay", overlay, "-vet=off", "-failfast"}, args...)...).CombinedOutput()
	if err == nil {
		return "", nil
	}
	found := failure.FindSubmatch(output)
	if found == nil {
		return "", fmt.Errorf("the tests did not run:\n%s", output)
	}
	return string(found[1]) + string(found[2]), nil
}

func writeOverlay(f fault, dir string) (string, error) {
	sources, err := f.apply(".")
	if err != nil {
		return "", err
	}
	replace := map[string]string{}
	for file, text := range sources {
		replace[file] = filepath.Join(dir, strings.ReplaceAll(file, "/", "_"))
		if err := os.WriteFile(replace[file], []byte(text), 0o600); err != nil {
			return "", err
		}
	}
	listing, err := json.Marshal(struct{ Replace map[string]string }{replace})
	if err != nil {
		return "", err
	}
	overlay := filepath.Join(dir, "overlay.json")
	return overlay, os.WriteFile(overlay, listing, 0o600)
}
