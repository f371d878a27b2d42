package typeview_test

import (
	"encoding/json"
	"fmt"
	"html"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/ftmpst/mpst/internal/typeview"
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

func TestMermaid(t *testing.T) {
	installed := os.Getenv("MPST_MERMAID")
	if installed == "" {
		t.Skip("MPST_MERMAID does not name a folder in which `npm install mermaid` was run")
	}
	browser, folder := tool(t, "chromium", "chromium-browser", "google-chrome"), t.TempDir()
	script, err := filepath.Abs(filepath.Join(installed, "node_modules", "mermaid", "dist", "mermaid.min.js"))
	require.NoError(t, err)
	sources, err := json.Marshal(documents(t, "mermaid"))
	require.NoError(t, err)
	page := filepath.Join(folder, "page.html")
	require.NoError(t, os.WriteFile(page, fmt.Appendf(nil, `<!DOCTYPE html><meta charset=utf-8><body><script src="file://%s"></script><script>
		(async () => {
			let last, n = 0;
			for (const source of %s) last = await mermaid.render("g" + n++, source);
			document.body.innerHTML = last.svg;
			document.body.textContent = "drawn: " + [...document.querySelectorAll("foreignObject")].map(e => e.textContent).join(" ");
		})().catch(e => { document.body.textContent = "failed: " + e })</script>`, script, sources), 0o600))
	dom, err := exec.CommandContext(t.Context(), browser, "--headless", "--no-sandbox", "--disable-gpu", "--disable-background-networking",
		"--user-data-dir="+filepath.Join(folder, "profile"), "--virtual-time-budget=20000", "--dump-dom", "file://"+page).Output()
	require.NoError(t, err)
	text := strings.TrimSpace(textOf(string(dom)))
	require.True(t, strings.HasPrefix(text, "drawn: "), text)
	for _, want := range awkwardText {
		assert.Contains(t, text, want)
	}
}
