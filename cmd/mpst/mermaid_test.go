package main

import (
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
)

func TestMermaidsLimitsAreNoted(t *testing.T) {
	protocol := func(n int) string {
		return "global protocol P(role A, role B) {" + strings.Repeat(" m() from A to B;", n) + " }"
	}
	const longRun = `role A, B
		global G { for i in 1 .. 1000 { A ->r B : aLabelThatIsLongEnoughToFillThePage(Nat) } }
		process A { request s: G  for i in 1 .. 1000 { s[B] !r aLabelThatIsLongEnoughToFillThePage(i) } }
		process B { accept s: G  for i in 1 .. 1000 { s[A] ?r aLabelThatIsLongEnoughToFillThePage(_) } }`
	_, stderr, _ := call(protocol(249), "project", "-", "--format", "mermaid")
	assert.Empty(t, stderr)
	_, stderr, s := call(protocol(250), "project", "-", "--format", "mermaid")
	assert.Contains(t, stderr, "502 edges, and Mermaid refuses more than 500")
	assert.Equal(t, statusOK, s)
	_, stderr, _ = call(longRun, "reduce", "-", "--format", "mermaid")
	assert.Contains(t, stderr, "characters, and Mermaid refuses more than 50000")
	assert.NotContains(t, stderr, "edges")
}
