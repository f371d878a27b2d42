package gen

import (
	"cmp"
	"fmt"
	"math/rand/v2"
	"slices"
	"strings"

	"github.com/ftmpst/mpst/internal/base/lists"
)

// family is the one family of a generated model.
const family = "W"

// actor is a role, or all members of a set, which act alike.
type actor struct {
	name string
	many bool
	// optional marks a set that has bystanders, and so takes nothing strongly reliable.
	optional bool
}

// place tells what a block may hold.
type place struct {
	// actors are those who know that the block is running.
	actors []actor
	// jumps lists the `continue`s and the `end` that need no one else to know.
	jumps []string
	depth int
}

type generator struct {
	Options
	random *rand.Rand
	// everyone holds the actors of the global type being written.
	everyone []actor
	left     int
	names    int
	labels   []string
	parts    []string
}

// Globals gives the text of roles and global types, without processes.
func Globals(seed uint64, o Options) string {
	g := &generator{Options: o, random: rand.New(rand.NewPCG(seed, 1)), left: cmp.Or(o.Size, 6)}
	singles := []string{"A", "B", "C", "D"}[:pick(g.random, []int{2, 2, 3, 3, 3, 4})]
	head, roles := "Main", "role "+strings.Join(singles, "\nrole ")+"\n"
	if g.Sets || len(singles) < 4 && g.chance(2) {
		singles = singles[:len(singles)-1]
		roles = "role " + strings.Join(singles, "\nrole ") + "\nrole " + family + "[1 .. 2]\n"
		if g.chance(3) {
			head = fmt.Sprintf("Main(group: Set[%s]) among %s, %[1]s", family, strings.Join(singles, ", "))
			g.everyone = append(g.everyone, actor{"group", true, true})
		} else {
			g.everyone = append(g.everyone, actor{name: family, many: true})
		}
	}
	for _, name := range singles {
		g.everyone = append(g.everyone, actor{name: name})
	}

	var body []string
	if len(singles) >= 2 && !g.Crashable && g.chance(5) {
		body = append(g.message(g.everyone), g.delegation())
	}
	if len(singles) == 4 && g.chance(2) {
		body = append(body, g.message(g.everyone)...)
		sides := g.shuffled(g.everyone)
		g.left /= 2
		left := g.left
		body = append(body, braces("par", g.whole(sides[:2]))...)
		g.left = left
		body = append(body, braces("and", g.whole(sides[2:]))...)
	} else {
		body = append(body, g.whole(g.everyone)...)
	}
	return roles + "\n" + strings.Join(braces("global "+head, body), "\n") + "\n" + strings.Join(g.parts, "")
}

func (g *generator) chance(oneIn int) bool { return g.random.IntN(oneIn) == 0 }

func (g *generator) fresh(stem string) string {
	g.names++
	return fmt.Sprint(stem, g.names)
}

func (g *generator) shuffled(actors []actor) []actor {
	actors = slices.Clone(actors)
	g.random.Shuffle(len(actors), func(i, j int) { actors[i], actors[j] = actors[j], actors[i] })
	return actors
}

func singles(actors []actor) []actor {
	return lists.Filter(actors, func(a actor) bool { return !a.many })
}

func braces(head string, body []string) []string {
	return slices.Concat([]string{head + " {"}, indent(body), []string{"}"})
}

func indent(body []string) []string {
	return lists.Map(body, func(line string) string { return "  " + line })
}

// whole spends what is left on a block that is all that its actors do.
func (g *generator) whole(actors []actor) []string {
	at := place{actors: actors, jumps: []string{"end"}}
	body := g.statement(at)
	for g.left > 0 {
		body = append(body, g.statement(at)...)
	}
	return body
}

func (g *generator) block(at place) (body []string) {
	for n := g.random.IntN(3); n > 0 && g.left > 0; n-- {
		body = append(body, g.statement(at)...)
	}
	return body
}

