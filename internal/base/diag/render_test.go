package diag

import (
	"errors"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
)

func spanOf(f *File, part string) Span {
	at := strings.Index(f.Text, part)
	return Span{f, at, at + len(part)}
}

func rendered(err error) string {
	var b strings.Builder
	Render(&b, err, false)
	return b.String()
}

func TestRenderShowsLineCaretsAndNotes(t *testing.T) {
	f := &File{Name: "m.gt", Text: "global G {\n  p ->u q : l(Nat)\n}"}
	err := Errorf(spanOf(f, "p ->u q"), "some-code", "found this").
		Notef(spanOf(f, "G"), "wanted here").Notef(Span{}, "a hint")
	assert.Equal(t, `m.gt:2:3: found this [some-code]
    2 |   p ->u q : l(Nat)
      |   ^^^^^^^
  m.gt:1:8: wanted here
  a hint
`, rendered(err))
}

func TestCaretsStandUnderTheSpan(t *testing.T) {
	for name, c := range map[string]struct{ text, part, line, carets string }{
		"tabs":            {"\tx\ty", "y", "    x   y", "        ^"},
		"wide characters": {"名前 = 値x", "値x", "名前 = 値x", "       ^^^"},
		"combining marks": {"q\u0301 y", "y", "q\u0301 y", "  ^"},
		"several lines":   {"a {\nb }", "{\nb }", "a {", "  ^"},
		"a line end":      {"ab\n", "\n", "ab", "  ^"},
		"an escape":       {"\x1b[2J y", "y", "\ufffd[2J y", "     ^"},
	} {
		t.Run(name, func(t *testing.T) {
			lines := strings.Split(rendered(Errorf(spanOf(&File{Name: "m", Text: c.text}, c.part), "c", "m")), "\n")
			assert.Equal(t, []string{"    1 | " + c.line, "      | " + c.carets}, lines[1:3])
		})
	}
}

func TestLongLinesAreClipped(t *testing.T) {
	f := &File{Name: "m", Text: strings.Repeat("é", 5000) + "HERE" + strings.Repeat("b", 5000)}
	lines := strings.Split(rendered(Errorf(spanOf(f, "HERE"), "c", "m")), "\n")
	assert.Equal(t, "m:1:5001: m [c]", lines[0])
	assert.Less(t, Width(lines[1]), 140)
	before, _, _ := strings.Cut(lines[1], "HERE")
	assert.Equal(t, Width(before), strings.Index(lines[2], "^^^^"))
}

func TestRenderWithoutAPlace(t *testing.T) {
	assert.Equal(t, "plain\n", rendered(errors.New("plain")))
	assert.Empty(t, rendered(nil))
}

func TestRenderStopsAfterManyErrors(t *testing.T) {
	var l List
	for range mostShown + 7 {
		l.Add(errors.New("x"))
	}
	assert.Equal(t, strings.Repeat("x\n", mostShown)+"… and 7 more\n", rendered(l.Err()))
}

func TestColourOnlyWhenAsked(t *testing.T) {
	var b strings.Builder
	Render(&b, errors.New("x"), true)
	assert.Contains(t, b.String(), "\x1b[")
}

func TestSuggest(t *testing.T) {
	names := []string{"acceptors", "proposers", "n", "l1a", "l1b", "eventuallyWeak", "noTimeouts", "Größe", "property"}
	for typed, want := range map[string]string{
		"acceptor": "acceptors", "accpetors": "acceptors", "ACCEPTORS": "acceptors", "accept": "acceptors",
		"eventually_weak": "eventuallyWeak", "no-timeouts": "noTimeouts", "l1c": "l1a", "N": "n", "Grösse": "Größe",
		"m": "", "learners": "", "": "", "prop": "", "n": "",
	} {
		assert.Equal(t, want, Suggest(typed, names), typed)
	}
}
