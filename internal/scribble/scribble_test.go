package scribble_test

import (
	"context"
	"encoding/json"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/ftmpst/mpst/internal/base/diag"
	"github.com/ftmpst/mpst/internal/scribble"
)

var (
	arrow     = regexp.MustCompile(`\b([A-F])>([A-F]+):(\w*)(\([^)]*\))?`)
	roleNames = regexp.MustCompile(`\b[A-F]\b`)
)

// spelt writes each `A>B:m` out as a message. `A>BC:m(T)` has two receivers and a payload.
func spelt(text string) string {
	return arrow.ReplaceAllStringFunc(text, func(short string) string {
		m := arrow.FindStringSubmatch(short)
		if m[4] == "" {
			m[4] = "()"
		}
		return m[3] + m[4] + " from " + m[1] + " to " + strings.Join(strings.Split(m[2], ""), ", ") + ";"
	})
}

// protocol is spelt, inside a protocol P with the roles that it mentions.
func protocol(body string) string {
	body = spelt(body)
	roles := slices.Compact(slices.Sorted(slices.Values(roleNames.FindAllString(body, -1))))
	return "global protocol P(role " + strings.Join(roles, ", role ") + ") {\n" + body + "\n}\n"
}

func check(text string, o scribble.Options) (*scribble.Report, error) {
	return scribble.Check(context.Background(), &diag.File{Name: "p.scr", Text: text}, o)
}

func accepted(t testing.TB, text string) *scribble.Report {
	t.Helper()
	report, err := check(text, scribble.Options{})
	require.NoError(t, err, text)
	return report
}

// code is that of the first error, or "" if there is none.
func code(err error) string {
	if err == nil {
		return ""
	}
	return diag.All(err)[0].Code
}

func rendered(err error) string {
	var b strings.Builder
	diag.Render(&b, err, false)
	return b.String()
}

const module = "module m.M; type <go> \"int\" from \"\" as Num; type <go> \"int\" from \"\" as Count;\n"

var (
	// No message is ever stuck here, but D can hear y after A chose m.
	offProtocol = protocol("choice at A { A>B:m B>C:k C>D:x } or { A>B:n B>C:k C>D:y }")
	// With room for one message in each queue, A cannot get far enough ahead for z to overtake k.
	overtaking = protocol("rec X { choice at A { A>B:m B>C:k B>C:l A>B:w A>B:w continue X; } or { A>B:n A>C:z } }")
)

