// Package source turns the bytes of a file, however an editor saved them, into text.
package source

import (
	"bytes"
	"encoding/binary"
	"io"
	"strings"
	"unicode/utf16"
	"unicode/utf8"

	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/unicode/norm"

	"github.com/ftmpst/mpst/internal/base/diag"
	"github.com/ftmpst/mpst/internal/base/limits"
)

// ReadBytes reads r to its end, or until Decode would refuse the result for its size.
func ReadBytes(r io.Reader) ([]byte, error) {
	return io.ReadAll(io.LimitReader(r, limits.FileBytes+1))
}

// Decode gives the text of data in UTF-8 and normal form C, with "\n" line
// ends and no byte-order mark. An error is a *diag.Error.
func Decode(name string, data []byte) (*diag.File, error) {
	top := diag.Span{File: &diag.File{Name: name}}
	if len(data) > limits.FileBytes {
		return nil, diag.Errorf(top, "limit-file-size", "the file is larger than %d MiB, the limit on file size", limits.FileBytes>>20)
	}
	if kind := foreignFormat(data); kind != "" {
		return nil, diag.Errorf(top, "not-text", "this is %s, not plain text", kind).
			Notef(diag.Span{}, "save the model as plain text, in UTF-8")
	}
	text, problem := decode(data)
	if binaryData(text) {
		return nil, diag.Errorf(top, "not-text", "this file holds binary data, not text")
	}
	if problem != nil {
		before := normalise(text[:problem.at])
		f := &diag.File{Name: name, Text: before + normalise(strings.ToValidUTF8(text[problem.at:], "\ufffd"))}
		return nil, diag.Errorf(diag.Span{File: f, Start: len(before), End: len(before) + 1}, "bad-encoding", "%s", problem.message).
			Notef(diag.Span{}, "type this character again, and save the file as UTF-8")
	}
	return &diag.File{Name: name, Text: normalise(text)}, nil
}

// Legacy reports whether Decode reads data as Windows-1252. Nothing in a file
// marks that code page, so a tool should say that it was assumed.
func Legacy(data []byte) bool {
	_, size, _ := wideForm(data)
	return size == 0 && !utf8.Valid(data)
}

// encodingError is the first place in the decoded text where the bytes were invalid.
type encodingError struct {
	at      int
	message string
}

func decode(data []byte) (string, *encodingError) {
	if order, size, rest := wideForm(data); size != 0 {
		return decodeWide(rest, order, size)
	}
	if utf8.Valid(data) {
		return string(data), nil
	}
	// Text in a code page seldom holds a valid sequence, and hardly ever more of them than stray bytes.
	first, stray, sequences := -1, 0, 0
	for i := 0; i < len(data); {
		r, size := utf8.DecodeRune(data[i:])
		if size > 1 {
			sequences++
		} else if r == utf8.RuneError {
			stray++
			if first < 0 {
				first = i
			}
		}
		i += size
	}
	if sequences > 0 && (4*sequences >= stray || bytes.HasPrefix(data, []byte(byteOrderMark))) {
		return string(data), &encodingError{first, "the file mixes encodings: it has UTF-8 elsewhere, but this byte is not UTF-8"}
	}
	var b strings.Builder
	var problem *encodingError
	for _, c := range data {
		r := charmap.Windows1252.DecodeByte(c)
		if r == utf8.RuneError && problem == nil {
			problem = &encodingError{b.Len(), "the file's encoding is not UTF-8, UTF-16 or Windows-1252"}
		}
		b.WriteRune(r)
	}
	return b.String(), problem
}

const byteOrderMark = "\ufeff"

// wideForm recognises UTF-16 and UTF-32. size is that of a code unit, and 0 for anything else.
func wideForm(data []byte) (order binary.ByteOrder, size int, rest []byte) {
	for _, form := range []struct {
		mark  string
		order binary.ByteOrder
	}{
		{"\xff\xfe\x00\x00", binary.LittleEndian},
		{"\x00\x00\xfe\xff", binary.BigEndian},
		{"\xff\xfe", binary.LittleEndian},
		{"\xfe\xff", binary.BigEndian},
	} {
		if rest, ok := bytes.CutPrefix(data, []byte(form.mark)); ok {
			return form.order, len(form.mark), rest
		}
	}
	// Without a mark, the language's ASCII shows as zeros on one side of each pair of bytes.
	var zeros [2]int
	for i, c := range data {
		if c == 0 {
			zeros[i%2]++
		}
	}
	switch {
	case 16*zeros[1] > len(data) && zeros[1] > 4*zeros[0]:
		return binary.LittleEndian, 2, data
	case 16*zeros[0] > len(data) && zeros[0] > 4*zeros[1]:
		return binary.BigEndian, 2, data
	}
	return nil, 0, data
}

// decodeWide does not use x/text's decoders, which hide damage behind U+FFFD.
func decodeWide(data []byte, order binary.ByteOrder, size int) (string, *encodingError) {
	var b strings.Builder
	var problem *encodingError
	for len(data) > 0 {
		r, used := rune(-1), min(size, len(data))
		switch used {
		case 4:
			r = rune(order.Uint32(data))
		case size:
			r = rune(order.Uint16(data))
			if utf16.IsSurrogate(r) && len(data) >= 4 {
				if pair := utf16.DecodeRune(r, rune(order.Uint16(data[2:]))); pair != utf8.RuneError {
					r, used = pair, 4
				}
			}
		}
		if !utf8.ValidRune(r) && problem == nil {
			problem = &encodingError{b.Len(), "the file is UTF-16 or UTF-32, but this character is damaged or cut off"}
		}
		b.WriteRune(r)
		data = data[used:]
	}
	return b.String(), problem
}

func foreignFormat(data []byte) string {
	for _, format := range [][2]string{
		{"%PDF-", "a PDF document"},
		{`{\rtf`, "a rich-text (RTF) document"},
		{"PK\x03\x04", "a zip archive or a word processor's document"},
		{"\xd0\xcf\x11\xe0", "a word processor's document"},
		{"\x1f\x8b", "a gzip archive"},
	} {
		if bytes.HasPrefix(data, []byte(format[0])) {
			return format[1]
		}
	}
	return ""
}

// binaryData reports whether text has many control characters. A few are left to the lexers, which can point at them.
func binaryData(text string) bool {
	controls := 0
	for i := range len(text) {
		if c := text[i]; c < '\t' || c > '\r' && c < ' ' {
			controls++
		}
	}
	return controls > 2 && 50*controls > len(text)
}

func normalise(text string) string {
	text = strings.TrimLeft(text, byteOrderMark)
	text = strings.TrimSuffix(text, "\x1a") // DOS's end-of-file mark
	if strings.Contains(text, "\r") {
		text = strings.NewReplacer("\r\r\n", "\n", "\r\n", "\n", "\r", "\n").Replace(text)
	}
	// Joining files leaves their marks at the start of lines.
	return norm.NFC.String(strings.ReplaceAll(text, "\n"+byteOrderMark, "\n"))
}
