package mpst_test

import (
	"errors"
	"fmt"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/ftmpst/mpst"
	"github.com/ftmpst/mpst/paxos"
)

func TestModel(t *testing.T) {
	text, _ := paxos.Source("paxos")
	m, err := mpst.Load("paxos.gt", text, mpst.Set("acceptors", "2 + 3"), mpst.Option{})
	require.NoError(t, err)
	assert.Equal(t, "paxos.gt", m.Name())
	assert.Equal(t, []string{"acceptors", "proposers", "majority", "rounds"}, m.Parameters())
	assert.Equal(t, []string{"Outer", "Paxos"}, m.Globals())
	assert.Equal(t, []string{"repaired", "thesis", "reliable", "lossy", "crashstop", "chaos", "async"}, m.Patterns())
	assert.Equal(t, []string{"agreement", "validity", "decision"}, m.Properties())
	assert.Equal(t, "[Proposer[6] Proposer[7]]", fmt.Sprint(m.Roles()[5:]))

	majority, err := m.Eval("majority")
	require.NoError(t, err)
	assert.EqualValues(t, 3, majority.Nat())
	for text, want := range map[string]string{"size(chosen)": "only during a run", "nothing": "no name", "1 / 0": "0"} {
		_, err := m.Eval(text)
		assert.ErrorContains(t, err, want)
	}
}

func TestDiagnostics(t *testing.T) {
	m, err := mpst.Load("m.gt", []byte("role A, B\r\nglobal G { A ->r B : hello() }\r\n"+
		"process A { request s: G; s[B] !r helo() }\r\nprocess B { accept s: G; s[A] ?r hello() }"))
	assert.Nil(t, m)
	assert.Equal(t, []mpst.Diagnostic{{
		Position: mpst.Position{File: "m.gt", Line: 3, Column: 27},
		Code:     "wrong-label",
		Message:  "A sends helo to B, but must send hello; did you mean hello?",
		Notes:    []mpst.Note{{Position: mpst.Position{File: "m.gt", Line: 2, Column: 12}, Message: "G has hello() here"}},
	}}, mpst.Diagnostics(fmt.Errorf("loading: %w", err)))

	assert.Empty(t, mpst.Diagnostics(nil))
	assert.Equal(t, []mpst.Diagnostic{{Code: "error", Message: "other"}}, mpst.Diagnostics(errors.New("other")))

	_, err = mpst.Load("m.gt", []byte("param n = 1"), mpst.Set("m", "2"))
	assert.Equal(t, "bad-setting", mpst.Diagnostics(err)[0].Code)
}
