package render

import (
	"encoding/xml"
	"errors"
	"flag"
	"fmt"
	"io"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strings"
	"testing"
	"unicode"
	"unicode/utf8"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/ftmpst/mpst/internal/base/diag"
	"github.com/ftmpst/mpst/internal/show/trace"
	"github.com/ftmpst/mpst/internal/testkit/tracetest"
)

var update = flag.Bool("update", false, "rewrite the expected output, and docs/stale-promise.svg")

func rendered(t testing.TB, f Format, r *trace.Run) string {
	t.Helper()
	var b strings.Builder
	require.NoError(t, Run(&b, f, r, Options{}))
	return b.String()
}

func compare(t *testing.T, file, got string) {
	t.Helper()
	if *update {
		require.NoError(t, os.WriteFile(file, []byte(got), 0o644))
	}
	want, err := os.ReadFile(file)
	require.NoError(t, err)
	assert.Equal(t, string(want), got, "if the change is meant, run: go test ./internal/show/render -update")
}

func stalePromise(t testing.TB) *trace.Run {
	text, err := os.ReadFile("../../../docs/stale-promise.scenario")
	require.NoError(t, err)
	return tracetest.Replay(t, tracetest.File(t, "paxos.gt"), &diag.File{Name: "saved", Text: string(text)}, "stalePromise")
}

// awkward has text that means something to each format, also where only a file's name can put it.
func awkward(t testing.TB) *trace.Run {
	r := tracetest.Scenario(t, "awkward.gt", "awkward")
	r.File = "a\nb\x1b[0m\xff\u202e\ufffe </title>&%_\\#;.gt"
	r.Source += "// \x07\r </script>\n"
	return r
}

func random(t testing.TB, file, pattern string, seed uint64, steps int, settings ...string) *trace.Run {
	m := tracetest.Load(t, tracetest.File(t, file), settings...)
	return trace.Build(tracetest.Walk(t, m, pattern, seed, steps), nil)
}

// gallery is the runs that go through the outside tools.
func gallery(t testing.TB) map[string]*trace.Run {
	long := random(t, "fates.gt", "calm", 2, 200, "rounds", "150")
	require.Len(t, long.Steps, 200)
	return map[string]*trace.Run{
		"stale": stalePromise(t), "awkward": awkward(t), "long": long,
		"nine":     random(t, "paxos.gt", "thesis", 3, 200, "acceptors", "6", "proposers", "3"),
		"fates":    tracetest.Scenario(t, "fates.gt", "fates"),
		"handover": tracetest.Scenario(t, "handover.gt", "sale"),
		"looping":  tracetest.Scenario(t, "faults.gt", "looping"),
		"services": tracetest.Scenario(t, "services.gt", "replayed"),
		"shuffled": tracetest.Scenario(t, "shuffled.gt", "shuffled"),
		"empty":    tracetest.Scenario(t, "faults.gt", "empty"),
	}
}

func TestTheReadmesPictureIsCurrent(t *testing.T) {
	r := stalePromise(t)
	require.Equal(t, "invariant agreement is broken", r.Verdict.Summary)
	compare(t, "../../../docs/stale-promise.svg", rendered(t, SVG, r))
}

func TestExpectedOutput(t *testing.T) {
	for file, r := range map[string]*trace.Run{
		"fates.txt":      tracetest.Scenario(t, "fates.gt", "fates"),
		"fates.chart":    tracetest.Scenario(t, "fates.gt", "fates"),
		"fates.mmd":      tracetest.Scenario(t, "fates.gt", "fates"),
		"looping.txt":    tracetest.Scenario(t, "faults.gt", "looping"),
		"looping.tex":    tracetest.Scenario(t, "faults.gt", "looping"),
		"stuck.chart":    tracetest.Scenario(t, "faults.gt", "stuck"),
		"handover.terms": tracetest.Scenario(t, "handover.gt", "sale"),
		"services.txt":   tracetest.Scenario(t, "services.gt", "replayed"),
		"services.chart": tracetest.Scenario(t, "services.gt", "replayed"),
		"services.mmd":   tracetest.Scenario(t, "services.gt", "replayed"),
		"services.terms": tracetest.Scenario(t, "services.gt", "waiting"),
		"spare.chart":    tracetest.Scenario(t, "services.gt", "spare"),
		"shuffled.txt":   tracetest.Scenario(t, "shuffled.gt", "shuffled"),
		"shuffled.chart": tracetest.Scenario(t, "shuffled.gt", "shuffled"),
		"awkward.chart":  awkward(t),
	} {
		f, ok := FormatOf(file)
		require.True(t, ok, file)
		compare(t, filepath.Join("testdata", file), rendered(t, f, r))
	}
}

func TestATraceNamesOneRuleOnTheLineOfEachStep(t *testing.T) {
	text := rendered(t, Text, tracetest.Scenario(t, "paxos.gt", "thesis"))
	for rule, n := range map[string]int{"USend": 16, "UGet": 16, "USkip": 2, "WSel": 3, "WBran": 6, "WSkip": 2, "Init": 3, "Choose": 2} {
		assert.Equal(t, n, strings.Count(text, rule), rule)
	}
	assert.Len(t, regexp.MustCompile(`(?m)^ ?\d+  \w+ `).FindAllString(text, -1), 50)
	assert.Equal(t, 4, strings.Count(text, "(allowed by thesis: bystander)"))
	assert.True(t, strings.HasSuffix(text, "every queue is empty\n"))
}

