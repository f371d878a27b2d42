package typeview

import (
	"cmp"
	"context"
	"fmt"
	"regexp"
	"slices"
	"strings"

	"golang.org/x/text/unicode/norm"

	"github.com/ftmpst/mpst/global"
	"github.com/ftmpst/mpst/internal/base/diag"
	"github.com/ftmpst/mpst/internal/core/ir"
	"github.com/ftmpst/mpst/internal/core/model"
	"github.com/ftmpst/mpst/internal/core/symbolic"
	"github.com/ftmpst/mpst/internal/core/term"
	"github.com/ftmpst/mpst/internal/core/typegraph"
	"github.com/ftmpst/mpst/internal/core/value"
)

// selector finds the types that the options ask for.
type selector struct {
	model  *model.Model
	code   *ir.Model
	typing *ir.Typing
	// role is Options.Role, and member is set if that names one process.
	role   string
	member value.Role
}

func selectTypes(ctx context.Context, m *model.Model, o Options) ([]section, error) {
	c := &selector{model: m, code: model.IR(m), typing: model.Typing(m), role: norm.NFC.String(strings.TrimSpace(o.Role))}
	if o.Whole && c.role != "" {
		return nil, badSelection("a global type as a whole has no one role")
	}
	checked, args, err := c.globals(norm.NFC.String(strings.TrimSpace(o.Global)))
	if err == nil {
		err = c.resolveRole(checked)
	}
	if err != nil {
		return nil, err
	}
	var sections []section
	for _, g := range checked {
		if ctx.Err() != nil {
			return nil, context.Cause(ctx)
		}
		var s section
		switch {
		case o.Whole:
			s, err = c.whole(g.Global, args)
		case args != nil:
			s, err = c.instance(g.Global, args)
		case g.Coverage == ir.Included && o.Global == "":
			continue
		default:
			s, err = c.folded(g)
		}
		if err != nil {
			return nil, err
		}
		if len(s.items)+len(s.remarks) > 0 || c.role == "" {
			sections = append(sections, s)
		}
	}
	if len(sections) == 0 && c.role != "" {
		return nil, badSelection("%s takes no part in %s", c.role, cmp.Or(o.Global, "any global type"))
	}
	return sections, nil
}

// globals reads Options.Global. The arguments are nil if it gives none.
func (c *selector) globals(text string) ([]ir.Checked, []value.Value, error) {
	if text == "" {
		return c.typing.Checked, nil, nil
	}
	name, rest, applied := strings.Cut(text, "(")
	name = strings.TrimSpace(name)
	i := slices.IndexFunc(c.typing.Checked, func(g ir.Checked) bool { return g.Global.Name == name })
	if i < 0 {
		return nil, nil, unknown("global type", name, c.model.Globals())
	}
	if !applied {
		return c.typing.Checked[i : i+1], nil, nil
	}
	args := []value.Value{}
	if strings.TrimSpace(rest) != ")" {
		// The leading 0 makes a tuple of any number of arguments.
		tuple, err := c.model.Eval("(0, " + rest)
		if err != nil {
			return nil, nil, badSelection("cannot read the arguments of %s: %s", text, diag.All(err)[0].Message)
		}
		if tuple.Kind() != value.KindTuple {
			return nil, nil, badSelection("cannot read the arguments of %s", text)
		}
		args = value.Items(tuple)[1:]
	}
	if _, err := global.Instantiate(c.model, name, args...); err != nil && diag.All(err)[0].Code == "bad-arguments" {
		return nil, nil, badSelection("%s", diag.All(err)[0].Message)
	}
	return c.typing.Checked[i : i+1], args, nil
}

