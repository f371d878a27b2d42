package render

import (
	"context"
	"encoding/json"
	"fmt"
	"maps"
	"net/url"
	"os"
	"os/exec"
	"path/filepath"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/chromedp/chromedp"
	"github.com/chromedp/chromedp/kb"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/ftmpst/mpst/internal/base/diag"
	"github.com/ftmpst/mpst/internal/show/trace"
	"github.com/ftmpst/mpst/internal/testkit/tracetest"
)

// A tab is a page of a real browser, which opens local files only.
type tab struct {
	*testing.T
	ctx context.Context
}

func startChromium(t *testing.T) context.Context {
	path := ""
	for _, name := range []string{"chromium", "chromium-browser", "google-chrome"} {
		if found, err := exec.LookPath(name); err == nil && path == "" {
			path = found
		}
	}
	if path == "" {
		t.Skip("Chromium is not on PATH, so the page and the pictures are not tested in a browser")
	}
	options := []chromedp.ExecAllocatorOption{
		chromedp.ExecPath(path), chromedp.Headless, chromedp.DisableGPU, chromedp.NoFirstRun, chromedp.WSURLReadTimeout(time.Minute),
	}
	for _, flag := range []string{"disable-quic", "disable-background-networking", "disable-component-update", "disable-sync", "disable-dev-shm-usage"} {
		options = append(options, chromedp.Flag(flag, true))
	}
	if os.Geteuid() == 0 {
		options = append(options, chromedp.NoSandbox)
	}
	ctx, stop := context.WithTimeout(context.Background(), 4*time.Minute)
	t.Cleanup(stop)
	ctx, stop = chromedp.NewExecAllocator(ctx, options...)
	t.Cleanup(stop)
	ctx, stop = chromedp.NewContext(ctx)
	t.Cleanup(stop)
	require.NoError(t, chromedp.Do(ctx))
	return ctx
}

func (b tab) do(actions ...chromedp.Action[chromedp.Void]) {
	b.Helper()
	require.NoError(b, chromedp.Do(b.ctx, actions...))
}

func (b tab) open(name, content, fragment string) {
	b.Helper()
	file := filepath.Join(b.TempDir(), name)
	require.NoError(b, os.WriteFile(file, []byte(content), 0o644))
	b.do(chromedp.EmulateViewport(1300, 700), chromedp.Navigate((&url.URL{Scheme: "file", Path: filepath.ToSlash(file), Fragment: fragment}).String()))
}

func evaluate[T any](b tab, script string) T {
	b.Helper()
	v, err := chromedp.Run(b.ctx, chromedp.Evaluate[T](script, chromedp.EvalAwaitPromise))
	require.NoError(b, err)
	return v
}

func (b tab) text(selector string) string {
	b.Helper()
	return evaluate[string](b, fmt.Sprintf(`[...document.querySelectorAll(%q)].map(e => e.textContent).join("\n")`, selector))
}

// click presses the mouse in the middle of the first element that fits, whatever lies on top there.
func (b tab) click(selector string) {
	b.Helper()
	at := evaluate[[]float64](b, fmt.Sprintf(`{
		const e = document.querySelector(%q); e.scrollIntoView({block: "center"});
		new Promise(requestAnimationFrame).then(() => e.getBoundingClientRect()).then(r => [r.x + r.width / 2, r.y + r.height / 2]) }`, selector))
	b.do(chromedp.MouseClickXY(at[0], at[1]))
}

func (b tab) isAt(step int) {
	b.Helper()
	assert.Regexp(b, fmt.Sprintf(`^step %d of `, step), b.text("#count"))
}

func TestInChromium(t *testing.T) {
	ctx, runs := startChromium(t), gallery(t)
	for _, c := range []struct {
		name string
		test func(tab, map[string]*trace.Run)
	}{
		{"keys", keysStep}, {"clicks", clicksStep}, {"details", detailsFollow}, {"services", servicesFollow}, {"themes", themesSwitch},
		{"narrow", narrowWindow}, {"text", textStaysText}, {"overlap", nothingOverlaps}, {"mermaid", mermaidReadsIt},
	} {
		t.Run(c.name, func(t *testing.T) { c.test(tab{t, ctx}, runs) })
	}
}