// verdicts has, for each kind of protocol, the code that refuses it, or "".
var verdicts = []struct{ name, code, text string }{
	{"a module alone", "", module},
	{"type twice", "duplicate-name", module + `type <go> "x" from "" as Num;`},
	{"protocol twice", "duplicate-name", protocol("A>B:m") + protocol("A>B:n")},
	{"role twice", "duplicate-name", spelt("protocol P(role A, role B, role A) { A>B:m }")},
	{"a type and a protocol share a name", "", module + spelt("protocol Num(role A, role B) { A>B:Num(Num) }")},
	{"undeclared payload in a module", "unknown-type", module + protocol("A>B:m(Text)")},
	{"undeclared payload without one", "", protocol("A>B:m(Text)")},
	{"qualified names", "", module + protocol("A>B:m(m.M.Num) do m.M.P(A, B);")},
	{"another module's name", "unknown-protocol", module + protocol("A>B:m do n.M.P(A, B);")},
	{"bare label in a module", "unknown-signature", module + protocol("m from A to B;")},
	{"bare label without one", "", protocol("choice at A { m from A to B; } or { A>B:m }")},
	{"caller's role in a subprotocol", "unknown-role", protocol("A>C:m do Q(A, B);") + spelt("aux protocol Q(role A, role B) { C>A:m A>B:m }")},
	{"caller's loop in a subprotocol", "unknown-loop", protocol("rec X { do Q(A, B); }") + spelt("aux protocol Q(role A, role B) { A>B:m continue X; }")},
	{"closed loop", "unknown-loop", protocol("rec X { A>B:m } continue X;")},
	{"self message", "self-message", protocol("A>BA:m")},
	{"too few roles", "role-count", protocol("A>B:m do P(A);")},
	{"one role twice", "repeated-role", protocol("A>B:m do P(A, A);")},
	{"empty protocol", "unused-role", "protocol P(role A, role B) {}"},
	{"role only passed round", "unused-role", protocol("A>B:m do P(A, B, C);")},
	{"role used once permuted", "", protocol("A>B:m do P(A, C, B);")},
	{"unused role of an aux", "unused-role", protocol("A>B:m") + spelt("aux protocol Q(role A, role B, role C) { A>B:m }")},
	{"aux need not stand alone", "", protocol("do Q(A, B, C); A>C:z") + spelt("aux protocol Q(role A, role B, role C) { choice at A { A>BC:x } or { A>B:y } }")},
	{"any other must", "deadlock", protocol("do Q(A, B, C); A>C:z") + spelt("protocol Q(role A, role B, role C) { choice at A { A>BC:x } or { A>B:y } }")},

	{"after continue", "unreachable", protocol("rec X { A>B:m continue X; B>A:n }")},
	{"after continue in a branch", "unreachable", protocol("rec X { choice at A { A>B:m continue X; A>B:n } or { A>B:o } }")},
	{"after an endless loop", "unreachable", protocol("rec X { A>B:m continue X; } C>B:n")},
	{"after an endless subprotocol", "unreachable", protocol("do Q(A, B); A>B:n") + spelt("aux protocol Q(role A, role B) { A>B:m do Q(B, A); }")},
	{"continue after an endless loop", "unreachable", protocol("rec Y { C>D:n rec X { A>B:m continue X; } continue Y; }")},
	{"recursion after an endless loop", "unreachable", protocol("rec X { A>B:m continue X; } do P(A, B);")},
	{"others after an endless loop", "", protocol("rec X { A>B:m continue X; } rec Y { C>D:n continue Y; } E>F:o")},
	{"others after continue", "", protocol("rec X { A>B:m continue X; C>D:n }")},
	{"others after nested endless loops", "", protocol("rec X { choice at A { A>B:m } or { A>B:n rec Y { B>A:o continue Y; } } continue X; } C>D:n")},
	{"after a branch that never ends", "", protocol("choice at A { A>B:m } or { rec X { A>B:n continue X; } } B>A:o")},
	{"after a loop with a way out", "", protocol("rec X { choice at A { A>B:m continue X; } or { A>B:n } } B>A:o")},
	{"after a choice that may continue", "after-recursion", protocol("rec X { choice at A { A>B:m continue X; } or { A>B:n } B>A:o }")},
	{"after an inner loop that may continue", "after-recursion", protocol("rec X { rec Y { choice at A { A>B:m continue Y; } or { A>B:n continue X; } or { A>B:o } } B>A:p }")},
	{"after mutual recursion", "after-recursion", protocol("choice at A { A>B:m do Q(A, B); B>A:o } or { A>B:n }") + "aux protocol Q(role A, role B) { do P(B, A); }"},
	{"empty blocks", "", protocol("rec X {} choice at A {} or {} rec X { A>B:m continue X; rec Y {} }")},
	{"a loop in which nothing happens", "", protocol("rec X { choice at A { continue X; } or { continue X; } } B>A:m")},
	{"a branch that only continues", "", protocol("rec X { choice at A { continue X; } or { A>B:m } }")},
	{"shadowed rec", "", protocol("rec X { A>B:m rec X { choice at B { B>A:n continue X; } or { B>A:o } } continue X; }")},

	{"another sends first", "not-enabled", protocol("choice at A { B>A:m } or { A>B:n }")},
	{"another chooses first", "not-enabled", protocol("choice at A { choice at B { B>A:m } }")},
	{"another starts the next round", "not-enabled", protocol("rec X { C>A:m choice at A { A>B:n continue X; } or { A>BC:o } }")},
	{"another starts the subprotocol", "not-enabled", protocol("choice at A { do Q(A, B); }") + "aux protocol Q(role A, role B) { do R(B, A); }" + spelt("aux protocol R(role A, role B) { A>B:m }")},
	{"told in one inner branch only", "not-enabled", protocol("choice at A { choice at A { A>BC:m } or { A>B:n } C>B:o }")},
	{"told by a subprotocol", "", protocol("choice at A { do Q(B, A); B>A:n }") + spelt("aux protocol Q(role A, role B) { B>A:m }")},
	{"roles swap each round", "", protocol("choice at A { A>B:hit do P(B, A); } or { A>B:miss }")},
	{"roles rotate each round", "", protocol("choice at A { A>B:go B>C:go do P(B, C, A); } or { A>B:stop B>C:stop }")},

	{"different receivers", "", protocol("choice at A { A>B:m A>C:m } or { A>C:n A>B:n }")},
	{"receiver list", "", protocol("choice at A { A>BC:m B>A:k C>A:k } or { A>BC:n }")},
	{"one branch, a loop", "", protocol("B>A:m choice at A { rec X { A>B:n B>A:o continue X; } }")},
	{"a branch opens with a loop", "", protocol("choice at A { rec X { choice at A { A>B:m continue X; } or { A>B:n } } } or { A>B:o }")},
	{"merge through continue", "", protocol("rec X { A>B:m A>C:n choice at C { C>A:o continue X; } or { C>A:p A>B:q continue X; } }")},
	{"merge after a shared label", "", protocol("choice at A { A>B:m B>C:k A>C:x } or { A>B:n B>C:k A>C:y }")},
	{"same label, same rest", "", protocol("choice at A { A>B:m B>A:k } or { A>B:m B>A:k }")},
	{"same label, told later", "", protocol("choice at A { A>B:m A>BC:x } or { A>B:m A>BC:y }")},
	{"same label, another is told", "", protocol("choice at A { A>B:m A>C:x } or { A>B:m A>C:y }")},
	{"same label, two ways into a loop", "", protocol("choice at A { A>B:a rec X { choice at A { A>B:d } or { A>B:b B>A:e } continue X; } } or { A>B:a A>B:a }")},
	{"same label, one more message", "deadlock", protocol("choice at A { A>B:m A>B:n B>A:k } or { A>B:m B>A:k }")},
	{"same label, different answers", "unexpected-message", protocol("choice at A { A>B:m B>A:x } or { A>B:m B>A:y }")},
	{"same label, different payloads", "payload-clash", module + protocol("choice at A { A>B:m(Num) } or { A>B:m(Count) }")},
	{"payloads clash for a third role", "payload-clash", protocol("choice at A { A>B:m B>C:k(int) } or { A>B:n B>C:k }")},
	{"payloads differ in different states", "", protocol("A>B:m(int) A>B:m(string)")},
	{"payload names do not count", "", protocol("choice at A { A>B:m(x: int) } or { A>B:m(y: int) }")},
	{"empty branch", "deadlock", protocol("choice at A { A>B:m } or {}")},
	{"empty branch, told later", "", protocol("choice at A { A>B:m } or {} A>B:n")},
	{"empty branch, after a wait", "", protocol("choice at A { A>B:m } or {} C>A:k A>B:n")},
	{"left out of a branch", "deadlock", protocol("choice at A { A>BC:m } or { A>B:n }")},
	{"left out of the exit", "deadlock", protocol("rec X { choice at A { A>B:m B>C:k continue X; } or { A>B:n } }")},
	{"told by different senders", "deadlock", protocol("choice at A { A>B:m B>C:m } or { A>B:n A>C:n }")},
	{"must answer untold", "unexpected-message", protocol("choice at A { A>BC:m C>A:x } or { A>B:n A>C:m C>A:y }")},
	{"may have to send untold", "orphan", protocol("choice at A { A>BC:k } or { A>B:m A>B:n A>C:k C>B:x }")},

	{"a run that the protocol lacks", "off-protocol", offProtocol},
	{"overtaking in longer queues", "deadlock", overtaking},
	{"overtaking that nobody trips over", "ambiguous", protocol("rec X { choice at A { A>B:m B>C:k } or { A>B:n A>C:z } continue X; }")},

	{"starved by an endless loop", "starved", protocol("choice at A { rec X { A>B:m continue X; } } or { A>B:n B>C:k }")},
	{"starved after the choice", "starved", protocol("choice at A { rec X { A>B:m continue X; } } or { A>B:n } B>C:k")},
	{"unread in an endless loop", "orphan", protocol("choice at A { rec X { A>B:m continue X; } } or { A>B:n } C>B:k")},
	{"starved by a loop inside an endless one", "starved", protocol("rec Y { choice at A { A>BC:m } or { A>B:n rec X { A>B:o continue X; } } continue Y; }")},
	{"done before an endless loop", "", protocol("A>C:k rec X { A>B:m continue X; }")},
	{"waits out a loop, in nuScr", "", protocol("rec X { choice at A { A>B:m continue X; } or { A>BC:n } }")},
	{"waits out a loop, in a module", "starved", module + protocol("rec X { choice at A { A>B:m continue X; } or { A>BC:n } }")},
	{"unread during a loop, in a module", "orphan", module + protocol("rec X { choice at A { A>B:m continue X; } or { A>B:n } } C>B:k")},
	{"kept out of some rounds, in a module", "starved", module + protocol("rec X { choice at A { A>B:m } or { A>BC:n } continue X; }")},
	{"unconcerned by a loop, in a module", "", module + protocol("A>C:k rec X { choice at A { A>B:m continue X; } or { A>B:n } } C>D:k")},
	{"in every round, in a module", "", module + protocol("rec X { choice at A { A>BC:m continue X; } or { A>BC:n } }")},
}