func (c *selector) resolveRole(checked []ir.Checked) error {
	var known []string
	for _, family := range c.code.Families {
		known = append(known, family.Name)
	}
	for _, g := range checked {
		for _, p := range g.Global.Locals {
			if p.Sort.Mentions(func(s *term.Sort) bool { return s.Kind == term.SortRole }) && !slices.Contains(known, p.Name) {
				known = append(known, p.Name)
			}
		}
	}
	if c.role == "" || slices.Contains(known, c.role) || strings.Contains(c.role, " in ") {
		return nil
	}
	v, err := c.model.Eval(c.role)
	c.member = v.Role()
	if v.Kind() == value.KindRole {
		return nil
	}
	name, _, indexed := strings.Cut(c.role, "[")
	if err != nil && indexed && slices.Contains(known, name) {
		return badSelection("%s", diag.All(err)[0].Message)
	}
	return unknown("role", name, known)
}

// wanted keeps those of a view's witnesses that Options.Role asks for.
func (c *selector) wanted(v *symbolic.View) []symbolic.Witness {
	if c.role == "" || c.role == v.Name || c.role == v.Among || c.role == v.Title() || c.role == "self in "+v.Among {
		return v.Witnesses
	}
	return slices.DeleteFunc(slices.Clone(v.Witnesses), func(w symbolic.Witness) bool { return !c.names(w.Role) })
}

// names reports whether Options.Role covers r.
func (c *selector) names(r value.Role) bool {
	return c.role == "" || r == c.member || r.Name() == c.role
}

func (c *selector) whole(g *ir.Global, args []value.Value) (section, error) {
	s := section{name: g.Name, heading: symbolic.Heading(g), items: []item{{outline: typegraph.Outline{Body: symbolic.Whole(g)}}}}
	if args == nil {
		return s, nil
	}
	t, err := global.Instantiate(c.model, g.Name, args...)
	if err != nil {
		return s, err
	}
	s.name, s.heading = t.String(), t.String()
	s.items[0].graph = typegraph.GraphOf(t)
	var lets []*typegraph.Stmt
	for i, arg := range args {
		lets = append(lets, &typegraph.Stmt{Form: typegraph.FormLet, Text: g.Locals[i].Name + " = " + arg.String()})
	}
	s.items[0].outline.Body = append(lets, s.items[0].outline.Body...)
	return s, nil
}

// instance gives each role's type in one session, with no `for` left.
func (c *selector) instance(g *ir.Global, args []value.Value) (section, error) {
	name := typegraph.Applied(g.Name, args)
	s := section{name: name, heading: name}
	session, err := c.typing.Session(g, args)
	if err != nil {
		return s, err
	}
	witnesses := make([]symbolic.Witness, len(session.Roles))
	for i, r := range session.Roles {
		witnesses[i] = symbolic.Witness{Args: args, Role: r}
	}
	for _, v := range symbolic.Views(g, witnesses) {
		for _, w := range c.wanted(v) {
			s.items = append(s.items, unfolded(session, w.Role))
		}
	}
	return s, nil
}

func unfolded(session *ir.Session, r value.Role) item {
	i, _ := typegraph.IndexOf(session.Roles, r)
	state := joinSets(session.Types[i].(*typegraph.State))
	it := item{title: r.String(), outline: typegraph.Describe(state), state: state}
	if session.Bystanders[i] {
		it.title += ", a bystander"
	}
	return it
}

