package memory

import "golang.org/x/sys/unix"

func total() uint64 {
	n, _ := unix.SysctlUint64("hw.memsize") // 0 means unknown
	return n
}
