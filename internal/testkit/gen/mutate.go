package gen

import (
	"math/rand/v2"
	"regexp"
	"strings"
)

// on matches an endpoint with one peer.
const on = `\b[st]\d*\[[^ ]+\] `

// A mutation rewrites one match in the processes. Each breaks the protocol wherever it applies.
type mutation struct {
	name    string
	pattern *regexp.Regexp
	with    string
}

var mutations = []mutation{
	{"drop a send", regexp.MustCompile(on + `![ru] [mu]\d+\([^{}\n]*\)`), ""},
	{"repeat a send", regexp.MustCompile(on + `![ru] [mu]\d+\([^{}\n]*\)`), "$0 $0"},
	{"drop an omit", regexp.MustCompile(on + `omit \w+`), ""},
	{"repeat a receive", regexp.MustCompile(on + `\?u (\w+)\(x\)`), "$0 $0"},
	{"misspell a label", regexp.MustCompile(`(![ruw] )(\w+)`), "${1}z$2"},
	{"make a send reliable", regexp.MustCompile(`!u `), "!r "},
	{"make a selection reliable", regexp.MustCompile(`!w `), "!r "},
	{"send another sort", regexp.MustCompile(`(!u \w+)\([^{}\n]*\)`), "$1([true])"},
	// Not on a delegated endpoint, whose peer may well be the process that holds it.
	{"talk to oneself", regexp.MustCompile(`\b(s)\[[^ ]+\] ([!?][ruw])`), "$1[self] $2"},
	{"turn a send round", regexp.MustCompile(`!u (\w+)\([^{}\n]*\)`), "?u $1(y)"},
	{"rename an arm", regexp.MustCompile(`(case|default) (\w+):`), "$1 z$2:"},
	{"end early", regexp.MustCompile(on + `[!?][ruw] `), "if got == 2 { end } $0"},
	{"leave a loop", regexp.MustCompile(`continue [\w']+`), "end"},
	{"keep an endpoint", regexp.MustCompile(on + `!r hand\d+\(\w+\)`), "$0 $0"},
	{"request for accept", regexp.MustCompile(`accept `), "request "},
}

// service matches a whole `serve`, as Services writes it.
const service = `(?ms)^  serve s: (\w+)\(.*?^  }\n`

var serviceMutations = []mutation{
	{"drop a serve", regexp.MustCompile(service), ""},
	{"serve twice", regexp.MustCompile(service), "$0$0"},
	{"serve and accept", regexp.MustCompile(service), "$0  if got == 2 { accept t: $1(_, _)  end }\n"},
	{"serve other arguments", regexp.MustCompile(`(serve s: \w+\(c, )\w+`), "${1}7"},
	{"drop a send", regexp.MustCompile(on + `![ru] [mu]\d+\([^{}\n]*\)`), ""},
	{"repeat a send", regexp.MustCompile(on + `![ru] [mu]\d+\([^{}\n]*\)`), "$0 $0"},
	{"repeat a receive", regexp.MustCompile(on + `\?[ru] [mu]\d+\(\w*\)`), "$0 $0"},
	{"misspell a label", regexp.MustCompile(`(![ru] )(\w+)`), "${1}z$2"},
	{"make a send reliable", regexp.MustCompile(`!u `), "!r "},
	{"send another sort", regexp.MustCompile(`(![ru] [mu]\d+)\([^{}\n]*\)`), "$1([true])"},
	{"send one value more", regexp.MustCompile(`(![ru] [mu]\d+\()([^)])`), "${1}1, $2"},
	{"listen to oneself", regexp.MustCompile(`(serve .*\n +s)\[[^ ]+\]`), "$1[self]"},
	{"leave a member out", regexp.MustCompile(`\[W\] `), "[W - {W[1]}] "},
	{"add a member", regexp.MustCompile(`\[W-\{\w+\}\] `), "[W] "},
}

// Mutate breaks the protocol in one place of a model that Model gave, and says how.
func Mutate(seed uint64, text string) (mutant, how string) { return mutate(seed, text, mutations) }

// MutateServices is Mutate for a model that Services gave.
func MutateServices(seed uint64, text string) (mutant, how string) {
	return mutate(seed, text, serviceMutations)
}

func mutate(seed uint64, text string, mutations []mutation) (mutant, how string) {
	random := rand.New(rand.NewPCG(seed, 3))
	start := strings.Index(text, "\nprocess ")
	head, code := text[:start], text[start:]
	for _, i := range random.Perm(len(mutations)) {
		m := mutations[i]
		if matches := m.pattern.FindAllStringSubmatchIndex(code, -1); len(matches) > 0 {
			at := pick(random, matches)
			return head + code[:at[0]] + string(m.pattern.ExpandString(nil, m.with, code, at)) + code[at[1]:], m.name
		}
	}
	return text, ""
}
