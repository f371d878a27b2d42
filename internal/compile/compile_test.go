package compile

import (
	"os"
	"path/filepath"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/ftmpst/mpst/internal/diag"
)

func TestBundledModels(t *testing.T) {
	names, _ := filepath.Glob("../../*/*.gt")
	for _, name := range names {
		text, err := os.ReadFile(name)
		require.NoError(t, err)
		m, err := File(&diag.File{Name: name, Text: string(text)}, Options{})
		if err != nil {
			t.Error(err)
			continue
		}
		t.Log(name, len(m.Nodes), len(m.Globals), len(m.Failures), len(m.Scenarios))
	}
}
