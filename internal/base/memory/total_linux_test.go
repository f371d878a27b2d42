package memory

import (
	"testing"
	"testing/fstest"

	"github.com/stretchr/testify/assert"
)

func TestTheTightestLimitCounts(t *testing.T) {
	for name, c := range map[string]struct {
		files map[string]string
		want  uint64
	}{
		"no control group": {nil, 1000},
		"no limit":         {map[string]string{"proc/self/cgroup": "0::/\n", "sys/fs/cgroup/memory.max": "max\n"}, 1000},
		"a parent's limit": {map[string]string{
			"proc/self/cgroup": "0::/job/step\n", "sys/fs/cgroup/job/memory.max": "300\n", "sys/fs/cgroup/job/step/memory.max": "500\n",
		}, 300},
		"version 1, seen from inside": {map[string]string{
			"proc/self/cgroup": "5:cpu:/x\n4:memory:/docker/x\n", "sys/fs/cgroup/memory/memory.limit_in_bytes": "200\n",
		}, 200},
		"a parent's memory.high": {map[string]string{
			"proc/self/cgroup": "0::/job/step\n", "sys/fs/cgroup/job/memory.high": "250\n", "sys/fs/cgroup/job/step/memory.max": "500\n",
		}, 250},
		"version 1, a child group": {map[string]string{
			"proc/self/cgroup": "4:memory:/job/step\n", "sys/fs/cgroup/memory/job/memory.limit_in_bytes": "300\n",
			"sys/fs/cgroup/memory/job/step/memory.limit_in_bytes": "500\n", "sys/fs/cgroup/memory/step/memory.limit_in_bytes": "1\n",
		}, 300},
		"version 1, a child group seen from inside": {map[string]string{
			"proc/self/cgroup": "4:cpu,memory:/docker/x/job/step\n", "sys/fs/cgroup/memory/memory.limit_in_bytes": "900\n",
			"sys/fs/cgroup/memory/job/memory.limit_in_bytes": "300\n", "sys/fs/cgroup/memory/job/step/memory.limit_in_bytes": "500\n",
		}, 300},
		"more than the machine has": {map[string]string{"proc/self/cgroup": "0::/\n", "sys/fs/cgroup/memory.max": "5000\n"}, 1000},
	} {
		root := fstest.MapFS{}
		for path, text := range c.files {
			root[path] = &fstest.MapFile{Data: []byte(text)}
		}
		assert.Equal(t, c.want, withinCgroup(root, 1000), name)
	}
}
