package source

import (
	"strings"
	"testing"
	"unicode/utf8"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/encoding/unicode/utf32"
	"golang.org/x/text/unicode/norm"

	"github.com/ftmpst/mpst/internal/base/diag"
	"github.com/ftmpst/mpst/internal/base/limits"
)

const clean = "// Café – “déjà vu”\nrole Hôte\n\nrole Gäst\n"

func encoded(t *testing.T, e encoding.Encoding, text string) string {
	out, err := e.NewEncoder().String(text)
	require.NoError(t, err)
	return out
}

func TestEveryFormGivesTheCleanText(t *testing.T) {
	crlf := strings.ReplaceAll(clean, "\n", "\r\n")
	for name, data := range map[string]string{
		"UTF-8":              clean,
		"byte-order mark":    "\ufeff" + clean,
		"two marks":          "\ufeff\ufeff" + clean,
		"joined files":       strings.Replace(clean, "role", "\ufeffrole", 1),
		"CRLF":               crlf,
		"CR":                 strings.ReplaceAll(clean, "\n", "\r"),
		"CRLF twice over":    strings.ReplaceAll(clean, "\n", "\r\r\n"),
		"DOS end of file":    crlf + "\x1a",
		"decomposed accents": norm.NFD.String(clean),
		"Windows-1252":       encoded(t, charmap.Windows1252, crlf),
		"UTF-16LE":           encoded(t, unicode.UTF16(unicode.LittleEndian, unicode.UseBOM), crlf),
		"UTF-16BE":           encoded(t, unicode.UTF16(unicode.BigEndian, unicode.UseBOM), clean),
		"UTF-16LE, no mark":  encoded(t, unicode.UTF16(unicode.LittleEndian, unicode.IgnoreBOM), clean),
		"UTF-16BE, no mark":  encoded(t, unicode.UTF16(unicode.BigEndian, unicode.IgnoreBOM), clean),
		"UTF-32LE":           encoded(t, utf32.UTF32(utf32.LittleEndian, utf32.UseBOM), clean),
		"UTF-32BE":           encoded(t, utf32.UTF32(utf32.BigEndian, utf32.UseBOM), clean),
	} {
		f, err := Decode("m.gt", []byte(data))
		require.NoError(t, err, name)
		assert.Equal(t, clean, f.Text, name)
		assert.Equal(t, name == "Windows-1252", Legacy([]byte(data)), name)
	}
}

func TestUTF16KeepsCharactersOfTwoUnits(t *testing.T) {
	const text = "role 𝔸 // 一个角色\n"
	f, err := Decode("m.gt", []byte(encoded(t, unicode.UTF16(unicode.LittleEndian, unicode.IgnoreBOM), text)))
	require.NoError(t, err)
	assert.Equal(t, text, f.Text)
}

func TestRefusalsNameTheCauseAndThePlace(t *testing.T) {
	for _, c := range []struct{ data, code, message string }{
		{"role é\r\nrole \xe9", "bad-encoding", "m.gt:2:6: the file mixes encodings"},
		{"role \x81", "bad-encoding", "m.gt:1:6: the file's encoding is not"},
		{"\xff\xfea\x00b", "bad-encoding", "m.gt:1:2: the file is UTF-16"},
		{"\xff\xfea\x00\x00\xd8b\x00", "bad-encoding", "m.gt:1:2: the file is UTF-16"},
		{"%PDF-1.7", "not-text", "m.gt:1:1: this is a PDF"},
		{`{\rtf1\ansi role A}`, "not-text", "RTF"},
		{"\x7fELF\x02\x01\x01\x00\x00\x00\x00\x00\x00\x00", "not-text", "binary data"},
		{strings.Repeat(" ", limits.FileBytes+1), "limit-file-size", "the limit on file size"},
	} {
		_, err := Decode("m.gt", []byte(c.data))
		require.ErrorContains(t, err, c.message)
		assert.Equal(t, c.code, diag.All(err)[0].Code)
	}
}

type endless struct{}

func (endless) Read(p []byte) (int, error) { return len(p), nil }

func TestReadingStopsAtTheLimit(t *testing.T) {
	data, err := ReadBytes(endless{})
	require.NoError(t, err)
	_, err = Decode("-", data)
	assert.ErrorContains(t, err, "the limit on file size")
}

func FuzzDecode(f *testing.F) {
	for _, seed := range []string{clean, "\xff\xfea\x00", "a\x00b\x00", "\xe9\r\n", "é\xe9"} {
		f.Add([]byte(seed))
	}
	f.Fuzz(func(t *testing.T, data []byte) {
		file, err := Decode("m.gt", data)
		if err != nil {
			var b strings.Builder
			diag.Render(&b, err, false)
			require.True(t, strings.HasPrefix(b.String(), "m.gt:"))
			return
		}
		require.True(t, utf8.ValidString(file.Text))
		require.NotContains(t, file.Text, "\r")
	})
}
