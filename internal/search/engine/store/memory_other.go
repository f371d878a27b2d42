//go:build !linux || race

package store

// allocate uses Go's heap. The race detector sees neither accesses nor atomics in any other memory.
func allocate[T byte | uint64](words int) ([]T, error) { return make([]T, words), nil }

func release[T byte | uint64]([]T) {}

func discard([]uint64) {}

// OffHeap tells that a store's bytes come on top of what the Go runtime reports.
const OffHeap = false