func TestTermsFollowTheThesis(t *testing.T) {
	text := rendered(t, Terms, tracetest.Scenario(t, "paxos.gt", "thesis"))
	for _, line := range []string{
		"(νt)(νs1)(νs2)(",
		"| (μX) s1[P4,A1]!u l1a⟨5⟩ . s1[P4,A2]!u l1a⟨5⟩ …   = P4",
		"| (μX) s2[P5,A2]?w Accept… ⊕ Restart.X ⊕ Abort.end   = A2",
		"| s2{P5→A3}:[l1a⟨10⟩]",
		// No `continue` is left here, and the loop over the quorum is unrolled.
		`| s1[P4,A1]!u l2a⟨Proposal(15, "abc")⟩ . s1[P4,A2]!u l2a⟨Proposal(15, "abc")⟩ . end   = P4`,
	} {
		assert.Contains(t, text, "  "+line+"\n")
	}
}

func TestALongTypeShowsItsNextActions(t *testing.T) {
	types := Types(random(t, "fates.gt", "calm", 1, 1, "rounds", "500"))
	assert.Contains(t, types, "Client, s in Talk:\n  [Server] !r hello(String)\n"+strings.Repeat("  [Server] !u ping(Nat)\n", 7)+"  …\n")
}

func TestTermsOfGathersGhostsAndServices(t *testing.T) {
	text := rendered(t, Terms, tracetest.Scenario(t, "services.gt", "replayed"))
	assert.Contains(t, text, "s1[{R2},C]?u ack⟨{Replica[1]: true}⟩(acks) until size(acks) > 0 . if size(acks) > 0 …   = C")

	m := tracetest.Load(t, &diag.File{Name: "m.gt", Text: `role A, B  ghost var log = 0  fun logged(): Nat = log
		global G { A ->u B : m }
		process A { request s: G  s[B] !u m  log := logged() + 1 }
		process B { await true  serve s: G { s[A] ?u m } }`})
	text = rendered(t, Terms, trace.Build(tracetest.Walk(t, m, "", 1, 9), nil))
	assert.Contains(t, text, "s[A,B]!u m . update(ghost log, logged() + 1) . end   = A")
	assert.Contains(t, text, "await true . (!G(s) … | …)   = B")
	assert.Contains(t, text, "!G(s) . s[A]?u m . end   = B")
	assert.Contains(t, text, "every process has ended, has crashed or only serves")
}

func TestALifelineStartsAgainAfterARecover(t *testing.T) {
	picture := rendered(t, SVG, tracetest.Scenario(t, "services.gt", "replayed"))
	assert.Regexp(t, `<path d="M\d+ \d+V(\d+)"[^>]*"2 6"/>\n<path d="M\d+ \d+V\d+"[^>]*width="1.5"/>`, picture)
	assert.Equal(t, 5, strings.Count(picture, `stroke="`+hairline+`" stroke-width="1.5"`), "one of three lifelines has three parts")
	assert.Contains(t, svgText(t, picture), "recovers")
}

func TestATimeOutIsNamed(t *testing.T) {
	m := tracetest.Load(t, &diag.File{Name: "m.gt", Text: "role A  process A { var work = false  await work or timeout }"})
	r := trace.Build(tracetest.Walk(t, m, "", 1, 9), nil)
	assert.Contains(t, rendered(t, Text, r), "1  Await  A  work or timeout  (times out)\n")
	assert.Regexp(t, "● +times out", rendered(t, Chart, r))
	assert.Contains(t, rendered(t, Terms, r), "await work or timeout . end")
}

func TestFormatOf(t *testing.T) {
	for file, want := range map[string]Format{
		"run.svg": SVG, "a.b/RUN.HTML": HTML, "r.mmd": Mermaid, "r.tex": LaTeX, "r.txt": Text, "svg": "", "r.png": "", "": "",
	} {
		got, ok := FormatOf(file)
		assert.Equal(t, want, got, file)
		assert.Equal(t, want != "", ok, file)
	}
	assert.ErrorContains(t, Run(io.Discard, "png", awkward(t), Options{}), "choose from text, chart, svg")
}

func TestNoFormatLetsAControlCharacterThrough(t *testing.T) {
	r := awkward(t)
	for _, f := range Formats() {
		text := rendered(t, Format(f), r)
		assert.True(t, utf8.ValidString(text), f)
		assert.Equal(t, -1, strings.IndexFunc(text, func(r rune) bool { return r != '\n' && !unicode.IsGraphic(r) }), f)
	}
}

func TestColourAddsNothingButColour(t *testing.T) {
	r := stalePromise(t)
	for _, f := range []Format{Text, Chart} {
		var b strings.Builder
		require.NoError(t, Run(&b, f, r, Options{Colour: true}))
		assert.Contains(t, b.String(), "\x1b[")
		assert.Equal(t, rendered(t, f, r), regexp.MustCompile("\x1b\\[[0-9;]*m").ReplaceAllString(b.String(), ""))
	}
}

