package main

import (
	"errors"
	"io/fs"
	"os"
	"path/filepath"
	"strings"

	"github.com/spf13/cobra"

	"github.com/ftmpst/mpst/internal/base/diag"
	"github.com/ftmpst/mpst/internal/front/source"
	"github.com/ftmpst/mpst/internal/service"
)

// input is a file as it was found.
type input struct {
	name string
	data []byte
	// onDisk is false for standard input and for a bundled model.
	onDisk bool
	// regular is false for those too, and for a device or a pipe.
	regular bool
}

// find reads a file, standard input or a bundled model.
func (a *app) find(name string) (input, error) {
	if name == "-" {
		if a.readStdin {
			return input{}, diag.Usagef("standard input can be read only once")
		}
		a.readStdin = true
		data, err := source.ReadBytes(a.in)
		return input{name: "<stdin>", data: data}, diag.Coded(err, "cannot-read")
	}
	info, err := os.Stat(name)
	missing := errors.Is(err, fs.ErrNotExist)
	if data, ok := service.Bundled(name); ok && (missing || err == nil && info.IsDir()) {
		name = strings.TrimSuffix(name, ".gt") + ".gt"
		if _, err := os.Stat(name); err == nil {
			return a.find(name) // "paxos" must not pass over the user's own paxos.gt
		}
		a.notef("using the bundled %s (mpst examples %[1]s prints it)", name)
		return input{name: name, data: data}, nil
	}
	if missing {
		return input{}, diag.Problemf("cannot-read", "there is no file %s", name).Suggest(name, append(neighbours(name), service.BundledNames()...))
	}
	regular := err == nil && info.Mode().IsRegular()
	data, err := readFile(name)
	if e, ok := errors.AsType[*fs.PathError](err); ok {
		err = diag.Problemf("cannot-read", "cannot read %s: %v", name, e.Err)
	}
	return input{name, data, true, regular}, diag.Coded(err, "cannot-read")
}

func readFile(name string) ([]byte, error) {
	f, err := os.Open(name)
	if err != nil {
		return nil, err
	}
	defer f.Close() //nolint:errcheck // it was only read
	return source.ReadBytes(f)
}

// neighbours lists the models in the folder of a path.
func neighbours(path string) []string {
	folder, _ := filepath.Split(path)
	entries, _ := os.ReadDir(folder + ".") // they only serve as suggestions
	var names []string
	for _, entry := range entries {
		if service.IsModelName(entry.Name()) {
			names = append(names, folder+entry.Name())
		}
	}
	return names
}

func (a *app) decode(in input) (*diag.File, error) {
	f, err := source.Decode(in.name, in.data)
	if err == nil && source.Legacy(in.data) {
		a.notef("%s is not UTF-8, so it is read as Windows-1252", in.name)
	}
	return f, err
}

// read gives the text of a model or a scenario, which the command's output must not replace.
func (a *app) read(name string) (*diag.File, error) {
	in, err := a.find(name)
	if err != nil {
		return nil, err
	}
	if in.regular && (sameFile(name, a.output) || sameFile(name, a.save)) {
		return nil, diag.Usagef("the output would overwrite %s, which is being read", name)
	}
	return a.decode(in)
}

func sameFile(a, b string) bool {
	x, errX := os.Stat(a)
	y, errY := os.Stat(b)
	return errX == nil && errY == nil && os.SameFile(x, y)
}

// prepare checks the flags that say what to load and where to write.
func (a *app) prepare(formats []string) (err error) {
	if a.options.Set, err = service.ParseSettings(a.set); err != nil {
		return err
	}
	if a.options.Only, err = service.ParseNames(a.only); err != nil {
		return err
	}
	return a.prepareOutput(formats)
}

// begin does what each command on one file starts with.
func (a *app) begin(name string, formats []string) (*diag.File, error) {
	if err := a.prepare(formats); err != nil {
		return nil, err
	}
	return a.read(name)
}

// beginRun is begin for a command that runs processes.
func (a *app) beginRun(cmd *cobra.Command, name string) (*diag.File, error) {
	f, err := a.begin(name, service.RunFormats)
	if err == nil && service.IsScribble(f) {
		e := diag.Usagef("%s runs processes, and a Scribble file has none", cmd.Name())
		return nil, e.Hintf("mpst convert --skeleton %s writes a model with processes", f.Name)
	}
	return f, err
}
