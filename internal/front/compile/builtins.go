package compile

import (
	"cmp"

	"github.com/ftmpst/mpst/internal/core/term"
	"github.com/ftmpst/mpst/internal/front/syntax"
)

// builtIn is a function that the language has. One without a result is overloaded.
type builtIn struct {
	op      term.Op
	builtin term.Builtin
	signature
}

func plain(b term.Builtin, result *term.Sort, params ...*term.Sort) builtIn {
	return builtIn{term.OpBuiltin, b, signature{[]string{"T", "K", "V"}, params, result}}
}

var (
	anyList, anySet, anyMap = listOf(varT), setOf(varT), mapOf(varK, varV)
	ofRole                  = signature{params: []*term.Sort{roleSort}, result: boolSort}
)

var builtIns = map[string]builtIn{
	"size":     plain(term.Size, nil),
	"max":      plain(term.Max, nil),
	"min":      plain(term.Min, nil),
	"sum":      plain(term.Sum, nil),
	"subsets":  plain(term.Subsets, setOf(anySet), anySet),
	"index":    plain(term.Index, natSort, roleSort),
	"keys":     plain(term.Keys, setOf(varK), anyMap),
	"values":   plain(term.Values, setOf(varV), anyMap),
	"get":      plain(term.Get, varV, anyMap, varK, varV),
	"put":      plain(term.Put, anyMap, anyMap, varK, varV),
	"remove":   plain(term.Remove, anyMap, anyMap, varK),
	"head":     plain(term.Head, varT, anyList),
	"tail":     plain(term.Tail, anyList, anyList),
	"take":     plain(term.Take, anyList, anyList, natSort),
	"drop":     plain(term.Drop, anyList, anyList, natSort),
	"reverse":  plain(term.Reverse, anyList, anyList),
	"toList":   plain(term.ToList, anyList, anySet),
	"toSet":    plain(term.ToSet, anySet, anyList),
	"union":    plain(term.Union, anySet, setOf(anySet)),
	"isPrefix": plain(term.IsPrefix, boolSort, anyList, anyList),
	"crashed":  {op: term.OpCrashed, signature: ofRole},
	"ended":    {op: term.OpEnded, signature: ofRole},
}

// builtIn completes e, whose arguments are checked, as a call of b.
func (s *scope) builtIn(e *term.Expr, b builtIn, n syntax.Name) {
	e.Op, e.Builtin, e.Name = b.op, b.builtin, n.Text
	user := "`" + n.Text + "`"
	if b.op != term.OpBuiltin {
		s.noteStateRead(n.At, user)
	}
	extremum := b.builtin == term.Max || b.builtin == term.Min
	switch {
	case b.result != nil:
		e.Sort = s.apply(n.Text, b.signature, e)
	case extremum && len(e.Args) == 2:
		e.Sort = s.common("the arguments of "+user, s.notBottom(e.Args[0], user), s.notBottom(e.Args[1], user))
	case extremum && len(e.Args) != 1:
		s.errorf(rangeOf(e), "wrong-arity", "%s takes a set, a list or two values, but has %s here", user, plural(len(e.Args), "argument"))
	case len(e.Args) != 1:
		s.errorf(rangeOf(e), "wrong-arity", "%s takes 1 argument, but has %d here", user, len(e.Args))
	default:
		e.Sort = s.overloaded(b.builtin, e.Args[0], user)
	}
}

// overloaded gives the sort of size, sum, max or min of one argument.
func (s *scope) overloaded(b term.Builtin, arg *term.Expr, user string) *term.Sort {
	if sort := overloadResult(b, arg.Sort); sort != nil {
		return sort
	}
	wanted := map[term.Builtin]string{term.Size: "a set, a list, a map or a String", term.Sum: "a set or a list of Nat"}
	s.mismatch(arg, cmp.Or(wanted[b], "a set or a list"), user, overloadResult(b, present(arg.Sort)) != nil)
	return invalid
}

// overloadResult is the sort that b gives for an argument of that sort, or nil if it takes none.
func overloadResult(b term.Builtin, arg *term.Sort) *term.Sort {
	switch item := element(arg); {
	case b == term.Size && (item != nil || arg.Kind == term.SortString):
		return natSort
	case item == nil || arg.Kind == term.SortMap:
		return nil
	case b != term.Sum:
		return item
	case term.Assignable(item, natSort):
		return natSort
	}
	return nil
}
