// Package output writes files whole or not at all.
package output

import (
	"errors"
	"fmt"
	"io/fs"
	"math/rand/v2"
	"os"
	"path/filepath"
	"strconv"
	"strings"
)

// WriteFile replaces the content of path with data in one step, so that a
// failure leaves what was there. An existing file keeps its mode, and a
// symbolic link stays a link. A device or a pipe is simply written to.
func WriteFile(path string, data []byte) error {
	err := write(path, data)
	if err == nil {
		return nil
	}
	// The name of the temporary file would only confuse.
	if e, ok := errors.AsType[*fs.PathError](err); ok {
		err = e.Err
	} else if e, ok := errors.AsType[*os.LinkError](err); ok {
		err = e.Err
	}
	return fmt.Errorf("cannot write %s: %w", path, err)
}

func write(path string, data []byte) error {
	// These may lead to a regular file that the shell has open, which must not be replaced.
	streams := map[string]*os.File{"/dev/stdout": os.Stdout, "/dev/fd/1": os.Stdout, "/dev/stderr": os.Stderr, "/dev/fd/2": os.Stderr}
	if stream, ok := streams[path]; ok {
		_, err := stream.Write(data)
		return err
	}
	old, err := os.Stat(path)
	if err != nil && !errors.Is(err, fs.ErrNotExist) {
		return err
	}
	if old != nil {
		// Opening also honours a read-only file, which a rename would not.
		f, err := os.OpenFile(path, os.O_WRONLY|os.O_APPEND, 0)
		if err != nil {
			return err
		}
		if !old.Mode().IsRegular() || strings.HasPrefix(path, "/dev/fd/") {
			_, err = f.Write(data)
			return errors.Join(err, f.Close())
		}
		if err := f.Close(); err != nil {
			return err
		}
	}
	return replace(target(path), old, data)
}

// target follows links, even to a file that is not there yet.
func target(path string) string {
	const mostLinks = 255
	for range mostLinks {
		next, err := os.Readlink(path)
		if err != nil {
			break
		}
		if !filepath.IsAbs(next) {
			folder, _ := filepath.Split(path) // not Join, whose cleaning misreads ".." after a link
			next = folder + next
		}
		path = next
	}
	return path
}

func replace(path string, old fs.FileInfo, data []byte) error {
	folder, _ := filepath.Split(path)
	mode := fs.FileMode(0o666)
	if old != nil {
		mode = old.Mode().Perm()
	}
	// os.CreateTemp would ignore the umask.
	f, err := os.OpenFile(folder+".mpst-"+strconv.FormatUint(rand.Uint64(), 36), os.O_WRONLY|os.O_CREATE|os.O_EXCL, mode)
	if err != nil {
		return err
	}
	_, err = f.Write(data)
	if err == nil && old != nil {
		err = f.Chmod(mode)
	}
	if err = errors.Join(err, f.Sync(), f.Close()); err == nil {
		err = os.Rename(f.Name(), path)
	}
	if err != nil {
		_ = os.Remove(f.Name()) // the first error is the one to report
	}
	return err
}