func keysStep(b tab, runs map[string]*trace.Run) {
	b.open("run.html", rendered(b, HTML, runs["stale"]), "")
	b.isAt(0)
	for _, c := range []struct {
		keys string
		step int
	}{
		{kb.ArrowLeft, 0}, {kb.ArrowRight + kb.ArrowRight + "j", 3}, {"k", 2}, {kb.End, 46}, {kb.ArrowRight, 46}, {kb.ArrowLeft, 45}, {kb.Home, 0},
		{kb.Tab + kb.Tab + kb.Tab + kb.Enter, 1}, {" ", 2},
		// The slider has the focus now, and must not take the key a second time.
		{kb.Tab + kb.Tab + kb.ArrowRight, 3},
	} {
		b.do(chromedp.KeyEvent(c.keys))
		b.isAt(c.step)
	}
	assert.Equal(b, "#3", evaluate[string](b, "location.hash"))
	assert.Empty(b, evaluate[[]string](b, `performance.getEntriesByType("resource").map(e => e.name)`), "the page fetches nothing")
}

func clicksStep(b tab, runs map[string]*trace.Run) {
	b.open("run.html", rendered(b, HTML, runs["stale"]), "")
	b.click("#last")
	b.isAt(46)
	b.click("#back")
	b.isAt(45)
	b.click(`g[data-steps="13"] text`)
	b.isAt(13)
	for _, step := range []int{10, 11, 10} {
		b.click(`g[data-steps="10 11"] text`)
		b.isAt(step)
	}
	for name, r := range runs {
		b.open("run.html", rendered(b, HTML, r), "")
		assert.Empty(b, evaluate[[]int](b, `[...run.frames.keys()].filter(n => n > 0 && !document.querySelector(".row[data-steps~='" + n + "']"))`),
			"steps of %s that cannot be clicked", name)
	}
}

func detailsFollow(b tab, runs map[string]*trace.Run) {
	b.open("run.html", rendered(b, HTML, runs["stale"]), "35")
	assert.Contains(b, b.text("#step"), "UGet Proposer[4] -> Acceptor[2] l1a(15)")
	assert.Contains(b, b.text("#source .now"), "s[p] ?u l1a(n')")
	assert.Equal(b, "n = Just(15)", b.text("#processes mark"))
	assert.Contains(b, b.text(".actor"), "was Just(10)")
	assert.Regexp(b, `^s in Paxos\(Proposer\[4\].*\n(rec X \{\n)? *\[Proposer\[4\]\] !u l1b`, b.text(".actor .type"))
	assert.Contains(b, b.text("#queues .late"), "l1b(Promise(Nothing))  sent at 12, late")
	assert.Empty(b, b.text(".verdict"))

	b.do(chromedp.KeyEvent(kb.End))
	assert.Equal(b, `  l1b(Promise(Just(Proposal(10, "abc"))))  sent at 38, late`, b.text("#queues .late"))
	assert.Contains(b, b.text(".verdict.fault"), `chosen = {"abc", "def"}`)
	b.do(chromedp.KeyEvent(kb.Home))
	assert.Equal(b, "every queue is empty", b.text("#queues"))
	assert.Empty(b, b.text("#processes mark"))
}

func servicesFollow(b tab, runs map[string]*trace.Run) {
	b.open("run.html", rendered(b, HTML, runs["services"]), "5")
	assert.Contains(b, b.text("#queues"), "put(1, true)  sent at 2, duplicate")
	assert.Contains(b, b.text(".actor"), "handler 1 at line")
	assert.Contains(b, b.text(".process:last-child"), "ghost writes = 2  was 1")

	b.open("run.html", rendered(b, HTML, runs["shuffled"]), "6")
	assert.Regexp(b, `tick\(1\) .*\s+tick\(3\) `, b.text("#queues"))
	assert.NotContains(b, b.text("#queues"), "tick(2)")
}

func themesSwitch(b tab, runs map[string]*trace.Run) {
	b.open("run.html", rendered(b, HTML, runs["fates"]), "")
	const colours = `[getComputedStyle(document.body).backgroundColor, getComputedStyle(document.querySelector("svg > rect")).fill,
		getComputedStyle(document.querySelector(".heads text")).fill]`
	first := evaluate[[]string](b, colours)
	b.click("#theme")
	assert.ElementsMatch(b, [][]string{
		{"rgb(255, 255, 255)", "rgb(255, 255, 255)", "rgb(28, 33, 40)"},
		{"rgb(20, 24, 29)", "rgb(20, 24, 29)", "rgb(228, 232, 237)"},
	}, [][]string{first, evaluate[[]string](b, colours)})
}

