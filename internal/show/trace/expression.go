package trace

import (
	"slices"
	"strings"

	"github.com/ftmpst/mpst/internal/base/diag"
	"github.com/ftmpst/mpst/internal/core/term"
	"github.com/ftmpst/mpst/internal/core/value"
	"github.com/ftmpst/mpst/internal/run/state"
)

// oneLine joins the lines of source text. Strings stay as they are, and line comments go.
func oneLine(text string) string {
	var b strings.Builder
	quoted, space := false, false
	for i := 0; i < len(text); i++ {
		c := text[i]
		switch {
		case quoted && c == '\\' && i+1 < len(text):
			b.WriteString(text[i : i+2])
			i++
		case !quoted && strings.HasPrefix(text[i:], "//"):
			for i+1 < len(text) && text[i+1] != '\n' {
				i++
			}
		case !quoted && (c == ' ' || c == '\t' || c == '\n'):
			space = b.Len() > 0
		default:
			if space {
				b.WriteByte(' ')
			}
			b.WriteByte(c)
			quoted = quoted != (c == '"')
			space = false
		}
	}
	return b.String()
}

func lineOf(at diag.Span) int {
	line, _ := at.Position()
	return line
}

func change(lifeline int, name string, old, now value.Value) Change {
	c := Change{Lifeline: lifeline, Binding: Binding{name, now}}
	if added := growth(old, now); added != nil {
		c.Brief = name + " += " + value.Rebuild(now, added).String()
	} else {
		c.Brief = c.String()
	}
	return c
}

// growth lists what a collection that was not empty has gained, if it lost nothing. A list must grow at its end.
func growth(old, now value.Value) []value.Value {
	if old.Len() == 0 || old.Kind() != now.Kind() || now.Kind() < value.KindList {
		return nil
	}
	var added []value.Value
	kept, had := 0, value.Items(old)
	for _, item := range value.Items(now) {
		if kept < len(had) && had[kept].Equal(item) && (now.Kind() != value.KindList || added == nil) {
			kept++
		} else {
			added = append(added, item)
		}
	}
	if kept < len(had) {
		return nil
	}
	return added
}

// namedIn lists the top-level lets that the expressions themselves mention and that read the state of processes.
func namedIn(exprs []*term.Expr) []*term.Expr {
	var named []*term.Expr
	for _, e := range exprs {
		e.Walk(func(x *term.Expr) {
			listed := slices.ContainsFunc(named, func(y *term.Expr) bool { return x.Func == y.Func })
			if x.Op == term.OpCall && len(x.Args) == 0 && !listed && term.ReadsWorld(x) {
				named = append(named, x)
			}
		})
	}
	return named
}

// A recorder is a World that notes what is asked of it.
type recorder struct {
	world *state.Config
	seen  map[string]bool
	read  []Binding
}

func (w *recorder) note(name string, v value.Value) value.Value {
	if !w.seen[name] {
		w.seen[name] = true
		w.read = append(w.read, Binding{name, v})
	}
	return v
}

func (w *recorder) Field(r value.Role, slot int) value.Value {
	return w.note(r.String()+"."+w.world.Process(r).Code.State[slot].Name, w.world.Field(r, slot))
}

func (w *recorder) Crashed(r value.Role) bool {
	return w.note("crashed("+r.String()+")", value.Bool(w.world.Crashed(r))).Bool()
}

func (w *recorder) Ended(r value.Role) bool {
	return w.note("ended("+r.String()+")", value.Bool(w.world.Ended(r))).Bool()
}

func (w *recorder) Ghost(slot int) value.Value {
	return w.note(w.world.Model.Ghosts[slot].Name, w.world.Ghost(slot))
}