// svgText parses a picture, and returns its words.
func svgText(t *testing.T, picture string) string {
	t.Helper()
	var words []string
	for d := xml.NewDecoder(strings.NewReader(picture)); ; {
		token, err := d.Token()
		if errors.Is(err, io.EOF) {
			return strings.Join(words, " ")
		}
		require.NoError(t, err)
		switch token := token.(type) {
		case xml.StartElement:
			require.Contains(t, []string{"svg", "title", "g", "rect", "path", "circle", "text"}, token.Name.Local)
		case xml.CharData:
			words = append(words, strings.Fields(string(token))...)
		}
	}
}

// awkwardStrings must read the same in every picture.
var awkwardStrings = []string{
	`end("</script><img src=x onerror=alert(1)> &lt;")`,
	"100% a_b \\\\input{x} #1; $$x^2$$ ~ `c` 'q'",
	`"a\nb\r\t\"c\" \x1b[31m \u202e \x00"`,
	`"]]> --> %%{init}%%"`,
	`#35; <br/>`,
}

func TestTextStaysTextInSVG(t *testing.T) {
	text := svgText(t, rendered(t, SVG, awkward(t)))
	for _, s := range append(awkwardStrings, "服务器[2]", `a\nb\x1b[0m\xff\u202e\ufffe </title>&%_\#;.gt`) {
		assert.Contains(t, text, s)
	}
}

func TestTheLegendHasOnlyWhatOccurs(t *testing.T) {
	assert.Equal(t, []feature{unreliableMessage, reliableMessage, lateMessage, lostMessage, omittedMessage, queuedMessage, skippedMessage, stateChange, crash},
		layOut(tracetest.Scenario(t, "fates.gt", "fates"), false).features())
	text := svgText(t, rendered(t, SVG, tracetest.Scenario(t, "faults.gt", "stuck")))
	assert.Contains(t, text, "unreliable message lost faults.gt")
	assert.NotContains(t, text, "crash")
}

func TestModelsWithNothingToDraw(t *testing.T) {
	for name, text := range map[string]string{
		"no role":        "param n = 1",
		"no process":     "role A",
		"fails at start": "role A  process A { var x = 0  assert x > 0 }",
		"alone":          "role A  process A { var x = 0  choose y in {1}  x := y  choose z in {1} }  failures f { crash = A.x > 0 }",
	} {
		m := tracetest.Load(t, &diag.File{Name: "m.gt", Text: text})
		for seed := range uint64(20) {
			r := trace.Build(tracetest.Walk(t, m, "", seed, 9), nil)
			for _, f := range Formats() {
				assert.NotEmpty(t, rendered(t, Format(f), r), "%s as %s", name, f)
			}
			assert.Contains(t, svgText(t, rendered(t, SVG, r)), r.Verdict.Summary, name)
		}
	}
}

func TestLaTeXGoesThroughPdflatex(t *testing.T) {
	if _, err := exec.LookPath("pdflatex"); err != nil {
		t.Skip("pdflatex is not on PATH")
	}
	runs, folder := gallery(t), t.TempDir()
	for _, name := range []string{"stale", "awkward", "fates", "handover", "looping", "services"} {
		require.NoError(t, os.WriteFile(filepath.Join(folder, name+".tex"), []byte(rendered(t, LaTeX, runs[name])), 0o644))
		cmd := exec.CommandContext(t.Context(), "pdflatex", "-no-shell-escape", "-interaction=nonstopmode", "-halt-on-error", name+".tex")
		cmd.Dir = folder
		out, err := cmd.CombinedOutput()
		require.NoError(t, err, "%s", out)
		log, err := os.ReadFile(filepath.Join(folder, name+".log"))
		require.NoError(t, err)
		assert.NotRegexp(t, "Overfull|Missing character", string(log), name)
	}
	if _, err := exec.LookPath("pdftotext"); err != nil {
		t.Skip("pdftotext is not on PATH, so the text of the PDF is not compared")
	}
	out, err := exec.CommandContext(t.Context(), "pdftotext", "-raw", filepath.Join(folder, "awkward.pdf"), "-").Output()
	require.NoError(t, err)
	squeeze := func(s string) string { return strings.Join(strings.Fields(s), "") }
	for _, s := range append(awkwardStrings, "<U+670D>") {
		assert.Contains(t, squeeze(string(out)), squeeze(s))
	}
}

func BenchmarkLongRun(b *testing.B) {
	for _, steps := range []int{1000, 10000} {
		run := tracetest.Walk(b, tracetest.Load(b, tracetest.File(b, "fates.gt"), "rounds", fmt.Sprint(steps)), "calm", 1, steps)
		for _, f := range Formats() {
			b.Run(fmt.Sprint(f, "/", steps), func(b *testing.B) {
				for b.Loop() {
					rendered(b, Format(f), trace.Build(run, nil))
				}
			})
		}
	}
}
