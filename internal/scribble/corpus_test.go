package scribble_test

import (
	"io/fs"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/ftmpst/mpst/internal/diag"
	"github.com/ftmpst/mpst/internal/scribble"
	"github.com/ftmpst/mpst/internal/source"
)

// outside reads the Scribble files in one folder of the corpus.
func outside(t *testing.T, folder string) []*diag.File {
	t.Helper()
	root := os.Getenv("MPST_SCRIBBLE_CORPUS")
	if root == "" {
		t.Skip("MPST_SCRIBBLE_CORPUS does not name a folder with corpus/good, corpus/bad and reports")
	}
	var files []*diag.File
	require.NoError(t, filepath.WalkDir(filepath.Join(root, folder), func(path string, _ fs.DirEntry, err error) error {
		if err != nil || !scribble.IsFile(path) {
			return err
		}
		data, err := os.ReadFile(path)
		if err != nil {
			return err
		}
		f, err := source.Decode(strings.TrimPrefix(path, root), data)
		files = append(files, f)
		return err
	}))
	require.NotEmpty(t, files)
	return files
}

func TestCorpusGood(t *testing.T) {
	files := outside(t, "corpus/good")
	passed, converted := 0, 0
	for _, f := range files {
		report, err := scribble.Check(t.Context(), f, scribble.Options{})
		if err != nil {
			t.Log("refused:", err)
			continue
		}
		passed++
		if exercise(t, report) {
			converted++
		} else {
			_, err := report.Convert(false)
			t.Log(err)
		}
	}
	t.Logf("accepted %d of %d; %d convert, with a skeleton", passed, len(files), converted)
	assert.GreaterOrEqual(t, 100*passed, 95*len(files))
}

func TestCorpusBad(t *testing.T) {
	files := outside(t, "corpus/bad")
	refused := 0
	for _, f := range files {
		if report, err := scribble.Check(t.Context(), f, scribble.Options{}); err == nil {
			t.Log("accepted:", f.Name)
			exercise(t, report)
		} else if !scribble.NoVerdict(err) {
			refused++
		}
	}
	t.Logf("refused %d of %d", refused, len(files))
	assert.GreaterOrEqual(t, 100*refused, 90*len(files))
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
