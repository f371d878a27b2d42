package mermaid

import (
	"testing"
	"unicode"

	"github.com/stretchr/testify/assert"
)

// Packages render and typeview put these through Mermaid itself.
func TestKeywordsAreBrokenUp(t *testing.T) {
	assert.Equal(t, "direction#32;LR C#52;Dynamic [a]#40;b)", Text("direction LR C4Dynamic [a](b)", unicode.IsPrint))
}
