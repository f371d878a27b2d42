package mpst_test

import (
	"go/parser"
	"go/token"
	"io/fs"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

const module = "github.com/ftmpst/mpst"

// mayImport lists the other groups that each group may import. A group is a folder of
// internal/, and the public packages join one of those or have a group of their own.
var mayImport = map[string]string{
	"base":     "",
	"models":   "base",
	"core":     "base",
	"types":    "base core",
	"front":    "base core types",
	"run":      "base core types front",
	"search":   "base core types run",
	"show":     "base core types front run",
	"scribble": "base core front show",
	"service":  "base core types front run search show scribble models",
	"library":  "base core front run search",
	"cmd":      "base front service",
	"testkit":  "base core types front run search show models library",
}

var publicGroups = map[string]string{
	"expr": "core", "global": "types", "local": "types", "projection": "types", "typecheck": "types",
	"calculus": "run", "failurepatterns": "run", "paxos": "models", "examples": "models", "": "library", "explore": "library",
}

func groupOf(path string) string {
	folder, _, _ := strings.Cut(strings.TrimPrefix(strings.TrimPrefix(path, "/"), "internal/"), "/")
	if group, public := publicGroups[folder]; public {
		return group
	}
	return folder
}

// imports maps each package of the module to those of the module that it imports. Paths lose the module's prefix.
func imports(t *testing.T) map[string][]string { return importsWithPrefix(t, module) }

// importsWithPrefix lists only the imports that start with prefix, and drops that.
func importsWithPrefix(t *testing.T, prefix string) map[string][]string {
	all := map[string][]string{}
	require.NoError(t, filepath.WalkDir(".", func(path string, _ fs.DirEntry, err error) error {
		if err != nil || !strings.HasSuffix(path, ".go") || strings.HasSuffix(path, "_test.go") {
			return err
		}
		file, err := parser.ParseFile(token.NewFileSet(), path, nil, parser.ImportsOnly)
		require.NoError(t, err)
		folder := strings.TrimSuffix("/"+filepath.ToSlash(filepath.Dir(path)), "/.")
		for _, spec := range file.Imports {
			if own, ok := strings.CutPrefix(strings.Trim(spec.Path.Value, `"`), prefix); ok && !slices.Contains(all[folder], own) {
				all[folder] = append(all[folder], own)
			}
		}
		return nil
	}))
	return all
}

func TestImportsGoOneWay(t *testing.T) {
	for path, list := range imports(t) {
		from := groupOf(path)
		require.Contains(t, mayImport, from, "%s belongs to no group", path)
		for _, imported := range list {
			to := groupOf(imported)
			assert.True(t, to == from || slices.Contains(strings.Fields(mayImport[from]), to), "%s imports %s", path, imported)
		}
	}
}

func TestTheCommandLeavesTheWorkToTheService(t *testing.T) {
	list := imports(t)["/cmd/mpst"]
	assert.Contains(t, list, "/internal/service")
	assert.LessOrEqual(t, len(list), 10, "%v", list)
}

func TestTheServiceKnowsNothingOfItsClients(t *testing.T) {
	forbidden := []string{"os", "syscall", "log", "github.com/spf13", "golang.org/x/term", module + "/internal/base/output"}
	all := importsWithPrefix(t, "")
	require.NotEmpty(t, all["/internal/service"])
	for path, list := range all {
		if groupOf(path) != "service" {
			continue
		}
		for _, imported := range list {
			for _, name := range forbidden {
				assert.False(t, strings.HasPrefix(imported+"/", name+"/"), "%s imports %s", path, imported)
			}
		}
	}
}

// needs lists a package and all that it imports, directly or not.
func needs(imports map[string][]string, path string) []string {
	found := []string{path}
	for i := 0; i < len(found); i++ {
		for _, imported := range imports[found[i]] {
			if !slices.Contains(found, imported) {
				found = append(found, imported)
			}
		}
	}
	return found
}

func TestTheTheoryNeedsNoParser(t *testing.T) {
	all := imports(t)
	for _, path := range []string{"/expr", "/global", "/local", "/projection", "/typecheck", "/calculus", "/failurepatterns", "/internal/search/engine"} {
		require.NotEmpty(t, all[path], path)
		for _, needed := range needs(all, path) {
			assert.NotEqual(t, "front", groupOf(needed), "%s needs %s", path, needed)
		}
	}
	assert.NotContains(t, needs(all, "/internal/front/compile"), "/typecheck")
}
