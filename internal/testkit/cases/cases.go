// Package cases sizes and seeds every property test. MPST_LONG=N runs N times
// the usual number of cases, and MPST_SEED=S picks other cases.
package cases

import (
	"flag"
	"fmt"
	"iter"
	"os"
	"strconv"
	"testing"

	"github.com/stretchr/testify/require"
	"pgregory.net/rapid"
)

func setting(name string) uint64 {
	n, _ := strconv.ParseUint(os.Getenv(name), 10, 64) // 0 if it is not set
	return n
}

// Count is the number of cases for a test that usually has this many.
func Count(usual uint64) uint64 { return usual * max(setting("MPST_LONG"), 1) }

// FirstSeed is the seed of the first case.
func FirstSeed() uint64 { return setting("MPST_SEED") }

// Seeds gives a seed for each case.
func Seeds(usual uint64) iter.Seq[uint64] {
	first := FirstSeed()
	return func(yield func(uint64) bool) {
		for i := range Count(usual) {
			if !yield(first + i) {
				return
			}
		}
	}
}

// Check is rapid.Check. It sets rapid's flags, and so is not for parallel tests.
func Check(t *testing.T, usual uint64, property func(*rapid.T)) {
	t.Helper()
	require.NoError(t, flag.Set("rapid.checks", fmt.Sprint(Count(usual))))
	require.NoError(t, flag.Set("rapid.seed", fmt.Sprint(FirstSeed()+1))) // rapid takes 0 for a random seed
	require.NoError(t, flag.Set("rapid.nofailfile", "true"))
	rapid.Check(t, property)
}
