package engine_test

import (
	"fmt"
	"math/bits"
	"slices"
	"strings"

	"pgregory.net/rapid"
)

// dice makes a generator's choices through rapid, so that a failing model
// shrinks: towards the first option of each pick, and against each chance.
type dice struct{ t *rapid.T }

var coin = rapid.Bool()

// below is built of coins, since rapid's own numbers favour the small ones.
func (d dice) below(n int) int {
	width, drawn := bits.Len(uint(n))+2, 0
	for range width {
		drawn = 2*drawn + count(coin.Draw(d.t, ""))
	}
	return drawn * n >> width
}

func (d dice) chance(percent int) bool { return d.below(100) >= 100-percent }

func (d dice) pick(options ...string) string { return options[d.below(len(options))] }

func (d dice) maybe(percent int, text string) string {
	if d.chance(percent) {
		return text
	}
	return ""
}

func count(b bool) int {
	if b {
		return 1
	}
	return 0
}

// internal is a statement that touches no session. Properties tend to read the first variable.
func (d dice) internal(x, y string) string {
	statement := d.pick(
		"X := (X + 1) % 3", "Y := X", "X := 0", "X := 1", "Y := 1 - min(Y, 1)", "mine := X", "X := mine", "X := Y",
		"either { X := 2 } or { Y := 2 }", "choose k in 0 .. 1\nif k == 1 { Y := 1 }", "choose k in {0}", "choose k in {X}\nawait true\nY := (k + 2 * X) % 3", "choose k in 0 .. 2 where k > X\nmine := k",
		"either { } or { await X != 1 }", "await X == 1 or timeout", "await true", "await Y == 0",
	)
	if d.chance(20) {
		statement = d.pick(
			"assert X + Y < 3", "mine := 2 / X", "X := X - 1", "await 1 / X > 0", "choose k in 0 .. 1 / X", "choose k in 0 .. 1 where 1 / X > k", "await false",
			"match (X, Y) { case (0, _): Y := 1 case (_, n): X := n }",
			"var row = [0, 1]\nrow[X] := 2\nY := row[0]", "var rows = [[0], [1]]\nrows[1 / X][0] := 2\nY := rows[1][0]", "var table = {0: [0]}\ntable[X][0] := 1\nY := table[0][0]",
			"for (k, 1) in [(1, 1), (2, X), (0, Y)] where k != X { choose j in {k}\nmine := j }",
			"rec L { choose k in 0 .. 1\nif k == 1 { Y := 1 - min(Y, 1)\ncontinue L } }",
			"rec L { await true\nif X == 1 { continue L } }",
			"either { rec L { await true\nif X < 3 { continue L } } } or { }", "var turn = 0\nrec L { choose k in {0}\nif turn < 10 { turn := turn + 1\ncontinue L } }",
		)
	}
	return strings.NewReplacer("X", x, "Y", y).Replace(statement) + "\n"
}

// receive is a receive whose value, v, is used if it comes.
func (d dice) receive(from, kind, label, use string) string {
	head := fmt.Sprintf("%s ?%s %s(v)", from, kind, label)
	switch {
	case kind == "r":
		return head + "\n" + use + "\n"
	case d.chance(25):
		return head + " else " + d.pick("0", "2", "0", "2", "1 / mine") + "\n" + use + "\n"
	}
	return head + "\nif v != ⊥ { " + use + " }\n"
}

// send is a send, which gives way to an omit unless the condition, if there is one, holds.
func send(to, kind, label, value, condition string) string {
	text := fmt.Sprintf("%s !%s %s(%s)", to, kind, label, value)
	if kind == "u" && condition != "" {
		text = fmt.Sprintf("if %s { %s } else { %s omit %s }", condition, text, to, label)
	}
	return text + "\n"
}

// vocabulary is what a pattern and the properties can say about a generated model.
type vocabulary struct {
	// groups holds sets of roles, and numbers expressions over the state whose values are small.
	groups, numbers []string
	// claims holds further conditions on the state.
	claims []string
	// patterns holds some, each as what it extends and its body, under which the model's special features matter.
	patterns []string
}

// condition is any predicate over some facts.
func (d dice) condition(facts []string, depth int) string {
	if depth == 0 || d.chance(30) {
		return d.maybe(20, "not ") + d.pick(facts...)
	}
	a, b := d.condition(facts, depth-1), d.condition(facts, depth-1)
	if d.chance(10) {
		return fmt.Sprintf("(if %s then %s else %s)", d.pick(facts...), a, b)
	}
	return "(" + a + d.pick(" or ", " or ", " or ", " and ", " and ", " implies ") + b + ")"
}

