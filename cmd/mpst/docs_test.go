package main

import (
	"cmp"
	"errors"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/ftmpst/mpst/internal/base/lists"
	"github.com/spf13/pflag"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

// TestDocs runs what README.md and docs/ show, each page in a folder of its own.
//
//   - In a ```console block, each "$ mpst …" line is run by bash, and so are cat, sed and grep.
//     The lines below it must follow one another somewhere in its output. A line "..." skips
//     any lines; spacing, empty lines, times and memory sizes are not compared.
//     mpst must exit with the status that those lines show, even within a pipeline: see shownStatus.
//   - A block whose first line is "// name.gt" (or .scr, .nuscr) is saved under that name. A .gt one must parse.
//   - A block whose first line is "// error: CODE" must fail `mpst check` with that code.
func TestDocs(t *testing.T) {
	if _, err := exec.LookPath("bash"); err != nil {
		t.Skip("the docs' commands need bash")
	}
	pages, err := filepath.Glob("../../docs/*/*.md")
	require.NoError(t, err)
	require.NotEmpty(t, pages)
	for _, page := range append(pages, "../../README.md") {
		t.Run(filepath.Base(page), func(t *testing.T) {
			t.Parallel()
			text, err := os.ReadFile(page)
			require.NoError(t, err)
			checkLinks(t, page, string(text))
			folder := t.TempDir()
			for _, b := range blocks(string(text)) {
				b.run(t, filepath.Base(page), folder)
			}
		})
	}
}

var (
	codeBlock = regexp.MustCompile("(?s)```.*?```")
	codeSpan  = regexp.MustCompile("`[^`\n]*`")
	link      = regexp.MustCompile(`\]\(([^):#]*)(?:#([^)]*))?\)`)
	heading   = regexp.MustCompile(`(?m)^#+ (.*)`)
	notInSlug = regexp.MustCompile(`[^\pL\pN _-]`)
)

// checkLinks makes sure that each relative link leads to a file and, if it names one, to a heading.
func checkLinks(t *testing.T, page, text string) {
	prose := codeSpan.ReplaceAllString(codeBlock.ReplaceAllString(text, ""), "")
	for _, l := range link.FindAllStringSubmatch(prose, -1) {
		target := filepath.Join(filepath.Dir(page), cmp.Or(l[1], filepath.Base(page)))
		_, err := os.Stat(target)
		if assert.NoError(t, err, "a link of %s", page) && l[2] != "" {
			assert.Contains(t, anchors(t, target), l[2], "a link of %s to %s", page, target)
		}
	}
}

func anchors(t *testing.T, page string) []string {
	text, err := os.ReadFile(page)
	require.NoError(t, err)
	return lists.Map(heading.FindAllStringSubmatch(codeBlock.ReplaceAllString(string(text), ""), -1), func(h []string) string {
		return strings.ReplaceAll(notInSlug.ReplaceAllString(strings.ToLower(h[1]), ""), " ", "-")
	})
}

type block struct {
	language string
	line     int
	lines    []string
}

func blocks(page string) []block {
	var all []block
	var open *block
	indent := ""
	for i, line := range strings.Split(page, "\n") {
		language, fence := strings.CutPrefix(strings.TrimSpace(line), "```")
		switch {
		case fence && open == nil:
			open = &block{language: language, line: i + 2}
			indent, _, _ = strings.Cut(line, "```")
		case fence:
			all, open = append(all, *open), nil
		case open != nil:
			open.lines = append(open.lines, strings.TrimPrefix(line, indent))
		}
	}
	return all
}

var (
	namedFile = regexp.MustCompile(`^// ([\w.-]+\.(gt|scr|nuscr))$`)
	runnable  = regexp.MustCompile(`^\$ (mpst|cat|sed|grep)\b`)
	measured  = regexp.MustCompile(`\b\d[\d.]* ?(ms|s|B|[KMGT]iB)\b`)
)

func (b block) run(t *testing.T, page, folder string) {
	if len(b.lines) == 0 {
		return
	}
	save := func(name string) {
		require.NoError(t, os.WriteFile(filepath.Join(folder, name), []byte(strings.Join(b.lines, "\n")+"\n"), 0o644))
	}
	if name := namedFile.FindStringSubmatch(b.lines[0]); name != nil {
		save(name[1])
		if name[2] == "gt" {
			out, s := shell(t, folder, "mpst fmt - < "+name[1])
			assert.Equal(t, statusOK, s, "%s:%d: %s", page, b.line, out)
		}
	}
	if code, ok := strings.CutPrefix(b.lines[0], "// error: "); ok {
		name := "error.gt"
		if b.language != "gt" {
			name = "error.scr"
		}
		save(name)
		out, s := shell(t, folder, "mpst check "+name)
		assert.Contains(t, []status{statusWrong, statusIncomplete}, s, "%s:%d", page, b.line)
		assert.Contains(t, out, "["+code+"]", "%s:%d", page, b.line)
	}
	if b.language != "console" {
		return
	}
	for i, line := range b.lines {
		line = strings.Replace(line, "$ go run ./cmd/mpst", "$ mpst", 1)
		if !runnable.MatchString(line) {
			continue
		}
		want := b.lines[i+1:]
		if next := slices.IndexFunc(want, func(l string) bool { return strings.HasPrefix(l, "$ ") }); next >= 0 {
			want = want[:next]
		}
		out, s := shell(t, folder, line[2:])
		shown := shownStatus(line, want)
		if s != shown {
			t.Errorf("%s:%d: %s\nexits with %d, but what the page shows means %d:\n%s", page, b.line+i, line, s, shown, out)
		} else if missing := unmatched(want, strings.Split(out, "\n")); missing != nil {
			t.Errorf("%s:%d: %s\ndoes not print\n%s\nbut\n%s", page, b.line+i, line, strings.Join(missing, "\n"), out)
		}
	}
}

var (
	showsFault      = regexp.MustCompile(`(?m)\bviolated\b|\[[a-z-]+\]$`)
	showsIncomplete = regexp.MustCompile(`(?m)^incomplete\b`)
)

// shownStatus is the exit status that a reader would expect from a command's output.
// Where the page leaves out the verdict, the command ends with "# exits with 1".
func shownStatus(command string, lines []string) status {
	switch output := strings.Join(lines, "\n"); {
	case strings.HasSuffix(command, "# exits with 1") || showsFault.MatchString(output):
		return statusWrong
	case showsIncomplete.MatchString(output):
		return statusIncomplete
	}
	return statusOK
}

// shell runs a line, and gives the status of the last command in it that failed.
func shell(t *testing.T, folder, line string) (string, status) {
	cmd := exec.Command("bash", "-o", "pipefail", "-c", line)
	cmd.Dir = folder
	out, err := cmd.CombinedOutput()
	if exit, ok := errors.AsType[*exec.ExitError](err); ok && exit.Exited() {
		return string(out), status(exit.ExitCode())
	}
	require.NoError(t, err, line)
	return string(out), statusOK
}

// unmatched returns the first stretch of want, between lines of "...", that got lacks.
func unmatched(want, got []string) []string {
	normal := func(lines []string) []string {
		return slices.DeleteFunc(lists.Map(lines, func(line string) string {
			return strings.Join(strings.Fields(measured.ReplaceAllString(line, "#")), " ")
		}), func(line string) bool { return line == "" })
	}
	want, got = append(normal(want), "..."), normal(got)
	for len(want) > 0 {
		stretch := want[:slices.Index(want, "...")]
		for len(got) >= len(stretch) && !slices.Equal(got[:len(stretch)], stretch) {
			got = got[1:]
		}
		if len(got) < len(stretch) {
			return stretch
		}
		want, got = want[len(stretch)+1:], got[len(stretch):]
	}
	return nil
}

func TestDocsAreComparedInOrder(t *testing.T) {
	got := []string{"note", "a", "", "b  c", "12 states, 0.05 s", "end"}
	assert.Nil(t, unmatched([]string{"a", "b c", "12 states, 3.20 s"}, got))
	assert.Nil(t, unmatched([]string{"a", "...", "end"}, got))
	assert.Equal(t, []string{"a", "end"}, unmatched([]string{"a", "end"}, got))
	assert.Equal(t, []string{"a"}, unmatched([]string{"end", "...", "a"}, got))
	assert.NotNil(t, unmatched([]string{"13 states, 0.05 s"}, got))
}

func TestEveryFlagIsDocumented(t *testing.T) {
	page, err := os.ReadFile("../../docs/reference/commands.md")
	require.NoError(t, err)
	for _, cmd := range new(app).rootCommand().Commands() {
		assert.Contains(t, string(page), "`"+cmd.Name()+" ")
		cmd.Flags().VisitAll(func(f *pflag.Flag) { assert.Regexp(t, "`--"+f.Name+"[ `]", string(page)) })
	}
}