func TestVerdicts(t *testing.T) {
	for _, c := range verdicts {
		t.Run(c.name, func(t *testing.T) {
			report, err := check(c.text, scribble.Options{})
			require.Equal(t, c.code, code(err), "%s\n%s", c.text, rendered(err))
			assert.False(t, scribble.NoVerdict(err))
			for _, e := range diag.All(err) {
				assert.NotNil(t, e.Span.File)
			}
			if report != nil {
				assert.Equal(t, c.code, report.Exploration().Violated)
			}
		})
	}
}

func TestFair(t *testing.T) {
	for body, want := range map[string]string{
		"rec X { choice at A { A>B:m continue X; } or { A>BC:n } }": "",
		"choice at A { rec X { A>B:m continue X; } } or { A>BC:n }": "starved",
	} {
		report, err := check(module+protocol(body), scribble.Options{Fair: true})
		if assert.Equal(t, want, code(err), body) && err == nil {
			assert.Contains(t, report.Summary()[0], "provided that loops that can be left are left")
		}
	}
}

func TestSuggestions(t *testing.T) {
	_, err := check(module+`protocol Trade(role Buyer, role Seller) {
		rec Haggle { offer(Nmu) from Byuer to Seller; continue Hagle; }
		do Trad(Buyer, Seller);
	}`, scribble.Options{})
	assert.EqualError(t, err, `p.scr:3:22: no type Nmu is declared; did you mean Num?
p.scr:3:32: Byuer is not a role of Trade; did you mean Buyer?
p.scr:3:58: no `+"`rec Hagle` stands around this `continue`"+`; did you mean Haggle?
p.scr:4:6: no protocol Trad is declared; did you mean Trade?`)

	_, err = check(strings.Replace(protocol("A>B:m"), " P(", " Trade(", 1), scribble.Options{Global: "Trde"})
	assert.Equal(t, "bad-selection", code(err))
	assert.ErrorContains(t, err, "did you mean Trade?")
}

