package graph_test

import (
	"testing"

	"github.com/stretchr/testify/assert"

	"github.com/ftmpst/mpst/internal/base/graph"
)

func TestNumberingKeepsTheFirstNumber(t *testing.T) {
	var n graph.Numbering[string]
	assert.Equal(t, []int{0, 1, 0, 2}, []int{n.Add("b"), n.Add("a"), n.Add("b"), n.Add("")})
	assert.Equal(t, []string{"b", "a", ""}, n.List)
}

func TestForestJoinsSets(t *testing.T) {
	f := graph.Forest[int]{}
	assert.True(t, f.Union(1, 2))
	assert.True(t, f.Union(2, 0))
	assert.False(t, f.Union(0, 1))
	assert.Equal(t, []int{0, 0, 0, 3}, []int{f.Find(0), f.Find(1), f.Find(2), f.Find(3)})
}
