package main

import (
	"context"
	"io"

	"github.com/spf13/cobra"

	"github.com/ftmpst/mpst/internal/base/output"
	"github.com/ftmpst/mpst/internal/front/format"
)

type formatter struct {
	*app
	write, check bool
}

func (a *app) fmtCommand() *cobra.Command {
	f := &formatter{app: a}
	cmd := &cobra.Command{
		Use:   "fmt FILE...",
		Short: "Lay out models in the one standard way",
		Long: `Print models in the standard layout, with their comments, as UTF-8.
A file with a syntax error is left as it is.`,
		Example: `  mpst fmt model.gt
  mpst fmt -w *.gt
  mpst fmt --check *.gt`,
		Args:              files(1, -1),
		ValidArgsFunction: completeModel,
		RunE:              f.run,
	}
	cmd.Flags().BoolVarP(&f.write, "write", "w", false, "rewrite the files that would change, and print nothing")
	cmd.Flags().BoolVar(&f.check, "check", false, "list the files that would change; the status is 1 if there are any")
	cmd.Flags().StringVarP(&a.output, "output", "o", "", "write the one model to `FILE`")
	return cmd
}

type formattedJSON struct {
	File    string `json:"file"`
	Changed bool   `json:"changed"`
	Source  string `json:"source,omitempty"`
}

func (f *formatter) run(_ *cobra.Command, names []string) error {
	if f.write && f.check || f.output != "" && (f.write || f.check) {
		return usagef("give only one of -w, --check and -o")
	}
	if f.output != "" && len(names) > 1 {
		return usagef("-o takes one model; -w rewrites several")
	}
	if err := f.prepareOutput([]string{formatText, formatJSON}); err != nil {
		return err
	}
	data := struct {
		outcomeJSON
		Files []formattedJSON `json:"files"`
	}{outcomeOf(statusOK, nil), []formattedJSON{}}
	text := ""
	for _, name := range names {
		file, err := f.one(name)
		if err != nil {
			f.report(err)
			if data.Diagnostics = append(data.Diagnostics, failureJSON(err).Diagnostics...); mustStop(err) {
				break
			}
			continue
		}
		if f.check && file.Changed {
			text += file.File + "\n"
			f.raise(statusWrong)
		}
		text += file.Source
		data.Files = append(data.Files, file)
	}
	if data.OK = f.status == statusOK; !data.OK {
		f.output = "" // a failure must not empty the file
	}
	return f.deliver(result{data: data, document: func(p printer, _ string) error {
		_, err := io.WriteString(p, text)
		return err
	}})
}

func (f *formatter) one(name string) (formattedJSON, error) {
	var none formattedJSON
	in, err := f.find(name)
	if err != nil {
		return none, err
	}
	if f.write && !in.onDisk {
		return none, usagef("-w cannot rewrite %s, which is not a file", in.name)
	}
	file, err := f.decode(in)
	if err != nil {
		return none, err
	}
	if isScribble(file) {
		return none, usagef("fmt lays out .gt models, and %s is Scribble", in.name)
	}
	text, err := limited(file, func() (string, error) { return format.Format(context.TODO(), file) })
	if err != nil {
		return none, err
	}
	done := formattedJSON{File: in.name, Changed: text != string(in.data)}
	if f.write && done.Changed {
		return done, coded(output.WriteFile(name, []byte(text)), "cannot-write")
	}
	if !f.write && !f.check {
		done.Source = text
	}
	return done, nil
}