func (g *generator) statement(at place) []string {
	g.left--
	if g.Wild && g.chance(3) {
		at.actors = g.everyone
	}
	switch n := g.random.IntN(12); {
	case at.depth > 2:
	case n < 3:
		return g.choice(at, "")
	case n < 5 && !g.NoLoops:
		name := g.fresh("X")
		at.depth++
		return braces("rec "+name, append(g.block(at), g.choice(at, "continue "+name)...))
	case n == 5 && len(singles(at.actors)) >= 2:
		return []string{g.call(at)}
	}
	return g.message(at.actors)
}

// payload gives the arrow and the payload of a message. Labels recur, so that a late message can meet a later receive.
func (g *generator) payload(reliable bool) (arrow, text string) {
	if reliable && !g.Crashable && g.chance(2) {
		carried := g.carried(g.random.IntN(3))
		return "->r", g.fresh("m") + carried
	}
	if len(g.labels) == 0 || g.chance(2) {
		g.labels = append(g.labels, g.fresh("u")+g.carried(1))
		return "->u", g.labels[len(g.labels)-1]
	}
	return "->u", pick(g.random, g.labels)
}

// carried spells n sorts in brackets. Under Options.Sets it picks their number itself.
func (g *generator) carried(n int) string {
	if g.Sets {
		return "(" + pick(g.random, payloads) + ")"
	}
	carried := make([]string, n)
	for i := range carried {
		carried[i] = pick(g.random, sorts)
	}
	return "(" + strings.Join(carried, ", ") + ")"
}

func (g *generator) message(actors []actor) []string {
	pair := g.shuffled(actors)
	from, to := pair[0], pair[1]
	line := func(p, q string) string {
		arrow, text := g.payload(!from.optional && !to.optional)
		return fmt.Sprintf("%s %s %s : %s", p, arrow, q, text)
	}
	group, p, q := from, "w", to.name
	switch {
	case to.many:
		group, p, q = to, from.name, "w"
	case !from.many:
		return []string{line(from.name, to.name)}
	}
	head := "for w in " + group.name
	if g.Sets && !g.chance(4) {
		return g.setMessage(from, to, group, line)
	}
	switch g.random.IntN(8) {
	case 0:
		return braces(head, []string{fmt.Sprintf("for v in %s where v != w { %s }", group.name, line("w", "v"))})
	case 1:
		return braces(head, []string{fmt.Sprintf("if index(w) == 1 { %s } else { %s }", line(p, q), line(q, p))})
	case 2:
		return braces(head, []string{line(p, q), line(q, p)})
	default:
		return []string{head + " { " + line(p, q) + " }"}
	}
}

// setMessage writes a message to or from a group, or some of it, or among its members. line spells one.
func (g *generator) setMessage(from, to, group actor, line func(p, q string) string) []string {
	members := group.name
	switch g.random.IntN(8) {
	case 0:
		return []string{fmt.Sprintf("for w in %s { %s }", members, line("w", members+" - {w}"))}
	case 1:
		members += " - {" + family + "[1]}"
	}
	if to.many {
		return []string{line(from.name, members)}
	}
	return []string{line(members, to.name)}
}

