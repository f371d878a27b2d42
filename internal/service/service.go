// Package service does all that mpst does with a file: text and options go in, and results
// come out. It knows nothing of its clients, which are the command, an editor or a browser.
// It opens no file, reads no environment variable and prints nothing by itself.
//
// A front end needs a few calls:
//
//	f, err := source.Decode("paxos.gt", data)
//	checked := service.Check(ctx, f, service.Options{}) // checked.Err holds the diagnostics
//
//	m, err := service.Load(ctx, f, service.Options{Failures: "lossy"})
//	found, err := m.Explore(ctx, service.SearchOptions{Timeout: time.Minute})
//	err = service.Write(w, found, service.View{Format: "svg"})
//
// [Project], [Format], [Convert], [Reduce], [Interact], [ExploreScribble] and [Model.Simulate]
// follow the same plan, and [Expand] starts a sweep. Each [Result] is a struct whose
// encoding is the JSON of docs/reference. [Write] gives that, or text, or a diagram.
//
// Calls may run at the same time. Each stops once its context is done, with the delays that
// docs/internals/architecture.md lists, and leaves no work behind. A search, a simulation or a sweep then gives what it has found so far. Any
// other call gives an error that matches the context's. A panic becomes an `internal-error`.
package service

import (
	"cmp"
	"context"
	"path/filepath"
	"slices"
	"strings"

	"golang.org/x/text/unicode/norm"

	"github.com/ftmpst/mpst/failurepatterns"
	"github.com/ftmpst/mpst/internal/base/diag"
	"github.com/ftmpst/mpst/internal/base/lists"
	"github.com/ftmpst/mpst/internal/base/words"
	"github.com/ftmpst/mpst/internal/core/ir"
	"github.com/ftmpst/mpst/internal/core/model"
	"github.com/ftmpst/mpst/internal/core/value"
	"github.com/ftmpst/mpst/internal/front/load"
	"github.com/ftmpst/mpst/internal/scribble"
)

// Options holds what every call takes. The zero Options is ready to use.
type Options struct {
	// Set gives parameters other values. See ParseSettings.
	Set []ir.Setting
	// Failures names the failure pattern, or is empty for the model's default.
	Failures string
	// Only, unless it is empty, names the properties to judge. See ParseNames.
	Only []string
	// States makes the JSON of a run carry its first state, and the state after each step.
	States bool
	// Global selects one global type or Scribble protocol.
	Global string
	// Fair assumes that no role of a Scribble protocol stays in a loop for ever if it could leave.
	Fair bool

	// MemoryLimit stops any work but a search or a simulation with the error `limit-memory`.
	// It bounds the memory of the whole process, in bytes. With 0 it is limits.LoadBytes.
	MemoryLimit uint64
	// TuneGC, if set, gets the settings of the garbage collector that suit each phase of the work,
	// until restore is called. A negative one is to stay as it is. They are process-wide,
	// so only a client that makes one call at a time should apply them.
	TuneGC func(percent int, softLimit int64) (restore func())
	// Progress, if set, gets a line for people now and then, from one goroutine at a time.
	Progress func(line string)
	// Debug adds the stack to an internal error.
	Debug bool
}

