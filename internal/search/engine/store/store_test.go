package store

import (
	"bytes"
	"encoding/binary"
	"sync"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

func open(t *testing.T, o Options) *Store {
	t.Helper()
	if o.Fits == nil {
		o.Fits = func(uint64) bool { return true }
	}
	s, err := New(o)
	require.NoError(t, err)
	t.Cleanup(s.Close)
	return s
}

// state is of a length that varies, and now and then needs two bytes to say.
func state(n int) []byte {
	return append(binary.AppendUvarint(nil, uint64(n)), bytes.Repeat([]byte{7}, n%7+200*(n%100/99))...)
}

func fill(w *Writer, count int) error {
	for n := range count {
		w.Queue(append(w.Buffer, state(n)...), 0)
		if n%BatchSize == BatchSize-1 {
			if err := w.Flush(); err != nil {
				return err
			}
		}
	}
	return w.Flush()
}

func TestWritersThatRaceKeepEachStateOnce(t *testing.T) {
	const count = 200_000
	for _, fingerprints := range []bool{false, true} {
		s := open(t, Options{Writers: 3, Fingerprints: fingerprints})
		writers := []*Writer{s.NewWriter(), s.NewWriter(), s.NewWriter()}
		var all sync.WaitGroup
		for _, w := range writers {
			all.Go(func() { assert.NoError(t, fill(w, count)) })
		}
		all.Wait()

		seen, harvested := map[string]bool{}, 0
		for _, w := range writers {
			for _, segment := range w.TakeSegments() {
				for ref, packed := segment.Next(); ref != 0; ref, packed = segment.Next() {
					seen[string(packed)] = s.Is(ref, packed) && (fingerprints || s.Find(packed) == ref)
					harvested++
				}
			}
		}
		require.EqualValues(t, count, s.Len())
		require.Equal(t, count, harvested)
		for n := range count {
			require.True(t, seen[string(state(n))])
		}
		require.Equal(t, fingerprints, s.Collision() > 0)
	}
}

func TestAPathFollowsTheParents(t *testing.T) {
	s := open(t, Options{Writers: 1})
	w, want := s.NewWriter(), []Ref(nil)
	for n, parent := 0, Ref(0); n < 5; n++ {
		w.Queue(append(w.Buffer, state(n)...), parent)
		require.NoError(t, w.Flush())
		parent = w.Added(0)
		want = append(want, parent)
	}
	require.Equal(t, want, s.Path(want[4]))
	require.Zero(t, s.Find(state(9)))
}

func TestLimitsStopAStore(t *testing.T) {
	few := open(t, Options{Writers: 1, MaxStates: 100})
	require.NoError(t, fill(few.NewWriter(), 100))
	require.ErrorIs(t, fill(few.NewWriter(), 101), ErrStates)
	require.EqualValues(t, 100, few.Len())

	small := open(t, Options{Writers: 1, Fits: func(bytes uint64) bool { return bytes < 3<<20 }})
	require.ErrorIs(t, fill(small.NewWriter(), 1_000_000), ErrMemory)
	require.Less(t, small.Bytes(), uint64(3<<20))
}
