package main

import (
	"regexp"
	"strings"

	"github.com/spf13/cobra"
)

func (a *app) examplesCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "examples [NAME]",
		Short: "List the bundled models, or print one",
		Example: `  mpst examples
  mpst examples dice.gt
  mpst examples paxos.gt -o mine.gt`,
		Args:      files(0, 1),
		ValidArgs: bundledNames(),
		RunE: func(_ *cobra.Command, args []string) error {
			if err := a.prepareOutput([]string{formatText, formatJSON}); err != nil {
				return err
			}
			if len(args) == 0 {
				return a.deliver(catalogue())
			}
			text, ok := bundled(args[0])
			if !ok {
				e := problemf("cannot-read", "there is no bundled model %s", args[0])
				return hintf(suggest(e, strings.TrimSuffix(args[0], ".gt")+".gt", bundledNames()), "there are %s", listed(bundledNames(), "and"))
			}
			return a.deliver(sourceResult(string(text)))
		},
	}
	cmd.Flags().StringVarP(&a.output, "output", "o", "", "write the model to `FILE`")
	return cmd
}

func catalogue() result {
	type entry struct {
		Name        string `json:"name"`
		Description string `json:"description"`
	}
	var entries []entry
	var rows [][]string
	for _, name := range bundledNames() {
		text, _ := bundled(name)
		e := entry{name, description(string(text))}
		entries, rows = append(entries, e), append(rows, []string{e.Name, e.Description})
	}
	return result{
		data: struct {
			outcomeJSON
			Models []entry `json:"models"`
		}{outcomeOf(statusOK, nil), entries},
		document: func(p printer, _ string) error {
			p.table(rows)
			p.linef(faint, "\nEach name works as a file: mpst explore NAME. To copy one: mpst examples NAME -o mine.gt")
			return nil
		},
	}
}

// description is the opening comment of a model, up to the end of its first sentence or to a quoted title.
func description(text string) string {
	var words []string
	for line := range strings.Lines(text) {
		comment, ok := strings.CutPrefix(line, "//")
		if !ok {
			break
		}
		words = append(words, strings.Fields(comment)...)
	}
	return regexp.MustCompile(`([.:] |\.$|, ").*`).ReplaceAllString(strings.Join(words, " "), "")
}
