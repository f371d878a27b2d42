package typecheck_test

import (
	"fmt"
	"os"
	"path/filepath"
	"reflect"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/ftmpst/mpst/internal/base/diag"
	"github.com/ftmpst/mpst/internal/core/ir"
	"github.com/ftmpst/mpst/internal/core/model"
	"github.com/ftmpst/mpst/internal/front/compile"
	"github.com/ftmpst/mpst/internal/front/syntax"
	"github.com/ftmpst/mpst/typecheck"
)

// location is the address of a value, with its type, since a struct shares its address with its first field.
type location struct {
	address uintptr
	of      reflect.Type
}

// snapshot lists every scalar and address that v leads to. It leaves out two
// caches: the compiled form of an expression, and the line starts of a file.
func snapshot(v reflect.Value, seen map[location]bool, list []string) []string {
	switch v.Kind() {
	case reflect.Pointer:
		at := location{v.Pointer(), v.Type()}
		list = append(list, fmt.Sprint(at))
		if v.IsNil() || seen[at] || v.Type() == reflect.TypeFor[*diag.File]() {
			return list
		}
		seen[at] = true
		return snapshot(v.Elem(), seen, list)
	case reflect.Struct:
		for i := range v.NumField() {
			if v.Type().Field(i).Name != "compiled" {
				list = snapshot(v.Field(i), seen, list)
			}
		}
	case reflect.Slice, reflect.Array:
		for i := range v.Len() {
			list = snapshot(v.Index(i), seen, list)
		}
	default:
		list = append(list, fmt.Sprint(v))
	}
	return list
}

func TestCheckLeavesTheIRAsItIs(t *testing.T) {
	files, err := filepath.Glob("testdata/*.gt")
	require.NoError(t, err)
	for _, name := range append(files, "../paxos/paxos.gt") {
		t.Run(filepath.Base(name), func(t *testing.T) {
			text, err := os.ReadFile(name)
			require.NoError(t, err)
			file := &diag.File{Name: name, Text: string(text)}
			tree, err := syntax.Parse(t.Context(), file)
			require.NoError(t, err)
			code, _, _ := compile.Tree(t.Context(), file, tree, nil, compile.Options{}, nil)
			// The order of a map varies, so each of its entries is listed apart.
			state := func() map[*ir.Node][]string {
				rest := *code
				rest.Ambiguous = nil
				all := map[*ir.Node][]string{nil: snapshot(reflect.ValueOf(rest), map[location]bool{}, nil)}
				for n, receive := range code.Ambiguous {
					all[n] = snapshot(reflect.ValueOf(receive), map[location]bool{}, nil)
				}
				return all
			}
			before := state()
			_ = typecheck.Check(model.ToCheck(t.Context(), code, &ir.Typing{})) // Most of these files have errors.
			assert.True(t, reflect.DeepEqual(before, state()))
		})
	}
}
