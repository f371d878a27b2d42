//go:build !race

package store

import (
	"syscall"
	"unsafe"
)

// allocate returns zeroed words outside Go's heap. They go back to the system
// as soon as they are released, and the collector does not pace itself by them.
func allocate[T byte | uint64](words int) ([]T, error) {
	size := words * int(unsafe.Sizeof(T(0)))
	memory, err := syscall.Mmap(-1, 0, size, syscall.PROT_READ|syscall.PROT_WRITE, syscall.MAP_ANON|syscall.MAP_PRIVATE)
	if err != nil {
		return nil, ErrMemory
	}
	if size >= hugePage {
		// Only advice: without huge pages, probes miss the TLB more often.
		_ = syscall.Madvise(memory, syscall.MADV_HUGEPAGE)
	}
	return unsafe.Slice((*T)(unsafe.Pointer(&memory[0])), words), nil
}

func bytesOf[T byte | uint64](words []T) []byte {
	return unsafe.Slice((*byte)(unsafe.Pointer(unsafe.SliceData(words))), len(words)*int(unsafe.Sizeof(T(0))))
}

// release fails only for memory that allocate did not return, such as none.
func release[T byte | uint64](words []T) { _ = syscall.Munmap(bytesOf(words)) }

// discard gives back the pages of a part that will not be read again. If that fails, release does.
func discard(part []uint64) { _ = syscall.Madvise(bytesOf(part), syscall.MADV_DONTNEED) }

const (
	hugePage = 2 << 20
	// OffHeap tells that a store's bytes come on top of what the Go runtime reports.
	OffHeap = true
)
