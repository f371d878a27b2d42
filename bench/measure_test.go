package main

import (
	"testing"

	"github.com/stretchr/testify/require"
)

func TestOnlyAFinishedRunOfPanCounts(t *testing.T) {
	const figures = "depth reached 40, errors: 0\n     1200 states, stored\n 30 states, matched\n1.5e+08 transitions (= stored+matched)\n"
	states, transitions, err := readPan(figures)
	require.NoError(t, err)
	require.Equal(t, []uint64{1200, 150_000_000}, []uint64{states, transitions})

	for _, output := range []string{"Warning: Search not completed\n" + figures, "errors: 1\n 5 states, stored\n 9 transitions", ""} {
		_, _, err := readPan(output)
		require.Error(t, err, output)
	}
}
