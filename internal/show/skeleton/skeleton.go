// Package skeleton writes processes that follow a file's global types, as a
// start for writing real ones.
package skeleton

import (
	"context"
	"fmt"
	"regexp"
	"slices"
	"strings"

	"github.com/ftmpst/mpst/internal/base/diag"
	"github.com/ftmpst/mpst/internal/core/ir"
	"github.com/ftmpst/mpst/internal/core/model"
	"github.com/ftmpst/mpst/internal/core/symbolic"
	"github.com/ftmpst/mpst/internal/core/term"
	"github.com/ftmpst/mpst/internal/core/typegraph"
	"github.com/ftmpst/mpst/internal/core/value"
	"github.com/ftmpst/mpst/internal/front/load"
)

// Style varies what the processes do between their actions. The zero Style is the plain skeleton.
type Style struct {
	// Unfolded writes each member's code from its projection, with no `for`.
	Unfolded bool
	// State gives the lines that open each process.
	State []string
	// Continue gives the lines before each `continue`.
	Continue []string
	// Instance picks one of n choices of arguments. Without it, the first is taken.
	Instance func(n int) int
	// Value gives an expression to send, or "" for the sort's default.
	Value func(*term.Sort) string
	// Received gives lines that follow the receipt of a value, which may be ⊥ if it is unreliable.
	Received func(name string, sort *term.Sort, unreliable bool) []string
	// Until gives the condition that may end an unreliable gather into the named map, or "" for none.
	Until func(name string) string
	// Omit gives a condition under which an unreliable message is omitted, or "" for never.
	Omit func() string
}

// Add returns f's text with a process for each role. They run one session of
// each global type that no other includes or delegates, send default values, and
// select with `either`. The result has been type-checked.
func Add(ctx context.Context, f *diag.File, o load.Options) (string, error) {
	return Styled(ctx, f, o, Style{})
}

// Styled is Add in another style.
func Styled(ctx context.Context, f *diag.File, o load.Options, style Style) (string, error) {
	m, err := load.File(ctx, f, o)
	if err != nil {
		return "", err
	}
	code := model.IR(m)
	if len(code.Processes) > 0 {
		return "", refuse(code.Processes[0].Span, "the file has processes already")
	}
	if len(code.Globals) == 0 {
		return "", refuse(diag.Span{File: f}, "the file has no global type")
	}
	text, err := attempt(ctx, m, o, style)
	if err != nil && !style.Unfolded {
		style.Unfolded = true
		return attempt(ctx, m, o, style)
	}
	return text, err
}

func attempt(ctx context.Context, m *model.Model, o load.Options, style Style) (string, error) {
	w := newWriter(m, style)
	text := strings.TrimRight(w.code.File.Text, "\n") + "\n" + w.processes()
	if w.err != nil {
		return "", w.err
	}
	if _, err := load.File(ctx, &diag.File{Name: w.code.File.Name, Text: text}, o); err != nil {
		return "", refuse(w.code.Globals[0].Span, "the processes would not check: %s", diag.All(err)[0].Message)
	}
	return text, nil
}

func refuse(at diag.Span, format string, args ...any) *diag.Error {
	return diag.Errorf(at, "no-skeleton", "cannot add processes: "+format, args...)
}

// writer gathers each family's threads.
type writer struct {
	Style
	model   *model.Model
	code    *ir.Model
	threads map[*value.Family][]*lines
	// words holds the names of the source, which the processes must not hide.
	words map[string]bool
	// signatures holds one signature for each label, or "" if it has several.
	signatures map[string]string
	// later holds the threads to write next, for the sessions that are delegated.
	later []func()
	// delegated holds, for each delegation written so far, the name of its handover, or "" if it needs none.
	delegated map[string]string
	// extra holds the declarations of the handovers.
	extra []string
	err   error
}

var word = regexp.MustCompile(`[\pL\pM\pN_']+`)

func newWriter(m *model.Model, style Style) *writer {
	w := &writer{
		Style: style, model: m, code: model.IR(m), threads: map[*value.Family][]*lines{},
		words: map[string]bool{}, signatures: map[string]string{}, delegated: map[string]string{},
	}
	for _, name := range word.FindAllString(w.code.File.Text, -1) {
		w.words[name] = true
	}
	return w
}

// name gives a name that the source does not use.
func (w *writer) name(wish string) string {
	for w.words[wish] {
		wish += "'"
	}
	return wish
}

func (w *writer) processes() string {
	carried := map[*ir.Global]bool{}
	for _, g := range w.code.Globals {
		symbolic.Walk(g.Body, func(s *ir.Interaction) {
			switch s.Kind {
			case ir.GDelegate:
				carried[s.Global] = carried[s.Global] || s.Global != g
			case ir.GMessage:
				signature := typegraph.NewSite(g, s).Signature
				if known, seen := w.signatures[s.Label]; seen && known != signature {
					signature = ""
				}
				w.signatures[s.Label] = signature
			default:
			}
		})
	}
	for _, c := range model.Typing(w.model).Checked {
		if c.Coverage != ir.Included && !carried[c.Global] && len(c.Args) > 0 {
			args := c.Args[0]
			if w.Instance != nil {
				args = c.Args[w.Instance(len(c.Args))]
			}
			w.session(c.Global, args, value.Role{})
		}
	}
	for i := 0; i < len(w.later) && w.err == nil; i++ {
		w.later[i]()
	}
	out := &lines{}
	for _, declaration := range w.extra {
		out.add("", declaration)
	}
	for _, family := range w.code.Families {
		threads := w.threads[family]
		if len(threads) == 0 {
			continue
		}
		out.add("")
		out.open("process " + family.Name)
		out.add(w.State...)
		if len(threads) == 1 {
			out.include(threads[0])
		} else {
			out.alternatives("par", "and", len(threads), func(i int) { out.include(threads[i]) })
		}
		out.close()
	}
	return out.String()
}

