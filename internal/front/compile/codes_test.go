package compile_test

import (
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/ftmpst/mpst/internal/base/diag"
	"github.com/ftmpst/mpst/internal/front/load"
)

// A code is the string after a position in a call that reports, or is assigned to a fault.
var codeInSource = regexp.MustCompile(`(?:(?:[eE]rrorf|unknown)\([^"\n]*, |code(?::| =) )"([a-z-]+)"`)

func TestEveryCodeIsDocumented(t *testing.T) {
	page := read(t, "../../../docs/reference/errors.md")
	codes := map[string]bool{}
	for _, folder := range []string{".", "../syntax", "../format"} {
		names, err := filepath.Glob(folder + "/*.go")
		require.NoError(t, err)
		for _, name := range names {
			if !strings.HasSuffix(name, "_test.go") {
				for _, m := range codeInSource.FindAllStringSubmatch(read(t, name), -1) {
					codes[m[1]] = true
				}
			}
		}
	}
	require.Greater(t, len(codes), 30)
	for code := range codes {
		if strings.Contains(page, "\n| `"+code+"` |") {
			continue
		}
		_, rest, found := strings.Cut(page, "```gt\n// error: "+code+"\n")
		if assert.True(t, found, "docs/reference/errors.md has no example of %s", code) {
			example, _, _ := strings.Cut(rest, "```")
			_, _, err := load.Compile(t.Context(), file(example), load.Options{})
			if errs := diag.All(err); assert.Len(t, errs, 1, code) {
				assert.Equal(t, code, errs[0].Code)
			}
		}
	}
}