func TestRefusalNamesTheBranchAndShowsTheShortestRun(t *testing.T) {
	_, err := check(protocol(`D>E:noise
rec X {
  choice at A {
    A>B:more B>C:work(int) continue X;
  } or {
    A>B:quit
  }
}`), scribble.Options{})
	assert.Equal(t, `p.scr:7:5: if A takes the quit branch, C waits for ever for work(int) from B, which has finished [deadlock]
    7 |     quit() from A to B;
      |     ^^^^^^^^^^^^^^^^^^
  p.scr:5:25: C cannot tell whether to wait for work(int) from B, or to stop
  a run of P that shows it:
    1  A sends quit() to B
    2  B receives quit() from A
`, rendered(err))
}

func TestExploration(t *testing.T) {
	report, err := check(protocol("A>B:go(int) choice at B { rec X { B>A:m continue X; } } or { B>AC:n }"), scribble.Options{})
	require.Error(t, err)
	data, err := json.Marshal(report.Exploration())
	require.NoError(t, err)
	assert.JSONEq(t, `{"verdict": "violated", "violated": "starved", "protocol": "P", "loop": 2, "states": 10, "transitions": 11, "steps": [
		{"rule": "RSend", "from": "A", "to": ["B"], "label": "go", "value": "int"},
		{"rule": "RGet", "from": "A", "to": ["B"], "label": "go", "value": "int"},
		{"rule": "RSend", "from": "B", "to": ["A"], "label": "m"},
		{"rule": "RGet", "from": "B", "to": ["A"], "label": "m"}]}`, string(data))

	var b strings.Builder
	require.NoError(t, report.WriteExploration(&b))
	assert.Contains(t, b.String(), "     for ever:\n  3  B sends m() to A\n")
	assert.True(t, strings.HasSuffix(b.String(), "\nviolated: starved\n"), b.String())
}

func TestNoVerdict(t *testing.T) {
	_, err := check("import a;"+protocol("A>A:m"), scribble.Options{})
	assert.True(t, scribble.NoVerdict(err))

	text := protocol("A>B:m B>A:n A>B:o")
	report, err := check(text, scribble.Options{MaxStates: 3})
	assert.True(t, scribble.NoVerdict(err))
	assert.Equal(t, scribble.Incomplete, report.Exploration().Verdict)
	assert.Empty(t, report.Summary())

	report, err = check(text, scribble.Options{MaxStates: 4})
	require.NoError(t, err)
	assert.Equal(t, []string{"P: 2 roles, run together in 4 states"}, report.Summary())

	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	report, err = scribble.Check(ctx, &diag.File{Text: text}, scribble.Options{})
	assert.True(t, scribble.NoVerdict(err))
	assert.Equal(t, scribble.Incomplete, report.Exploration().Verdict)
}