// session adds a thread to each family that joins. If elsewhere is a role, other
// code requests the session for it. Otherwise the first role that sends requests it.
func (w *writer) session(g *ir.Global, args []value.Value, elsewhere value.Role) {
	s, err := model.Typing(w.model).Session(g, args)
	if err != nil {
		w.err = err
		return
	}
	requester := elsewhere
	if requester == (value.Role{}) && len(s.Roles) > 0 {
		requester = s.Roles[max(0, slices.IndexFunc(s.Types, func(t ir.LocalType) bool { return t.(*typegraph.State).Kind.Sends() }))]
	}
	bodies := w.bodies(g, args, s, elsewhere)
	for _, family := range w.code.Families {
		members := slices.DeleteFunc(slices.Clone(s.Roles), func(r value.Role) bool { return value.FamilyOf(r) != family || r == elsewhere })
		if len(members) == 0 {
			continue
		}
		out := &lines{}
		for i, arg := range args {
			out.add("let " + g.Locals[i].Name + " = " + literal(arg))
		}
		if len(members) < family.Size {
			out.open("if " + isOneOf(members))
		}
		w.opening(out, g, members, requester)
		byMember(out, members, bodies)
		if len(members) < family.Size {
			out.close()
		}
		w.threads[family] = append(w.threads[family], out)
	}
}

func (w *writer) opening(out *lines, g *ir.Global, members []value.Role, requester value.Role) {
	open := w.name("s") + ": " + typegraph.Spell(g.Name, g.Locals[:g.Arity], func(p ir.Variable) string { return p.Name })
	switch {
	case !slices.Contains(members, requester):
		out.add("accept " + open)
	case len(members) == 1:
		out.add("request " + open)
	default:
		out.add(fmt.Sprintf("if self == %s { request %s } else { accept %s }", requester, open, open))
	}
}

// bodies gives what each role does once the session is open. Roles with the same code share a pointer.
func (w *writer) bodies(g *ir.Global, args []value.Value, s *ir.Session, except value.Role) map[value.Role]*lines {
	bodies, byText := map[value.Role]*lines{}, map[string]*lines{}
	write := func(r value.Role, body []*typegraph.Stmt) *lines {
		code := w.thread(r, body)
		text := code.String()
		if byText[text] == nil {
			byText[text] = code
		}
		return byText[text]
	}
	var witnesses []symbolic.Witness
	for i, r := range s.Roles {
		if r != except && !s.Bystanders[i] && !w.Unfolded {
			witnesses = append(witnesses, symbolic.Witness{Args: args, Role: r})
		}
	}
	for _, v := range symbolic.Views(g, witnesses) {
		if body, ok := symbolic.Local(g, "self", v.Witnesses); ok && !typegraph.Contains(body, delegates) {
			code := write(v.Witnesses[0].Role, body)
			for _, member := range v.Witnesses {
				bodies[member.Role] = code
			}
		}
	}
	for i, r := range s.Roles {
		if r != except && bodies[r] == nil {
			bodies[r] = write(r, w.inline(s.Types[i].(*typegraph.State), false))
		}
	}
	return bodies
}

func delegates(s *typegraph.Stmt) bool {
	return s.Kind == typegraph.Delegate || s.Kind == typegraph.ReceiveEndpoint
}

// byMember writes each member's body, under an `if` where they differ.
func byMember(out *lines, members []value.Role, bodies map[value.Role]*lines) {
	var order []*lines
	groups := map[*lines][]value.Role{}
	for _, r := range members {
		if groups[bodies[r]] == nil {
			order = append(order, bodies[r])
		}
		groups[bodies[r]] = append(groups[bodies[r]], r)
	}
	if len(order) == 1 {
		out.include(order[0])
		return
	}
	busy := slices.DeleteFunc(slices.Clone(order), func(body *lines) bool { return len(body.all) == 0 })
	for i, body := range busy {
		switch i {
		case 0:
			out.open("if " + isOneOf(groups[body]))
		case len(order) - 1:
			out.reopen("else")
		default:
			out.reopen("else if " + isOneOf(groups[body]))
		}
		out.include(body)
	}
	out.close()
}

func isOneOf(roles []value.Role) string {
	if len(roles) == 1 {
		return "self == " + roles[0].String()
	}
	return "self in " + value.SpellRoles(roles)
}

// literal spells an argument, and a whole family by its name.
func literal(v value.Value) string {
	if v.Kind() == value.KindSet && v.Len() > 0 {
		if family := value.FamilyOf(v.At(0).Role()); family != nil && family.Indexed && family.Members().Equal(v) {
			return family.Name
		}
	}
	return v.String()
}
