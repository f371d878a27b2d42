package value

import (
	"strconv"
	"strings"

	"golang.org/x/text/unicode/norm"
)

// String spells v in the language's own syntax.
func (v Value) String() string {
	var b strings.Builder
	v.print(&b)
	return b.String()
}

func (v Value) print(b *strings.Builder) {
	switch v.Kind() {
	case KindBottom:
		b.WriteString("⊥")
	case KindBool:
		b.WriteString(strconv.FormatBool(v.Bool()))
	case KindNat:
		b.WriteString(strconv.FormatUint(v.bits, 10))
	case KindString:
		b.WriteString(quote(v.obj.text))
	case KindRole:
		b.WriteString(v.Role().String())
	case KindTuple:
		v.printItems(b, "(", ")")
	case KindData:
		b.WriteString(v.obj.ctor.Name)
		if v.Len() > 0 {
			v.printItems(b, "(", ")")
		}
	case KindList:
		v.printItems(b, "[", "]")
	case KindSet, KindMap:
		v.printItems(b, "{", "}")
	}
}

// quote spells a string so that it reads back equal. Files are read in normal form C,
// which would join an accent to the letter before it, even to the last one of an escape.
func quote(text string) string {
	quoted := strconv.Quote(text)
	if norm.NFC.String(quoted) != quoted {
		return strconv.QuoteToASCII(text)
	}
	return quoted
}

func (v Value) printItems(b *strings.Builder, opening, closing string) {
	b.WriteString(opening)
	for i, item := range v.obj.items {
		if i > 0 {
			b.WriteString(", ")
		}
		if v.obj.kind == KindMap {
			item.At(0).print(b)
			b.WriteString(": ")
			item = item.At(1)
		}
		item.print(b)
	}
	b.WriteString(closing)
}

// SpellRoles spells one role as itself, and any other number as a set.
func SpellRoles(roles []Role) string {
	if len(roles) == 1 {
		return roles[0].String()
	}
	names := make([]string, len(roles))
	for i, r := range roles {
		names[i] = r.String()
	}
	return "{" + strings.Join(names, ", ") + "}"
}
