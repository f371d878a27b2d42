package scribble_test

import (
	"io/fs"
	"os"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/ftmpst/mpst/internal/base/diag"
	"github.com/ftmpst/mpst/internal/front/source"
	"github.com/ftmpst/mpst/internal/scribble"
)

// outside reads the Scribble files in one folder of the corpus.
func outside(t *testing.T, folder string) []*diag.File {
	t.Helper()
	root := os.Getenv("MPST_SCRIBBLE_CORPUS")
	if root == "" {
		t.Skip("MPST_SCRIBBLE_CORPUS does not name a folder with corpus/good, corpus/bad and reports")
	}
	var files []*diag.File
	corpus := os.DirFS(root)
	require.NoError(t, fs.WalkDir(corpus, folder, func(path string, _ fs.DirEntry, err error) error {
		if err != nil || !scribble.IsFile(path) {
			return err
		}
		data, err := fs.ReadFile(corpus, path)
		if err != nil {
			return err
		}
		f, err := source.Decode(path, data)
		files = append(files, f)
		return err
	}))
	require.NotEmpty(t, files)
	return files
}

func TestCorpusGood(t *testing.T) {
	for _, f := range outside(t, "corpus/good") {
		report, err := scribble.Check(t.Context(), f, scribble.Options{})
		if assert.NoError(t, err, f.Name) {
			assert.True(t, exercise(t, report), "%s does not convert", f.Name)
		}
	}
}

// knownDifferences lists the files that scribble-java refuses and mpst accepts. docs/reference/scribble.md says why.
var knownDifferences = []string{
	"corpus/bad/safety/stuckmsg/fourparty/Test01.scr",
	"corpus/bad/wfchoice/merge/Test01.scr",
}

func TestCorpusBad(t *testing.T) {
	var accepted []string
	for _, f := range outside(t, "corpus/bad") {
		report, err := scribble.Check(t.Context(), f, scribble.Options{})
		assert.False(t, scribble.NoVerdict(err), "%s: %v", f.Name, err)
		if err == nil {
			accepted = append(accepted, f.Name)
			exercise(t, report)
		}
	}
	assert.ElementsMatch(t, knownDifferences, accepted)
}

func TestCorpusReports(t *testing.T) {
	for _, f := range outside(t, "reports") {
		report, err := scribble.Check(t.Context(), f, scribble.Options{})
		verdict := "// expect: reject"
		if err == nil {
			verdict = "// expect: accept"
			t.Log(f.Name, "converts:", exercise(t, report))
		}
		first, _, _ := strings.Cut(f.Text, "\n")
		assert.Equal(t, first, verdict, "%s: %v", f.Name, err)
		assert.False(t, scribble.NoVerdict(err))
	}
}