// ParseSettings reads settings of the form name=value. Of two for one name, the later counts.
func ParseSettings(texts []string) ([]ir.Setting, error) {
	var all []ir.Setting
	for _, given := range texts {
		name, text, _ := strings.Cut(norm.NFC.String(given), "=")
		s := ir.Setting{Name: strings.TrimSpace(name), Text: strings.TrimSpace(text)}
		if s.Name == "" || s.Text == "" {
			return nil, badSetting("--set takes name=value, but got %q", given)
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

// IsModelName reports whether a file's name says that it holds a model or Scribble.
func IsModelName(name string) bool {
	return strings.EqualFold(filepath.Ext(name), ".gt") || scribble.IsFile(name)
}

// IsScribble goes by the name of f or, if that does not tell, by its text.
func IsScribble(f *diag.File) bool {
	return scribble.IsFile(f.Name) || !IsModelName(f.Name) && scribble.Sniff(f.Text)
}

// Model is a checked model under a failure pattern.
type Model struct {
	Instance
	model   *model.Model
	ir      *ir.Model
	pattern failurepatterns.Pattern
	options Options
	// whole is model with the properties that Options.Only leaves out.
	whole     *model.Model
	unchecked Unchecked
}

// Instance tells which instance of a model a result is about.
type Instance struct {
	Parameters map[string]string `json:"parameters"`
	Failures   string            `json:"failures"`
}

// Load checks the .gt model in f, to explore or to simulate it. The model keeps o.
func Load(ctx context.Context, f *diag.File, o Options) (*Model, error) {
	m, err := loadOne(ctx, f, o, nil)
	if err != nil {
		return nil, err
	}
	return newModel(m, o)
}

// loadOne loads a model and, unless it is nil, a file of scenarios. It refuses a sweep.
func loadOne(ctx context.Context, f *diag.File, o Options, scenarios *diag.File) (*model.Model, error) {
	m, err := loadFile(ctx, f, o, scenarios)
	if StatusOf(err) == StatusUsage {
		if g, _ := Expand(ctx, f, o); g != nil && len(g.Varied) > 0 {
			return nil, badSetting("--set gives %s several values, and only check and explore can try each", words.List(g.Varied, "and"))
		}
	}
	return m, err
}

func loadFile(ctx context.Context, f *diag.File, o Options, scenarios *diag.File) (*model.Model, error) {
	return limited(ctx, f, o, func(ctx context.Context) (*model.Model, error) {
		return load.File(ctx, f, load.Options{Set: o.Set, Scenarios: scenarios})
	})
}

// declarations compiles f without checking its types. Beside errors it returns, if it can, what they do not affect.
func declarations(ctx context.Context, f *diag.File, o Options, scenarios *diag.File) (*ir.Model, error) {
	return limited(ctx, f, o, func(ctx context.Context) (*ir.Model, error) {
		m, _, err := load.Compile(ctx, f, load.Options{Set: o.Set, Scenarios: scenarios})
		return m, err
	})
}

func newModel(whole *model.Model, o Options) (*Model, error) {
	if strings.Contains(o.Failures, ",") {
		return nil, diag.Usagef("--failures names several patterns, and only explore can try each")
	}
	m, unchecked, err := restrict(whole, o.Only)
	if err != nil {
		return nil, err
	}
	pattern, err := failurepatterns.Lookup(m, o.Failures)
	if err != nil {
		return nil, err
	}
	code := model.IR(m)
	return &Model{
		Instance: Instance{parameters(code), cmp.Or(o.Failures, code.Failures[0].Name)},
		model:    m, ir: code, whole: whole, pattern: pattern, options: o, unchecked: unchecked,
	}, nil
}

func (m *Model) heading() string {
	return m.ir.File.Name + " under " + m.Failures + withParameters(m.ir)
}

func parameters(m *ir.Model) map[string]string {
	all := map[string]string{}
	for _, p := range m.Params {
		all[p.Name] = p.Value.String()
	}
	return all
}

// withParameters spells " with a = 1, b = 2", or nothing for a model without any.
func withParameters(m *ir.Model) string {
	if len(m.Params) == 0 {
		return ""
	}
	return " with " + joined(m.Params, ", ", func(p ir.Param) string { return p.Name + " = " + words.Clip(p.Value.String(), 40) })
}

// Names lists what a model declares.
type Names struct{ Parameters, Patterns, Scenarios, Globals, Roles, Properties, Reachables []string }

// NamesIn gives the names that can be read from f, even if it has errors.
func NamesIn(ctx context.Context, f *diag.File, o Options) Names {
	m, _ := declarations(ctx, f, o, nil)
	if m == nil {
		return Names{}
	}
	return Names{
		Parameters: lists.Map(m.Params, func(p ir.Param) string { return p.Name }),
		Patterns:   lists.Map(m.Failures, func(f *ir.Failures) string { return f.Name }),
		Scenarios:  lists.Map(m.Scenarios, func(s *ir.Scenario) string { return s.Name }),
		Globals:    lists.Map(m.Globals, func(g *ir.Global) string { return g.Name }),
		Roles:      lists.Map(m.Families, func(f *value.Family) string { return f.Name }),
		Properties: propertyNames(declaredProperties(m)),
		Reachables: reachables(m),
	}
}

func joined[T any](all []T, separator string, spell func(T) string) string {
	return strings.Join(lists.Map(all, spell), separator)
}