func narrowWindow(b tab, runs map[string]*trace.Run) {
	for _, name := range []string{"nine", "long", "awkward"} {
		b.open("run.html", rendered(b, HTML, runs[name]), "")
		b.do(chromedp.EmulateViewport(340, 640), chromedp.KeyEvent(kb.End+kb.ArrowLeft))
		assert.Empty(b, evaluate[[]string](b, `new Promise(requestAnimationFrame).then(() => {
			const box = (s) => document.querySelector(s).getBoundingClientRect(), view = box("#picture");
			const scrolls = (e) => e.scrollWidth > e.clientWidth;
			return Object.entries({
				"the page scrolls sideways": scrolls(document.documentElement) || scrolls(byId("details")),
				"a pane is too small": view.height < 200 || box("#details").height < 200 || box("#details").bottom > innerHeight + 1,
				"the step is out of sight": box(".row.now").bottom < view.top || box(".row.now").top > view.bottom,
				"the names are out of sight": box(".heads").top < view.top - 1,
			}).filter(([, wrong]) => wrong).map(([fault]) => fault) })`), name)
	}
}

func textStaysText(b tab, runs map[string]*trace.Run) {
	b.open("run.html", rendered(b, HTML, runs["awkward"]), "")
	seen := ""
	for range runs["awkward"].Steps {
		b.do(chromedp.KeyEvent(kb.ArrowRight))
		seen += b.text("#details")
		assert.True(b, evaluate[bool](b, `!window.injected && document.scripts.length === 2 && !document.querySelector("img, br, h1 b")`))
	}
	for _, s := range append(awkwardStrings, `else "{{script}}"`) {
		assert.Contains(b, seen, s)
	}
	assert.Contains(b, b.text("h1"), `motto = "</script><script>window.injected = 1</script> <b>&amp;"`)
	assert.Contains(b, b.text("head title"), `</title>&%_\#;.gt`)
}

// The layout only estimates the width of text, so a browser measures it.
func nothingOverlaps(b tab, runs map[string]*trace.Run) {
	for name, r := range runs {
		b.open("run.svg", rendered(b, SVG, r), "")
		assert.Empty(b, evaluate[[]string](b, `{
			const size = document.documentElement.viewBox.baseVal, faults = [];
			const texts = [...document.querySelectorAll("text")].filter(e => e.textContent).map(e => [e.textContent, e.getBBox()]);
			const shared = (a, b, at, length) => Math.min(a[at] + a[length], b[at] + b[length]) - Math.max(a[at], b[at]);
			texts.forEach(([text, a], i) => {
				if (a.x < 0 || a.x + a.width > size.width || a.y + a.height > size.height) faults.push(text + " is cut off");
				for (const [other, b] of texts.slice(0, i)) {
					if (shared(a, b, "x", "width") > 0 && shared(a, b, "y", "height") > 4) faults.push(text + " overlaps " + other);
				}
			});
			faults }`), name)
	}
}

func mermaidReadsIt(b tab, runs map[string]*trace.Run) {
	folder := os.Getenv("MPST_MERMAID")
	if folder == "" {
		b.Skip("MPST_MERMAID does not name a folder in which `npm install mermaid` was run")
	}
	script, err := os.ReadFile(filepath.Join(folder, "node_modules", "mermaid", "dist", "mermaid.min.js"))
	require.NoError(b, err)
	b.open("blank.html", "<!DOCTYPE html><meta charset=utf-8><body>", "")
	evaluate[bool](b, string(script)+";true")
	runs = maps.Clone(runs)
	runs["keywords"] = keywordRun(b)
	for name, r := range runs {
		source, err := json.Marshal(rendered(b, Mermaid, r))
		require.NoError(b, err)
		text := evaluate[string](b, fmt.Sprintf(`mermaid.render(%q, %s).then(({svg}) => {
			document.body.innerHTML = svg;
			return [...document.querySelectorAll("text")].map(e => e.textContent).join(" ") })`, name, source))
		text = strings.Join(strings.Fields(text), " ")
		assert.Contains(b, text, r.Verdict.Summary)
		for _, s := range map[string][]string{"awkward": append(awkwardStrings, "服务器[2]"), "keywords": tracetest.MermaidKeywords}[name] {
			assert.Contains(b, text, s)
		}
	}
}

// keywordRun has Mermaid's keywords as roles, labels and values.
func keywordRun(t testing.TB) *trace.Run {
	var words []string
	for _, word := range tracetest.MermaidKeywords {
		words = append(words, strconv.Quote(word))
	}
	m := tracetest.Load(t, &diag.File{Name: "m.gt", Text: `role end, C4Dynamic
		let words = [` + strings.Join(words, ", ") + `]
		global G { for w in words { end ->r C4Dynamic : loop(String) } }
		process end { request s: G  for w in words { s[C4Dynamic] !r loop(w) } }
		process C4Dynamic { accept s: G  for w in words { s[end] ?r loop(_) } }`})
	return trace.Build(tracetest.Walk(t, m, "reliable", 1, 200), nil)
}
