// Package bundle reads a folder of embedded models.
package bundle

import (
	"embed"
	"strings"
)

// Names lists the files of folder, in alphabetical order.
func Names(folder embed.FS) []string {
	entries, _ := folder.ReadDir(".") // an embedded root can always be read
	names := make([]string, len(entries))
	for i, entry := range entries {
		names[i] = entry.Name()
	}
	return names
}

// Source returns a copy of one model. Its name may lack ".gt".
func Source(folder embed.FS, name string) ([]byte, bool) {
	data, err := folder.ReadFile(strings.TrimSuffix(name, ".gt") + ".gt")
	return data, err == nil
}
