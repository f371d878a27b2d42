package scribble

import (
	"slices"
	"strconv"
	"strings"
	"unicode"

	"github.com/ftmpst/mpst/internal/base/graph"
	"github.com/ftmpst/mpst/internal/scribble/syntax"
)

// reserved holds the keywords and the built-in names of .gt.
var reserved = strings.Fields(`
	_ accept alias among and assert await bot bound case choose continue default do each either else end eventually
	extends failures false for fun global has if implies in invariant let match not omit or par param process reachable
	rec request role scenario self some sort then true var where
	Bool Just List Map Maybe Nat Nothing Role Set String crashed ended index max min size subsets`)

// builtinSorts gives the .gt sort for the usual names of numbers, truth values and text, in lower case.
var builtinSorts = map[string]string{
	"int": "Nat", "integer": "Nat", "long": "Nat", "nat": "Nat", "uint": "Nat",
	"bool": "Bool", "boolean": "Bool",
	"string": "String", "str": "String",
}

// namespace hands out names that differ.
type namespace struct {
	taken map[string]bool
	// tried counts the suffixes that each name has had.
	tried map[string]int
}

func newNamespace(taken ...string) namespace {
	s := namespace{map[string]bool{}, map[string]int{}}
	for _, name := range taken {
		s.taken[name] = true
	}
	return s
}

func (s namespace) fresh(name string) string {
	free := name
	for s.taken[free] {
		s.tried[name]++
		if s.tried[name] == 1 {
			free = name + "_"
		} else {
			free = name + "_" + strconv.Itoa(s.tried[name])
		}
	}
	s.taken[free] = true
	return free
}

// rename gives each name its .gt spelling. Those that are fine as they are come first, and keep theirs.
func (s namespace) rename(names []string, prefix string) map[string]string {
	renamed := map[string]string{}
	for _, name := range names {
		if !s.taken[name] && spell(name, prefix) == name {
			renamed[name] = s.fresh(name)
		}
	}
	for _, name := range names {
		if renamed[name] == "" {
			renamed[name] = s.fresh(spell(name, prefix))
		}
	}
	return renamed
}

// spell makes a .gt name, which starts with a letter.
func spell(name, prefix string) string {
	runes := []rune(name)
	for i, r := range runes {
		if !unicode.In(r, unicode.Letter, unicode.Digit, unicode.Mark) {
			runes[i] = '_'
		}
	}
	if len(runes) == 0 || !unicode.IsLetter(runes[0]) {
		return prefix + string(runes)
	}
	return string(runes)
}

// names maps a file's names to those of its .gt form.
type names struct {
	top                           namespace
	roles, globals, sorts, labels map[string]string
	// roleLines and sortLines declare the roles and the sorts.
	roleLines, sortLines []string
}

func newNames(r *Report) *names {
	var roles, types graph.Numbering[string]
	var globals, labels []string
	for _, p := range r.Protocols {
		globals = append(globals, p.Name)
		for _, role := range p.Roles {
			roles.Add(role)
		}
	}
	for _, p := range r.file.Protocols {
		p.Body.Walk(func(s *syntax.Statement) {
			if s.Kind == syntax.Message {
				labels = append(labels, s.Name.Text)
			}
			for _, name := range s.Payload {
				types.Add(name.Text)
			}
		})
	}
	n := &names{top: newNamespace(reserved...), labels: newNamespace().rename(labels, "m")}
	n.roles = n.top.rename(roles.List, "R")
	n.globals = n.top.rename(globals, "G")
	for _, role := range roles.List {
		n.roleLines = append(n.roleLines, "role "+n.roles[role])
	}
	n.declareSorts(types.List, r.file.Types)
	return n
}

// declareSorts makes an alias of a type that .gt has, and a sort with one value of any other.
func (n *names) declareSorts(types []string, declared []syntax.Type) {
	external := map[string]string{}
	for _, t := range declared {
		external[t.Name.Text] = t.External
	}
	builtin := func(name string) string {
		if full, ok := external[name]; ok {
			name = full
		}
		return builtinSorts[strings.ToLower(name[strings.LastIndexByte(name, '.')+1:])]
	}
	own := slices.DeleteFunc(slices.Clone(types), func(name string) bool { return builtin(name) == name })
	n.sorts = n.top.rename(own, "T")
	for _, name := range types {
		switch sort := n.sorts[name]; {
		case sort == "":
			n.sorts[name] = name
		case builtin(name) != "":
			n.sortLines = append(n.sortLines, "alias "+sort+" = "+builtin(name))
		default:
			value := []rune(sort)
			if unicode.IsLower(value[0]) {
				value[0] = unicode.ToUpper(value[0])
				value = []rune(n.top.fresh(string(value)))
			}
			n.sortLines = append(n.sortLines, "sort "+sort+" = "+string(value))
		}
	}
}

func (n *names) declare(t *lines) {
	for _, group := range [][]string{n.roleLines, n.sortLines} {
		if len(group) > 0 {
			t.add(0, "")
		}
		for _, line := range group {
			t.add(0, "%s", line)
		}
	}
}
