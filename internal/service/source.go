package service

import (
	"context"
	"regexp"
	"slices"
	"strings"

	"github.com/ftmpst/mpst/examples"
	"github.com/ftmpst/mpst/internal/base/diag"
	"github.com/ftmpst/mpst/internal/base/lists"
	"github.com/ftmpst/mpst/internal/base/words"
	"github.com/ftmpst/mpst/internal/front/format"
	"github.com/ftmpst/mpst/internal/front/load"
	"github.com/ftmpst/mpst/internal/show/skeleton"
	"github.com/ftmpst/mpst/paxos"
)

// Source is the text of a model. It has the PlainFormats.
type Source struct {
	Outcome
	Source string `json:"source"`
}

func sourceOf(text string, err error) (*Source, error) {
	if err != nil {
		return nil, err
	}
	r := &Source{outcomeOf(StatusOK), text}
	r.document = textDocument(text)
	return r, nil
}

// Convert gives the .gt form of a Scribble file. With withProcesses it adds a process for each role, also to a .gt model.
func Convert(ctx context.Context, f *diag.File, o Options, withProcesses bool) (*Source, error) {
	return sourceOf(limited(ctx, f, o, func(ctx context.Context) (string, error) {
		switch {
		case IsScribble(f):
			report, err := loadScribble(ctx, f, o)
			if err != nil {
				return "", err
			}
			return report.Convert(ctx, withProcesses)
		case !withProcesses:
			return "", diag.Usagef("%s is a .gt model already", f.Name).Hintf("--skeleton adds processes to its global types")
		case o.Global != "":
			return "", diag.Usagef("--global applies to Scribble only here")
		}
		return skeleton.Add(ctx, f, load.Options{Set: o.Set})
	}))
}

// Format gives a model in the standard layout.
func Format(ctx context.Context, f *diag.File, o Options) (string, error) {
	if IsScribble(f) {
		return "", diag.Usagef("fmt lays out .gt models, and %s is Scribble", f.Name)
	}
	return limited(ctx, f, o, func(ctx context.Context) (string, error) { return format.Format(ctx, f) })
}

// Formatted tells what Format made of one file.
type Formatted struct {
	File    string `json:"file"`
	Changed bool   `json:"changed"`
	Source  string `json:"source,omitempty"`
}

// Formatting is the result of formatting files. It has the PlainFormats.
type Formatting struct {
	Outcome
	Files []Formatted `json:"files"`
}

// SummariseFormatting makes one result of the files that were formatted, and the errors of the others.
// With check, a file that changed is at fault, and is listed.
func SummariseFormatting(files []Formatted, errs []error, check bool) *Formatting {
	r := &Formatting{*Failure(errs...), append([]Formatted{}, files...)}
	text := ""
	for _, file := range files {
		if check && file.Changed {
			text += file.File + "\n"
			r.Status.Raise(StatusWrong)
			r.OK = false
		}
		text += file.Source
	}
	r.document = textDocument(text)
	return r
}

// BundledNames lists the bundled models.
func BundledNames() []string { return slices.Concat(paxos.Names(), examples.Names()) }

// Bundled gives a bundled model, whose name may lack ".gt".
func Bundled(name string) ([]byte, bool) {
	if data, ok := paxos.Source(name); ok {
		return data, true
	}
	return examples.Source(name)
}

// Example is Bundled as a result.
func Example(name string) (*Source, error) {
	if text, ok := Bundled(name); ok {
		return sourceOf(string(text), nil)
	}
	e := diag.Problemf("cannot-read", "there is no bundled model %s", name).Suggest(strings.TrimSuffix(name, ".gt")+".gt", BundledNames())
	return nil, e.Hintf("there are %s", words.List(BundledNames(), "and"))
}

// Catalogue lists the bundled models. It has the PlainFormats.
type Catalogue struct {
	Outcome
	Models []Entry `json:"models"`
}

// Entry is one model of a Catalogue.
type Entry struct {
	Name        string `json:"name"`
	Description string `json:"description"`
}

// Examples describes the bundled models.
func Examples() *Catalogue {
	r := &Catalogue{outcomeOf(StatusOK), lists.Map(BundledNames(), describe)}
	r.document = func(p printer) error {
		p.table(lists.Map(r.Models, func(e Entry) []string { return []string{e.Name, e.Description} }))
		p.linef(diag.Faint, "\nEach name works as a file: mpst explore NAME. To copy one: mpst examples NAME -o mine.gt")
		return nil
	}
	return r
}

// describe takes the opening comment of a model, up to the end of its first sentence or to a quoted title.
func describe(name string) Entry {
	text, _ := Bundled(name)
	var opening []string
	for line := range strings.Lines(string(text)) {
		comment, ok := strings.CutPrefix(line, "//")
		if !ok {
			break
		}
		opening = append(opening, strings.Fields(comment)...)
	}
	return Entry{name, regexp.MustCompile(`([.:] |\.$|, ").*`).ReplaceAllString(strings.Join(opening, " "), "")}
}
