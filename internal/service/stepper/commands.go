package stepper

import (
	"bytes"
	"errors"
	"fmt"
	"path/filepath"
	"slices"
	"strconv"
	"strings"

	"github.com/ftmpst/mpst/internal/base/diag"
	"github.com/ftmpst/mpst/internal/run/scenario"
	"github.com/ftmpst/mpst/internal/show/mermaid"
	"github.com/ftmpst/mpst/internal/show/render"
)

type command struct {
	// names holds the command and then its short forms.
	names []string
	// argument is empty if the command takes none.
	argument, help string
	run            func(argument string) error
}

func (s *stepper) commands() []command {
	show := func(text func() string) func(string) error {
		return func(string) error {
			s.printf("%s", text())
			return nil
		}
	}
	draw := func(f render.Format) func(string) error {
		return func(string) error { return render.Run(s.out, f, s.trace, s.style()) }
	}
	return []command{
		{[]string{"steps", "list", "l"}, "", "list the possible steps", func(string) error { s.list(len(s.lines)); return nil }},
		{[]string{"undo", "u"}, "[N]", "take back the last step, or the last N", s.undo},
		{[]string{"state", "s"}, "", "show each process", show(func() string { return render.State(s.trace, s.style()) })},
		{[]string{"queues"}, "", "show the messages on their way", show(func() string { return render.Queues(s.trace) })},
		{[]string{"types"}, "", "show what each endpoint has left to do", show(func() string { return render.Types(s.trace) })},
		{[]string{"eval", "print", "p"}, "EXPR", "evaluate an expression, as a property would", s.eval},
		{[]string{"trace"}, "", "list the steps so far", draw(render.Text)},
		{[]string{"chart"}, "", "draw them", draw(render.Chart)},
		{[]string{"save"}, "FILE", "write them as a scenario, or as a picture if FILE ends in .svg, .html, …", s.save},
		{[]string{"help", "?"}, "", "show this", s.help},
		{[]string{"quit", "exit", "q"}, "", "leave; so does the end of the input", func(string) error { s.done = true; return nil }},
	}
}

var rules = strings.Fields("init rsend rget usend uget uskip ml rsel rbran wsel wbran wskip deleg srecv crash choose await stabilise gather recover")

func (s *stepper) execute(line string) error {
	line = strings.TrimSpace(strings.TrimPrefix(line, "\ufeff"))
	if line == "" || strings.HasPrefix(line, "//") {
		return nil
	}
	word := strings.Fields(line)[0]
	argument := strings.TrimSpace(line[len(word):])
	var known []string
	for _, c := range s.commands() {
		known = append(known, c.names[0])
		if !slices.Contains(c.names, strings.ToLower(word)) {
			continue
		}
		if c.argument == "" && argument != "" || argument == "" && c.argument != "" && c.argument[0] != '[' {
			return fmt.Errorf("write `%s`", strings.TrimSpace(c.names[0]+" "+c.argument))
		}
		return c.run(argument)
	}
	if slices.Contains(rules, strings.ToLower(word)) || strings.Trim(line, "-0123456789") == "" {
		return s.take(line)
	}
	if near := diag.Suggest(word, known); near != "" {
		return fmt.Errorf("there is no command %q; did you mean `%s`?", word, near)
	}
	return fmt.Errorf("there is no command %q; `help` lists them", word)
}

func (s *stepper) help(string) error {
	const format = "  %-12s %s\n"
	s.printf(format, "N", "take the possible step that has this number")
	s.printf(format, "RULE …", "take the one whose line starts so, such as `USend A -> B`")
	for _, c := range s.commands() {
		if len(c.names) > 1 {
			c.help += " (also " + strings.Join(c.names[1:], ", ") + ")"
		}
		s.printf(format, c.names[0]+" "+c.argument, c.help)
	}
	return nil
}

func (s *stepper) undo(argument string) error {
	steps, n := s.run.Path(), 1
	if len(steps) == 0 {
		return errors.New("there is no step to undo")
	}
	if argument != "" {
		var err error
		if n, err = strconv.Atoi(argument); err != nil || n < 1 || n > len(steps) {
			return fmt.Errorf("`undo` takes a number from 1 to %d", len(steps))
		}
	}
	if err := s.follow(steps[:len(steps)-n]); err != nil {
		return err
	}
	s.list(mostListed)
	return nil
}

func (s *stepper) eval(text string) error {
	v, err := s.run.Last().Eval(text)
	if err == nil {
		s.printf("%v\n", v)
	}
	return err
}

func (s *stepper) save(file string) error {
	if unquoted, ok := strings.CutPrefix(file, `"`); ok {
		file = strings.TrimSuffix(unquoted, `"`)
	}
	var data bytes.Buffer
	kind := "a scenario"
	if f, ok := render.FormatOf(file); ok && f != render.Text {
		kind = string(f)
		if err := render.Run(&data, f, s.trace, render.Options{}); err != nil {
			return err
		}
	} else {
		data.WriteString(scenario.Save(s.run, strings.TrimSuffix(filepath.Base(file), filepath.Ext(file))))
	}
	if s.Save == nil {
		return errors.New("runs cannot be saved here")
	}
	if err := s.Save(file, data.Bytes()); err != nil {
		return err
	}
	s.printf("saved the run as %s in %s\n", kind, diag.Printable(file))
	if warning := mermaid.Warning(data.String()); kind == string(render.Mermaid) && warning != "" {
		s.printf("%s\n", warning)
	}
	return nil
}