// folded gives one type for each kind of participant, over all the arguments that were checked.
func (c *selector) folded(checked ir.Checked) (section, error) {
	g := checked.Global
	s := section{name: g.Name, heading: symbolic.Heading(g)}
	var witnesses []symbolic.Witness
	var bystanders []string
	for _, args := range checked.Args {
		session, err := c.typing.Session(g, args)
		if err != nil {
			return s, err
		}
		// Roles that do not join are witnesses too. Otherwise a type that only some members have would be shown for all.
		for _, r := range c.code.Roles {
			if i, joins := typegraph.IndexOf(session.Roles, r); !joins || !session.Bystanders[i] {
				witnesses = append(witnesses, symbolic.Witness{Args: args, Role: r})
			} else if remark := c.bystanderRemark(g, args, r); remark != "" && !slices.Contains(bystanders, remark) {
				bystanders = append(bystanders, remark)
			}
		}
	}
	for _, v := range symbolic.Views(g, witnesses) {
		wanted := c.wanted(v)
		first := slices.IndexFunc(wanted, func(w symbolic.Witness) bool { return c.joins(g, w) })
		if first < 0 {
			continue
		}
		self := v.Name
		if v.Among != "" {
			self = "self"
		}
		body, ok := symbolic.Local(g, self, wanted)
		title := c.title(v, body, ok)
		if ok {
			s.items = append(s.items, c.foldedItem(g, title, body, wanted))
		} else {
			c.unfold(&s, g, title, wanted[first:])
		}
	}
	s.remarks = append(s.remarks, bystanders...)
	if len(s.items) == 0 && c.role == "" {
		s.remarks = append(s.remarks, "Nobody takes part.")
	}
	return s, nil
}

var selfWord = regexp.MustCompile(`\bself\b`)

// title names a view. If its type mentions the member, the member is called self,
// so that the source's names stay as they are.
func (c *selector) title(v *symbolic.View, body []*typegraph.Stmt, folded bool) string {
	title := v.Title()
	if folded && v.Among != "" && selfWord.MatchString(typegraph.Outline{Body: body}.Line()) {
		title = "self in " + v.Among
	}
	switch {
	case c.member == value.Role{}:
		return title
	case v.Among == c.member.Name() || title == c.member.String():
		return c.member.String()
	}
	return c.member.String() + " as " + title
}

func (c *selector) joins(g *ir.Global, w symbolic.Witness) bool {
	session, err := c.typing.Session(g, w.Args)
	return err == nil && slices.Contains(session.Roles, w.Role)
}

func (c *selector) foldedItem(g *ir.Global, title string, body []*typegraph.Stmt, witnesses []symbolic.Witness) item {
	if len(body) == 0 {
		body = []*typegraph.Stmt{{Form: typegraph.FormEnd}}
	}
	it := item{title: title, outline: typegraph.Outline{Body: body}}
	// With nothing to keep folded, the minimal automaton is the better picture.
	isFolded := func(s *typegraph.Stmt) bool { return s.Form == typegraph.FormFor || s.Many }
	if w := witnesses[0]; len(witnesses) == 1 && g.Arity == 0 && !typegraph.Contains(body, isFolded) {
		if session, err := c.typing.Session(g, w.Args); err == nil {
			it.state = unfolded(session, w.Role).state
		}
	}
	return it
}

// unfold adds the types of a view's members in its first session.
func (c *selector) unfold(s *section, g *ir.Global, title string, witnesses []symbolic.Witness) {
	args := witnesses[0].Args
	session, _ := c.typing.Session(g, args)
	for _, w := range witnesses {
		if !slices.EqualFunc(w.Args, args, value.Value.Equal) {
			break
		}
		if c.joins(g, w) {
			s.items = append(s.items, unfolded(session, w.Role))
		}
	}
	if g.Arity > 0 {
		s.remarks = append(s.remarks, fmt.Sprintf("%s is shown for %s, since its type has no folded form.", title, typegraph.Applied(g.Name, args)))
	}
}

func (c *selector) bystanderRemark(g *ir.Global, args []value.Value, r value.Role) string {
	for i, p := range g.Locals[:g.Arity] {
		if p.Sort.Kind != term.SortSet || value.Contains(args[i], value.OfRole(r)) || !c.names(r) && c.role != p.Name {
			continue
		}
		if element := p.Sort.Args[0]; element.Kind == term.SortRole && (element.Family == nil || element.Family == value.FamilyOf(r)) {
			return fmt.Sprintf("Any %s outside %s is a bystander: it follows the type of a member, but nobody talks to it.", r.Name(), p.Name)
		}
	}
	return ""
}