// choice writes a branching. If again is set, its first arm ends in that jump.
func (g *generator) choice(at place, again string) []string {
	chooser := pick(g.random, singles(at.actors))
	others := slices.DeleteFunc(g.shuffled(at.actors), func(a actor) bool { return a == chooser })
	var outsiders []actor
	if again == "" && g.chance(2) || g.Wild && g.chance(3) {
		n := 1 + g.random.IntN(len(others))
		others, outsiders = others[:n], others[n:]
	}
	// The chooser tells some itself, and each of the rest hears it from the one before.
	told, relayed := others, []actor(nil)
	if !g.Crashable && g.chance(2) {
		relayed = singles(others)
		told = lists.Filter(others, func(a actor) bool { return a.many })
		if len(told) == 0 {
			told, relayed = relayed[:1], relayed[1:]
		}
	}
	weak := g.Crashable || len(told) > 1 || told[0].many || g.chance(3)

	inner := place{actors: append([]actor{chooser}, others...), depth: at.depth + 1}
	var common []string
	if len(outsiders) == 0 || g.Wild {
		inner.jumps = at.jumps
	}
	if len(outsiders) > 0 && g.chance(2) {
		// Someone who is not told does the same in each branch.
		common = g.message([]actor{chooser, outsiders[0]})
	}
	arms := 2 + g.random.IntN(4)/3
	lines := []string{fmt.Sprintf("%s ->r %s {", chooser.name, told[0].name)}
	if weak {
		lines[0] = fmt.Sprintf("%s ->w %s {", chooser.name, setOf(told))
	}
	for i := range arms {
		label, word := g.fresh("L"), "case "
		body := append(g.block(inner), common...)
		switch {
		case i == 0 && again != "":
			body = append(body, again)
		case i == arms-1:
			// The last arm goes on, so that every loop has an exit, and a default does not loop.
		case len(inner.jumps) > 0 && g.chance(3):
			body = append(body, pick(g.random, inner.jumps))
		}
		if i == 0 && again != "" {
			inner.jumps = append(slices.Clone(inner.jumps), again)
		}
		if g.Wild && g.chance(2) {
			label = fmt.Sprint("K", i)
		}
		for j := len(relayed) - 1; j >= 0; j-- {
			from := chooser
			if j > 0 {
				from = relayed[j-1]
			}
			body = slices.Concat([]string{fmt.Sprintf("%s ->r %s {", from.name, relayed[j].name), "case " + label + ":"}, indent(body), []string{"}"})
		}
		if weak && i == arms-1 {
			word = "default "
		}
		lines = append(append(lines, word+label+":"), indent(body)...)
	}
	return append(lines, "}")
}

func setOf(actors []actor) string {
	names := lists.Map(singles(actors), func(a actor) string { return a.name })
	sets := lists.Filter(actors, func(a actor) bool { return a.many })
	switch {
	case len(actors) == 1:
		return actors[0].name
	case len(sets) == 0:
		return "{" + strings.Join(names, ", ") + "}"
	}
	return "({" + strings.Join(names, ", ") + "} + " + sets[0].name + ")"
}

// declare adds a global type among some actors, whose body write gives.
func (g *generator) declare(head string, actors []actor, write func() []string) {
	outer := g.everyone
	g.everyone = actors
	body := write()
	g.everyone = outer
	g.parts = append(g.parts, "\n"+strings.Join(braces("global "+head, body), "\n")+"\n")
}

// call writes a `do`, and the type that it calls. That may call itself with its roles swapped.
func (g *generator) call(at place) string {
	name, pair := g.fresh("Part"), g.shuffled(singles(at.actors))
	inner := place{actors: []actor{{name: "p"}, {name: "q"}}, depth: at.depth + 1}
	g.declare(name+"(p: Role, q: Role)", inner.actors, func() []string {
		body := g.statement(inner)
		if g.NoLoops || g.chance(2) {
			return body
		}
		arrow, last := "->r", "case "
		if g.Crashable || g.chance(2) {
			arrow, last = "->w", "default "
		}
		return append(body, "p "+arrow+" q {", "case Again:", "  do "+name+"(q, p)", last+"Done:", "}")
	})
	return fmt.Sprintf("do %s(%s, %s)", name, pair[0].name, pair[1].name)
}

// delegation writes one that happens exactly once, since its session is accepted only once.
func (g *generator) delegation() string {
	name, carriers, owners := g.fresh("Side"), g.shuffled(singles(g.everyone)), g.shuffled(singles(g.everyone))[:2]
	g.declare(name, owners, func() []string { return g.statement(place{actors: owners, depth: 1}) })
	return fmt.Sprintf("%s ->r %s : %s(%s@%s)", carriers[0].name, carriers[1].name, g.fresh("hand"), name, owners[0].name)
}
