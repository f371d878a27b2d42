package main

import (
	"path/filepath"
	"testing"

	"github.com/stretchr/testify/require"
)

func TestEveryFaultStillFitsTheCode(t *testing.T) {
	lists, err := filepath.Glob("*.faults")
	require.NoError(t, err)
	require.NotEmpty(t, lists)
	for _, list := range lists {
		faults, err := readFaults(list)
		require.NoError(t, err)
		require.NotEmpty(t, faults, list)
		for _, f := range faults {
			sources, err := f.apply("../../..")
			require.NoError(t, err, f.name)
			require.NotEmpty(t, sources, f.name)
		}
	}
}
