package memory

import (
	"io/fs"
	"math"
	"os"
	"path"
	"slices"
	"strconv"
	"strings"
	"syscall"
)

func total() uint64 {
	var info syscall.Sysinfo_t
	if syscall.Sysinfo(&info) != nil {
		return 0
	}
	return withinCgroup(os.DirFS("/"), uint64(info.Totalram)*uint64(info.Unit)) //nolint:unconvert // Totalram has 32 bits on some systems
}

// withinCgroup lowers bytes to the tightest limit on the process's control group or on any above it.
func withinCgroup(root fs.FS, bytes uint64) uint64 {
	groups, _ := fs.ReadFile(root, "proc/self/cgroup") // without the file there is no limit
	for line := range strings.Lines(string(groups)) {
		fields := strings.SplitN(strings.TrimSpace(line), ":", 3)
		switch {
		case len(fields) < 3:
		case fields[1] == "":
			// Past memory.high the kernel throttles the process almost to a halt.
			bytes = min(bytes, leastLimit(root, "sys/fs/cgroup", fields[2], "memory.max", "memory.high"))
		case slices.Contains(strings.Split(fields[1], ","), "memory"):
			bytes = min(bytes, leastLimit(root, "sys/fs/cgroup/memory", fields[2], "memory.limit_in_bytes"))
		}
	}
	return bytes
}

// leastLimit reads the files in each folder from the group's up to the mount point.
func leastLimit(root fs.FS, mount, group string, files ...string) uint64 {
	least := uint64(math.MaxUint64)
	names := belowMount(root, mount, group)
	for depth := range len(names) + 1 {
		for _, file := range files {
			text, _ := fs.ReadFile(root, path.Join(mount, path.Join(names[:depth]...), file))
			limit, err := strconv.ParseUint(strings.TrimSpace(string(text)), 10, 64)
			if err == nil {
				least = min(least, limit)
			}
		}
	}
	return least
}

// belowMount splits a group's path, and drops the part above the mount point. A container
// may have its own group mounted there, while the path still starts at the host's root.
func belowMount(root fs.FS, mount, group string) []string {
	names := strings.Split(strings.Trim(path.Clean(group), "/"), "/")
	for i, name := range names {
		_, err := fs.Stat(root, path.Join(mount, name))
		if err == nil {
			return names[i:]
		}
	}
	return nil
}
