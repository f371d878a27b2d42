//go:build unix

package output

import (
	"io/fs"
	"os"
	"path/filepath"
	"syscall"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

func content(t *testing.T, path string) string {
	data, err := os.ReadFile(path)
	require.NoError(t, err)
	return string(data)
}

func TestAFileKeepsItsModeAndItsLinks(t *testing.T) {
	t.Chdir(t.TempDir())
	require.NoError(t, os.Mkdir("sub", 0o755))
	require.NoError(t, os.Symlink("../real", "sub/link"))
	require.NoError(t, WriteFile("sub/link", []byte("first")))
	require.NoError(t, os.Chmod("real", 0o660))
	require.NoError(t, WriteFile("sub/link", []byte("new")))

	assert.Equal(t, "new", content(t, "real"))
	info, err := os.Lstat("real")
	require.NoError(t, err)
	assert.Equal(t, fs.FileMode(0o660), info.Mode())
	_, err = os.Readlink("sub/link")
	assert.NoError(t, err)
}

func TestAFailedWriteLeavesTheOldFile(t *testing.T) {
	path := filepath.Join(t.TempDir(), "run.svg")
	require.NoError(t, WriteFile(path, []byte("old")))

	var limit syscall.Rlimit
	require.NoError(t, syscall.Getrlimit(syscall.RLIMIT_FSIZE, &limit))
	require.NoError(t, syscall.Setrlimit(syscall.RLIMIT_FSIZE, &syscall.Rlimit{Cur: 1 << 20, Max: limit.Max}))
	err := WriteFile(path, make([]byte, 2<<20))
	require.NoError(t, syscall.Setrlimit(syscall.RLIMIT_FSIZE, &limit))

	require.ErrorContains(t, err, "cannot write "+path)
	assert.Equal(t, "old", content(t, path))
	entries, err := os.ReadDir(filepath.Dir(path))
	require.NoError(t, err)
	assert.Len(t, entries, 1)
}

func TestErrorsNameTheFileThatWasAskedFor(t *testing.T) {
	t.Chdir(t.TempDir())
	assert.EqualError(t, WriteFile("no/run.svg", nil), "cannot write no/run.svg: no such file or directory")
	assert.EqualError(t, WriteFile(".", nil), "cannot write .: is a directory")
}

func TestAPipeIsWrittenTo(t *testing.T) {
	path := filepath.Join(t.TempDir(), "pipe")
	require.NoError(t, syscall.Mkfifo(path, 0o600))
	done := make(chan error)
	go func() { done <- WriteFile(path, []byte("through")) }()
	assert.Equal(t, "through", content(t, path))
	assert.NoError(t, <-done)
}
