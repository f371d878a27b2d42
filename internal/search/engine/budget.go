package engine

import (
	"runtime"
	"runtime/debug"
	"sync"

	"github.com/ftmpst/mpst/internal/base/memory"
	"github.com/ftmpst/mpst/internal/search/engine/store"
)

// budget keeps the whole process within a limit on memory.
type budget struct {
	limit uint64
	// ballast is never touched, so it takes no memory. It keeps the collector from
	// running all the time, as it would since the states lie outside Go's heap.
	ballast []byte

	lock sync.Mutex
	// collected is what was in use after the last forced collection.
	collected uint64
}

const ballastSize = 16 << 20

// ballasts spares a series of small searches from clearing a new one each.
var ballasts = sync.Pool{New: func() any { return new([ballastSize]byte) }}

// limitTo sets the limit, which is none if 0, until the function that it returns is called.
func (b *budget) limitTo(limit uint64) (done func()) {
	b.limit = limit
	if limit > 0 && limit/16 < ballastSize {
		b.ballast = make([]byte, limit/16)
		return func() { runtime.KeepAlive(b.ballast) }
	}
	full, _ := ballasts.Get().(*[ballastSize]byte)
	b.ballast = full[:]
	return func() { ballasts.Put(full) }
}

// fits reports whether there is room for a store of this many bytes.
func (b *budget) fits(stored uint64) bool {
	if b.limit == 0 || b.used(stored) <= b.limit {
		return true
	}
	// Garbage must not end a search, but neither may the search spend its time collecting.
	b.lock.Lock()
	defer b.lock.Unlock()
	if b.collected < b.limit-b.limit/8 {
		debug.FreeOSMemory()
		b.collected = b.used(stored)
	}
	return b.used(stored) <= b.limit
}

func (b *budget) used(stored uint64) uint64 {
	used := memory.InUse() - uint64(len(b.ballast))
	if store.OffHeap {
		used += stored
	}
	return used
}
