package compile_test

import (
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/ftmpst/mpst/internal/base/diag"
	"github.com/ftmpst/mpst/internal/core/ir"
	"github.com/ftmpst/mpst/internal/core/model"
	"github.com/ftmpst/mpst/internal/core/term"
	"github.com/ftmpst/mpst/internal/front/load"
	"github.com/ftmpst/mpst/internal/front/syntax"
)

// seeds gives models as tokens with single spaces between them, so that no mutation is spent on a comment.
func seeds(f *testing.F) [][]string {
	var all [][]string
	for _, pattern := range []string{"testdata/*.gt", "../format/testdata/*.gt", "../../../examples/*.gt", "../../../paxos/*.gt"} {
		names, err := filepath.Glob(pattern)
		require.NoError(f, err)
		for _, name := range names {
			text, err := os.ReadFile(name)
			require.NoError(f, err)
			tree, _ := syntax.Parse(f.Context(), &diag.File{Text: string(text)})
			var words []string
			for _, t := range tree.Tokens[:len(tree.Tokens)-1] {
				words = append(words, t.Value)
			}
			all = append(all, words)
		}
	}
	return all
}

// checkLoad holds of any text: it is a whole model, or has errors with codes and places.
func checkLoad(t *testing.T, text string) {
	f := &diag.File{Name: "m.gt", Text: text}
	m, err := load.File(t.Context(), f, load.Options{})
	for _, e := range diag.All(err) {
		require.NotContains(t, []string{"", "error", "internal", "wrong-kind", "no-value", "no-match"}, e.Code, e.Message)
		require.NotNil(t, e.Span.File, e.Message)
		require.LessOrEqual(t, e.Span.Start, e.Span.End, e.Message)
	}
	if err != nil {
		return
	}
	checkWhole(t, model.IR(m))
	checkSoundness(t, model.IR(m))
}

// checkSoundness evaluates what can be evaluated without a run: sorts rule out some errors.
func checkSoundness(t *testing.T, m *ir.Model) {
	for _, n := range m.Nodes {
		for _, e := range n.Exprs() {
			if e.Static && len(n.Uses()) == 0 && n.Process.Family.Size > 0 && e != n.Where {
				_, err := e.Eval(&term.Env{Self: n.Process.Family.Member(0)})
				for _, failure := range diag.All(err) {
					require.NotContains(t, []string{"wrong-kind", "no-value", "no-match"}, failure.Code, failure.Error())
				}
			}
		}
	}
}

func FuzzLoad(f *testing.F) {
	for _, words := range seeds(f) {
		f.Add(strings.Join(words, " "))
	}
	f.Fuzz(checkLoad)
}

// FuzzEdits copies, moves and drops whole tokens of a model, which gets past the parser far more often than changing bytes.
func FuzzEdits(f *testing.F) {
	models := seeds(f)
	for i := range models {
		f.Add(uint8(i), []byte{})
	}
	f.Fuzz(func(t *testing.T, which uint8, edits []byte) {
		words := append([]string{}, models[int(which)%len(models)]...)
		for edits = edits[:min(len(edits), 60)]; len(edits) >= 5; edits = edits[5:] {
			from, to := (int(edits[1])<<8|int(edits[2]))%len(words), (int(edits[3])<<8|int(edits[4]))%len(words)
			n := min(1+int(edits[0]>>2)%16, len(words)-from)
			switch piece := strings.Join(words[from:from+n], " "); edits[0] % 4 {
			case 0:
				words[to] = words[from]
			case 1:
				words[to] = piece
			case 2:
				words[to] = piece + " " + words[to]
			default:
				clear(words[from : from+n])
			}
		}
		checkLoad(t, strings.Join(words, " "))
	})
}
