package main

import (
	"context"

	"github.com/spf13/cobra"

	"github.com/ftmpst/mpst/internal/base/diag"
	"github.com/ftmpst/mpst/internal/base/output"
	"github.com/ftmpst/mpst/internal/service"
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

func (f *formatter) run(cmd *cobra.Command, names []string) error {
	if f.write && f.check || f.output != "" && (f.write || f.check) {
		return diag.Usagef("give only one of -w, --check and -o")
	}
	if f.output != "" && len(names) > 1 {
		return diag.Usagef("-o takes one model; -w rewrites several")
	}
	if err := f.prepareOutput(service.PlainFormats); err != nil {
		return err
	}
	var files []service.Formatted
	var errs []error
	for _, name := range names {
		file, err := f.one(cmd.Context(), name)
		if err == nil {
			files = append(files, file)
		}
		errs = append(errs, err)
		f.report(err)
		if service.OutOfMemory(err) {
			break
		}
	}
	result := service.SummariseFormatting(files, errs, f.check)
	if !result.OK {
		f.output = "" // a failure must not empty the file
	}
	return f.deliver(result)
}

func (f *formatter) one(ctx context.Context, name string) (service.Formatted, error) {
	var none service.Formatted
	in, err := f.find(name)
	if err != nil {
		return none, err
	}
	if f.write && !in.onDisk {
		return none, diag.Usagef("-w cannot rewrite %s, which is not a file", in.name)
	}
	file, err := f.decode(in)
	if err != nil {
		return none, err
	}
	text, err := service.Format(ctx, file, f.options)
	if err != nil {
		return none, err
	}
	done := service.Formatted{File: in.name, Changed: text != string(in.data)}
	if f.write && done.Changed {
		return done, diag.Coded(output.WriteFile(name, []byte(text)), "cannot-write")
	}
	if !f.write && !f.check {
		done.Source = text
	}
	return done, nil
}
