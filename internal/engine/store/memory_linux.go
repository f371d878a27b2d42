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

func release[T byte | uint64](words []T) {
	if len(words) > 0 {
		// This fails only for memory that allocate did not return.
		_ = syscall.Munmap(unsafe.Slice((*byte)(unsafe.Pointer(&words[0])), len(words)*int(unsafe.Sizeof(T(0)))))
	}
}

const (
	hugePage = 2 << 20
	// OffHeap tells that a store's bytes come on top of what the Go runtime reports.
	OffHeap = true
)
