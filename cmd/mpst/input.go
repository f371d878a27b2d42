package main

import (
	"context"
	"errors"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"golang.org/x/text/unicode/norm"

	"github.com/ftmpst/mpst/examples"
	"github.com/ftmpst/mpst/internal/base/diag"
	"github.com/ftmpst/mpst/internal/core/ir"
	"github.com/ftmpst/mpst/internal/core/model"
	"github.com/ftmpst/mpst/internal/front/compile"
	"github.com/ftmpst/mpst/internal/front/load"
	"github.com/ftmpst/mpst/internal/front/source"
	"github.com/ftmpst/mpst/internal/scribble"
	"github.com/ftmpst/mpst/paxos"
)

const stdinName = "<stdin>"

func bundledNames() []string { return slices.Concat(paxos.Names(), examples.Names()) }

func bundled(name string) ([]byte, bool) {
	if data, ok := paxos.Source(name); ok {
		return data, true
	}
	return examples.Source(name)
}

func isModelName(name string) bool {
	return strings.EqualFold(filepath.Ext(name), ".gt") || scribble.IsFile(name)
}

func isScribble(f *diag.File) bool {
	return scribble.IsFile(f.Name) || !isModelName(f.Name) && scribble.Sniff(f.Text)
}

// input is a file as it was found.
type input struct {
	name string
	data []byte
	// onDisk is false for standard input and for a bundled model.
	onDisk bool
}

// find reads a file, standard input or a bundled model.
func (a *app) find(name string) (input, error) {
	if name == "-" {
		if a.readStdin {
			return input{}, usagef("standard input can be read only once")
		}
		a.readStdin = true
		data, err := source.ReadBytes(a.in)
		return input{name: stdinName, data: data}, coded(err, "cannot-read")
	}
	info, err := os.Stat(name)
	missing := errors.Is(err, fs.ErrNotExist)
	if data, ok := bundled(name); ok && (missing || err == nil && info.IsDir()) {
		name = strings.TrimSuffix(name, ".gt") + ".gt"
		if _, err := os.Stat(name); err == nil {
			return a.find(name) // "paxos" must not pass over the user's own paxos.gt
		}
		a.notef("using the bundled %s (mpst examples %[1]s prints it)", name)
		return input{name: name, data: data}, nil
	}
	if missing {
		return input{}, suggest(problemf("cannot-read", "there is no file %s", name), name, append(neighbours(name), bundledNames()...))
	}
	data, err := readFile(name)
	if e, ok := errors.AsType[*fs.PathError](err); ok {
		err = problemf("cannot-read", "cannot read %s: %v", name, e.Err)
	}
	return input{name, data, true}, coded(err, "cannot-read")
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
		if isModelName(entry.Name()) {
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
	if in.onDisk && (sameFile(name, a.output) || sameFile(name, a.save)) {
		return nil, usagef("the output would overwrite %s, which is being read", name)
	}
	return a.decode(in)
}

func sameFile(a, b string) bool {
	x, errX := os.Stat(a)
	y, errY := os.Stat(b)
	return errX == nil && errY == nil && x.Mode().IsRegular() && os.SameFile(x, y)
}

// settings parses the --set flags. Of two for one name, the later counts.
func (a *app) settings() ([]ir.Setting, error) {
	var all []ir.Setting
	for _, flag := range a.set {
		name, text, _ := strings.Cut(norm.NFC.String(flag), "=")
		s := ir.Setting{Name: strings.TrimSpace(name), Text: strings.TrimSpace(text)}
		if s.Name == "" || s.Text == "" {
			return nil, problemf("bad-setting", "--set takes name=value, but got %q", flag)
		}
		all = override(all, s)
	}
	return all, nil
}

func override(settings []ir.Setting, later ...ir.Setting) []ir.Setting {
	kept := slices.DeleteFunc(slices.Clone(settings), func(s ir.Setting) bool {
		return slices.ContainsFunc(later, func(l ir.Setting) bool { return l.Name == s.Name })
	})
	return append(kept, later...)
}

func loadModel(f *diag.File, o compile.Options) (*model.Model, error) {
	return limited(f, func() (*model.Model, error) { return load.File(context.TODO(), f, o) })
}

// parameters spells " with a = 1, b = 2", or nothing for a model without any.
func parameters(m *ir.Model) string {
	var parts []string
	for _, p := range m.Params {
		parts = append(parts, p.Name+" = "+clip(p.Value.String(), 40))
	}
	if parts == nil {
		return ""
	}
	return " with " + strings.Join(parts, ", ")
}

// begin does what each command on one model starts with.
func (a *app) begin(name string, formats []string) (*diag.File, []ir.Setting, error) {
	settings, err := a.settings()
	if err != nil {
		return nil, nil, err
	}
	if err := a.prepareOutput(formats); err != nil {
		return nil, nil, err
	}
	f, err := a.read(name)
	return f, settings, err
}

// loadOne loads a model for a command that cannot sweep.
func loadOne(f *diag.File, o compile.Options) (*model.Model, error) {
	m, err := loadModel(f, o)
	if statusOf(err) == statusUsage {
		if s, _ := expand(f, o.Set); s != nil {
			return nil, problemf("bad-setting", "--set gives %s several values, and only check and explore can try each", listed(s.Names, "and"))
		}
	}
	return m, err
}
