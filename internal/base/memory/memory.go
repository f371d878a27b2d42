// Package memory tells how much memory the process may have, and how much it has.
package memory

import (
	"cmp"
	"runtime/metrics"
)

// assumed stands in where the system does not say.
const assumed = 4 << 30

// Total is the memory of the machine or, if that is less, of the container, in bytes.
func Total() uint64 { return cmp.Or(total(), assumed) }

// InUse is the memory that the Go runtime holds and has not given back, in bytes.
func InUse() uint64 {
	samples := []metrics.Sample{{Name: "/memory/classes/total:bytes"}, {Name: "/memory/classes/heap/released:bytes"}}
	metrics.Read(samples)
	return samples[0].Value.Uint64() - samples[1].Value.Uint64()
}
