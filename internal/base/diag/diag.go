// Package diag holds source positions and the errors that point at them.
package diag

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"strings"
	"sync"
	"unicode/utf8"

	"github.com/hashicorp/go-multierror"
)

// File is decoded source text: UTF-8, with "\n" line ends.
type File struct {
	Name string
	Text string

	once   sync.Once
	starts []int
}

// Span is a range of bytes in a file. The zero Span points nowhere.
type Span struct {
	File       *File
	Start, End int
}

// Position gives the line and the column, in characters, both from 1.
func (s Span) Position() (line, column int) {
	f := s.File
	if f == nil {
		return 0, 0
	}
	f.once.Do(func() {
		f.starts = []int{0}
		for i := range len(f.Text) {
			if f.Text[i] == '\n' {
				f.starts = append(f.starts, i+1)
			}
		}
	})
	at := min(s.Start, len(f.Text))
	line, _ = slices.BinarySearch(f.starts, at+1)
	return line, utf8.RuneCountInString(f.Text[f.starts[line-1]:at]) + 1
}

// Text is the source that the span covers.
func (s Span) Text() string {
	if s.File == nil {
		return ""
	}
	n := len(s.File.Text)
	return s.File.Text[min(s.Start, n):min(max(s.Start, s.End), n)]
}

func (s Span) String() string {
	if s.File == nil {
		return ""
	}
	line, column := s.Position()
	return fmt.Sprintf("%s:%d:%d", s.File.Name, line, column)
}

// Note points at a second place that explains an error. A hint has no span.
type Note struct {
	Span    Span
	Message string
}

// Error is one fault in a user's input. Code is a stable kebab-case name.
type Error struct {
	Span    Span
	Code    string
	Message string
	Notes   []Note
}

// Errorf makes an Error.
func Errorf(at Span, code, format string, args ...any) *Error {
	return &Error{Span: at, Code: code, Message: fmt.Sprintf(format, args...)}
}

// Problemf makes an Error that has no place in a file.
func Problemf(code, format string, args ...any) *Error { return Errorf(Span{}, code, format, args...) }

// Usagef makes an Error about the call, and not about its files.
func Usagef(format string, args ...any) *Error { return Problemf("usage", format, args...) }

// Coded gives a code to an error that lacks one.
func Coded(err error, code string) error {
	if _, has := errors.AsType[*Error](err); has || err == nil {
		return err
	}
	return Problemf(code, "%v", err)
}

// Hintf adds a note that has no place, and returns e.
func (e *Error) Hintf(format string, args ...any) *Error { return e.Notef(Span{}, format, args...) }

// Notef adds a note and returns e.
func (e *Error) Notef(at Span, format string, args ...any) *Error {
	e.Notes = append(e.Notes, Note{at, fmt.Sprintf(format, args...)})
	return e
}

func (e *Error) Error() string {
	if e.Span.File == nil {
		return e.Message
	}
	return e.Span.String() + ": " + e.Message
}

// List gathers errors, keeping the first for each place and code: one fault
// is often met once for each member of a family.
type List struct {
	all  *multierror.Error
	seen map[listKey]bool
}

type listKey struct {
	at   Span
	code string
}

// Add records err, which may be nil, an *Error or the result of Err.
func (l *List) Add(err error) {
	for _, e := range All(err) {
		key := listKey{e.Span, e.Code}
		if l.seen[key] && e.Span.File != nil {
			continue
		}
		if l.seen == nil {
			l.seen = map[listKey]bool{}
		}
		l.seen[key] = true
		l.all = multierror.Append(l.all, e)
	}
}

// Len is the number of errors so far.
func (l *List) Len() int {
	return len(l.all.WrappedErrors())
}

// Err returns the errors as one, or nil.
func (l *List) Err() error {
	if l.all == nil {
		return nil
	}
	l.all.ErrorFormat = func([]error) string {
		var lines []string
		for _, e := range All(l.all) {
			lines = append(lines, e.Error())
		}
		return strings.Join(lines, "\n")
	}
	return l.all
}

// All flattens err into its errors, in source order.
func All(err error) []*Error {
	if err == nil {
		return nil
	}
	if many, ok := errors.AsType[*multierror.Error](err); ok {
		var all []*Error
		for _, e := range many.Errors {
			all = append(all, All(e)...)
		}
		slices.SortStableFunc(all, func(a, b *Error) int { return cmp.Compare(a.Span.Start, b.Span.Start) })
		return all
	}
	if one, _ := errors.AsType[*Error](Coded(err, "error")); one != nil {
		return []*Error{one}
	}
	return nil // err is a nil *Error
}
