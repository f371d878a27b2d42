package syntax

import (
	"os"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/ftmpst/mpst/internal/diag"
)

func TestPaxos(t *testing.T) {
	for _, name := range []string{"paxos", "synod"} {
		text, err := os.ReadFile("../../paxos/" + name + ".gt")
		require.NoError(t, err)
		_, err = Parse(&diag.File{Name: name, Text: string(text)})
		require.NoError(t, err)
	}
}
