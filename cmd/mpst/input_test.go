package main

import (
	"bufio"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/unicode/norm"
)

// call runs the tool within the test's process.
func call(stdin string, args ...string) (stdout, stderr string, s status) {
	var out, err strings.Builder
	s = run(&app{in: strings.NewReader(stdin), out: bufio.NewWriter(&out), err: &err}, args)
	return out.String(), err.String(), s
}

func encoder(e encoding.Encoding) func(string) string {
	return func(text string) string {
		encoded, _ := e.NewEncoder().String(text)
		return encoded
	}
}

var asSaved = map[string]func(string) string{
	"byte-order mark":       encoder(unicode.UTF8BOM),
	"UTF-16":                encoder(unicode.UTF16(unicode.LittleEndian, unicode.UseBOM)),
	"UTF-16 without a mark": encoder(unicode.UTF16(unicode.BigEndian, unicode.IgnoreBOM)),
	"Windows-1252":          encoder(charmap.Windows1252),
	"CRLF":                  strings.NewReplacer("\n", "\r\n").Replace,
	"CR":                    strings.NewReplacer("\n", "\r").Replace,
	"tabs":                  strings.NewReplacer(" ", "\t").Replace,
	"no-break spaces":       strings.NewReplacer(" ", "\u00a0").Replace,
	"decomposed accents":    norm.NFD.String,
	"accents in both forms": func(text string) string { return strings.Replace(text, "ô", "o\u0302", 1) },
	"no last newline":       strings.TrimSpace,
	"curly quotes":          strings.NewReplacer(`"thé"`, "“thé”").Replace,
	"dashes":                strings.NewReplacer("->", "–>").Replace,
}

func TestTextAsItIsSavedGivesTheCleanResult(t *testing.T) {
	const model = `param goût = "thé"
role Hôte, Invité
global Café { Hôte ->r Invité : prêt(String) }
`
	const protocol = `protocol Café(role Hôte, role Invité) {
  prêt() from Hôte to Invité;
}
`
	for _, c := range []struct {
		file, text, want string
	}{
		{"m.gt", model, `"goût": "\"thé\""`},
		{"m.gt", strings.Replace(model, "r Invité", "r Invite", 1), `"column": 24`},
		{"m.nuscr", protocol, `"ok": true`},
		{"m.nuscr", strings.Replace(protocol, "to Invité", "to Invite", 1), `"column": 23`},
	} {
		path := filepath.Join(t.TempDir(), c.file)
		check := func(text string) (string, status) {
			require.NoError(t, os.WriteFile(path, []byte(text), 0o644))
			out, _, s := call("", "check", "--json", path)
			return out, s
		}
		clean, cleanStatus := check(c.text)
		require.Contains(t, clean, c.want)
		for name, save := range asSaved {
			out, s := check(save(c.text))
			assert.Equal(t, clean, out, name)
			assert.Equal(t, cleanStatus, s, name)
		}
	}
}

func TestAGuessedCodePageIsNoted(t *testing.T) {
	_, stderr, s := call("role H\xf4te", "check", "-")
	assert.Equal(t, statusOK, s)
	assert.Contains(t, stderr, "read as Windows-1252")
}
