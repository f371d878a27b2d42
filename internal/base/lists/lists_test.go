package lists_test

import (
	"strconv"
	"testing"

	"github.com/stretchr/testify/assert"

	"github.com/ftmpst/mpst/internal/base/lists"
)

func TestMap(t *testing.T) {
	assert.Equal(t, []string{"2", "1"}, lists.Map([]int{2, 1}, strconv.Itoa))
	assert.Equal(t, []string{}, lists.Map(nil, strconv.Itoa))
}

func TestFilter(t *testing.T) {
	odd := func(n int) bool { return n%2 == 1 }
	items := []int{2, 3, 1}
	assert.Equal(t, []int{3, 1}, lists.Filter(items, odd))
	assert.Equal(t, []int{2, 3, 1}, items)
	assert.Nil(t, lists.Filter(items[:1], odd))
}
