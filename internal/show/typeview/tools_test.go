package typeview_test

import (
	"encoding/json"
	"fmt"
	"html"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/ftmpst/mpst/internal/show/mermaid"
	"github.com/ftmpst/mpst/internal/show/typeview"
	"github.com/ftmpst/mpst/internal/testkit/tracetest"
)

// awkwardText is in the global type of testdata/awkward.gt.
var awkwardText = []string{`"</script> & %_\\#; \"q\" *b* ` + "`c`" + ` $$x$$ &lt; <b>"`, "Käufer_1", "Ring_1'", "token_1(T_1, Maybe[Nat]?)", "价格"}

// documents gives Paxos and the awkward model in a format. The last is the awkward global type.
func documents(t *testing.T, format string) []string {
	text, err := os.ReadFile("testdata/awkward.gt")
	require.NoError(t, err)
	awkward := load(t, string(text))
	var automata strings.Builder
	require.NoError(t, typeview.WriteAutomata(&automata, format, []typeview.Automaton{
		{Name: awkwardText[0], States: 2, Edges: []typeview.Edge{{To: 1, Label: awkwardText[0] + "\n\x00\\"}, {To: 1}}},
	}))
	return []string{
		automata.String(),
		show(t, loadPaxos(t), typeview.Options{Format: format}),
		show(t, awkward, typeview.Options{Format: format}),
		show(t, awkward, typeview.Options{Format: format, Whole: true}),
	}
}

func tool(t *testing.T, names ...string) string {
	for _, name := range names {
		if path, err := exec.LookPath(name); err == nil {
			return path
		}
	}
	t.Skipf("%s is not installed", names[0])
	return ""
}

var tag = regexp.MustCompile(`<[^>]*>`)

func textOf(markup string) string { return html.UnescapeString(tag.ReplaceAllString(markup, "")) }

func TestGraphviz(t *testing.T) {
	dot := tool(t, "dot")
	var svg []byte
	for _, source := range documents(t, "dot") {
		cmd := exec.CommandContext(t.Context(), dot, "-Tsvg")
		cmd.Stdin = strings.NewReader(source)
		var err error
		svg, err = cmd.Output()
		require.NoError(t, err, source)
	}
	for _, want := range awkwardText {
		assert.Contains(t, textOf(string(svg)), want)
	}
}

func TestLaTeX(t *testing.T) {
	pdflatex, folder := tool(t, "pdflatex"), t.TempDir()
	// One run sets them all.
	var all strings.Builder
	for i, source := range documents(t, "latex") {
		preamble, body, _ := strings.Cut(strings.TrimSuffix(source, "\\end{document}\n"), "\\begin{document}")
		if i == 0 {
			all.WriteString(preamble + "\\begin{document}")
		}
		all.WriteString(body)
	}
	require.NoError(t, os.WriteFile(filepath.Join(folder, "types.tex"), []byte(all.String()+"\\end{document}\n"), 0o600))
	cmd := exec.CommandContext(t.Context(), pdflatex, "-halt-on-error", "-interaction=nonstopmode", "-no-shell-escape", "types.tex")
	cmd.Dir = folder
	log, err := cmd.CombinedOutput()
	require.NoError(t, err, string(log))
	assert.NotContains(t, string(log), "Overfull")

	text, err := exec.CommandContext(t.Context(), tool(t, "pdftotext"), filepath.Join(folder, "types.pdf"), "-").Output()
	require.NoError(t, err)
	for _, want := range []string{"</script>", `%_\\#;`, "$$x$$", "token_1", "<U+4EF7>"} {
		assert.Contains(t, string(text), want)
	}
}

// drawn gives the text of each diagram as Mermaid draws it, or "failed: " and its error.
func drawn(t *testing.T, sources ...string) []string {
	installed := os.Getenv("MPST_MERMAID")
	if installed == "" {
		t.Skip("MPST_MERMAID does not name a folder in which `npm install mermaid` was run")
	}
	browser, folder := tool(t, "chromium", "chromium-browser", "google-chrome"), t.TempDir()
	script, err := filepath.Abs(filepath.Join(installed, "node_modules", "mermaid", "dist", "mermaid.min.js"))
	require.NoError(t, err)
	list, err := json.Marshal(sources)
	require.NoError(t, err)
	page := filepath.Join(folder, "page.html")
	require.NoError(t, os.WriteFile(page, fmt.Appendf(nil, `<!DOCTYPE html><meta charset=utf-8><body><script src="file://%s"></script><script>
		(async () => {
			const texts = [];
			for (const source of %s) {
				texts.push(await mermaid.render("g" + texts.length, source).then(({svg}) => {
					document.body.innerHTML = svg;
					return [...document.querySelectorAll("foreignObject")].map(e => e.textContent).join(" ");
				}, e => "failed: " + e));
			}
			document.body.textContent = JSON.stringify(texts);
		})()</script>`, script, list), 0o600))
	dom, err := exec.CommandContext(t.Context(), browser, "--headless", "--no-sandbox", "--disable-gpu", "--disable-background-networking",
		"--user-data-dir="+filepath.Join(folder, "profile"), "--virtual-time-budget=20000", "--dump-dom", "file://"+page).Output()
	require.NoError(t, err)
	var texts []string
	require.NoError(t, json.Unmarshal([]byte(textOf(string(dom))), &texts))
	return texts
}

func flowchart(t *testing.T, name string, labels ...string) string {
	a := typeview.Automaton{Name: name, States: len(labels) + 1}
	for i, label := range labels {
		a.Edges = append(a.Edges, typeview.Edge{From: i, To: i + 1, Label: label})
	}
	var b strings.Builder
	require.NoError(t, typeview.WriteAutomata(&b, "mermaid", []typeview.Automaton{a}))
	return b.String()
}

func TestMermaid(t *testing.T) {
	texts := drawn(t, documents(t, "mermaid")...)
	for _, text := range texts {
		assert.NotContains(t, text, "failed: ")
	}
	for _, want := range awkwardText {
		assert.Contains(t, texts[len(texts)-1], want)
	}
}

func TestMermaidTakesNoLabelForAKeyword(t *testing.T) {
	labels := append([]string{"direction  TB", "direction\u00a0RL"}, tracetest.MermaidKeywords...)
	texts := drawn(t, flowchart(t, "G", labels...), flowchart(t, "direction BT", "m"))
	for _, label := range labels {
		assert.Contains(t, texts[0], label)
	}
	assert.Contains(t, texts[1], "direction BT")
}

func TestMermaidRefusesWhatIsWarnedOf(t *testing.T) {
	// The edge from the start counts too.
	edges := func(n int) string { return flowchart(t, "G", slices.Repeat([]string{"m"}, n-1)...) }
	_, short, _ := strings.Cut(flowchart(t, "G", "m"), "\n---\n")
	long := func(n int) string { return flowchart(t, "G", "m"+strings.Repeat(" ", n-len(short))) }
	sources := []string{edges(501), long(50001), long(50000)}
	texts := drawn(t, sources...)
	assert.Contains(t, texts[0], "Edge limit exceeded")
	assert.Contains(t, mermaid.Warning(sources[0]), "501 edges")
	assert.Contains(t, texts[1], "Maximum text size")
	assert.Contains(t, mermaid.Warning(sources[1]), "50001 characters")
	assert.Contains(t, texts[2], "start")
	assert.Empty(t, mermaid.Warning(sources[2]))
}