// failures is a built-in pattern, changed in ways that people write, or in any way at all.
func (d dice) failures(v vocabulary) string {
	group, number := d.pick(v.groups...), d.pick(v.numbers...)
	text := "let patient = {\"m1\": true}\nfailures f extends " + d.pick("reliable", "reliable", "lossy", "lossy", "lossy", "crashstop", "chaos") + " {\n"
	if d.chance(40) {
		return text + d.maybe(30, "crash = "+d.pick("self in "+group, "self in "+group+" and crashes < 1")) + "}\n"
	}
	anywhere := []string{"true", "false", "stable", "losses < 1", "crashes < 1", number + " == 0", "1 / " + number + " > 0", "1 / 0 > 0", "(some r in " + group + " has ended(r))", "2 - crashes > 1", "1 - crashes >= 0"}
	onLink := []string{
		"empty", "empty", "current", "current", "outdated", "outdated", "lost", "lost", "bystander", "suspected", "crashed(sender)", "ended(sender)", "crashed(receiver)",
		"ended(receiver)", `label < "m2"`, "sender in " + group, "receiver in " + group, "patient[label]", "(label in patient and patient[label])", "lost == true", "empty != lost",
	}
	clause := func(percent int, name string, usual ...string) string {
		facts := anywhere
		switch {
		case !d.chance(percent):
			return ""
		case d.chance(65):
			return name + " = " + d.pick(usual...) + "\n"
		case name == "crash":
			facts = append(facts, "self in "+group)
		case d.chance(30):
			facts = append(facts, onLink...)
		default:
			facts = onLink
		}
		return name + " = " + d.condition(facts, 2) + "\n"
	}
	gone := "(crashed(sender) or ended(sender)) and empty"
	return text +
		d.maybe(20, "detector "+d.pick("eventuallyPerfect", "strong", "eventuallyStrong", "eventuallyWeak")+"\n") + d.maybe(15, "timeout = false\n") +
		clause(25, "uget", "true", "current or outdated", "not outdated", `current and label < "m2"`) +
		clause(60, "uskip", "true", "lost", "empty", "lost or suspected", "suspected", "lost or "+gone, "lost or not stable", "outdated or lost", "not current",
			"lost or crashes > 0", "lost or "+number+" == 0", "false", "not ended(sender)", "not crashed(sender)", "empty != lost", `label < "m2" or losses > 0`, "not empty or patient[label]") +
		clause(45, "ml", "true", "outdated", "false", "losses < 1", "outdated or losses < 2", "outdated or suspected", "current", "not stable or outdated",
			"outdated or ended(sender)", "losses < 1 or ended(receiver)", "ended(sender) and ended(receiver)", "losses % 2 == 0", "not ended(receiver) or patient[label]") +
		clause(35, "wskip", gone, "true", "true", "suspected", "suspected and empty", "false", "crashed(sender)", "empty", "lost") +
		clause(35, "crash", "crashes < 1", "self in "+group, "self in "+group+" and crashes < 1", number+" == 1", "not stable and crashes < 1", "losses > 0",
			"not (some r in "+group+" has crashed(r))") + "}\n"
}

func (d dice) claim(v vocabulary, gone bool) string {
	switch {
	case gone && d.chance(40):
		return fmt.Sprintf("(%s r in %s has %s)", d.pick("some", "each"), d.pick(v.groups...), d.pick("ended(r)", "crashed(r)", "ended(r) or crashed(r)"))
	case len(v.claims) > 0 && d.chance(35):
		return d.pick(v.claims...)
	case d.chance(3):
		return "1 / " + d.pick(v.numbers...) + " == 1"
	}
	return fmt.Sprintf("%s == %d", d.pick(v.numbers...), d.below(3))
}

// properties matters most for what it observes, since searches are compared on all valuations of that.
func (d dice) properties(v vocabulary) string {
	live := d.chance(25)
	gone := live || d.chance(20)
	var text strings.Builder
	for i := range d.below(4) {
		a, b := d.claim(v, gone), d.claim(v, gone)
		if d.chance(50) {
			fmt.Fprintf(&text, "invariant i%d = %s implies %s%s\n", i, a, d.maybe(60, "not "), b)
		} else {
			fmt.Fprintf(&text, "reachable r%d = %s and %s%s\n", i, a, d.maybe(40, "not "), b)
		}
	}
	for i := range 2 * count(live) {
		over := "each r in " + d.pick(v.groups...) + " has ended(r) or crashed(r)"
		head := d.pick(fmt.Sprint("e", i), fmt.Sprint("always stays", i), fmt.Sprintf("follows%d after (%s)", i, d.claim(v, gone)))
		fmt.Fprintf(&text, "eventually %s = %s or %s\n", head, d.claim(v, gone), d.pick(over, d.claim(v, gone)))
	}
	if d.chance(25) {
		text.WriteString("idle " + d.pick("true", d.claim(v, gone)) + "\n")
	}
	if d.chance(15) {
		text.WriteString("bound " + d.pick(d.pick(v.numbers...)+" < 2", d.pick(v.numbers...)+" != 1", "1 / (2 - "+d.pick(v.numbers...)+") == 0", "not "+d.claim(v, gone)) + "\n")
	}
	return text.String()
}

// finish adds a pattern and properties to a model. Most of those turn some
// reduction off, so many models get a plain pattern, and one property that only observes.
func (d dice) finish(text string, v vocabulary) string {
	if d.chance(60 - 30*count(len(v.patterns) > 0)) {
		return text + d.failures(v) + d.properties(v)
	}
	patterns := v.patterns
	if len(patterns) == 0 {
		patterns = []string{
			"reliable {}", "reliable {}", "reliable {}", "lossy {}", "lossy {}", "crashstop {}", "chaos {}", "reliable { uskip = not empty or 1 / 0 > 0 }",
			"reliable { uskip = " + d.pick("not ended(sender)", "empty != lost") + " }",
			"lossy { crash = " + d.pick("losses > 0", d.pick(v.numbers...)+" == 1", "not (some r in "+d.pick(v.groups...)+" has crashed(r))") + " }",
		}
	}
	pattern, observed := d.pick(patterns...), "sum({0"
	for _, number := range slices.Compact(slices.Clone(v.numbers)) {
		observed += d.maybe(75, ", "+number)
	}
	observed += "}) == 2"
	if strings.Contains(pattern, "crash =") {
		observed += " and (some r in " + strings.Join(v.groups, " + ") + " has crashed(r))"
	}
	return text + "failures f extends " + pattern + "\nreachable observed = " + observed + "\n" + d.maybe(30, "idle true\n")
}
