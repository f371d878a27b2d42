package diag

import "strings"

// These bound the work, since a generated file may have very many errors and very many names.
const (
	longestSuggested = 100
	mostCandidates   = 2000
)

// Suggest returns the candidate that name is most likely a misspelling of, or
// "" if none is near. Of equally near candidates the first wins.
func Suggest(name string, candidates []string) string {
	typed := fold(name)
	if len(typed) == 0 || len(typed) > longestSuggested || len(candidates) > mostCandidates {
		return ""
	}
	best, limit := "", min((len(typed)+1)/3, 3)
	for _, candidate := range candidates {
		if candidate == name || len(candidate) > 4*longestSuggested {
			continue
		}
		if meant := fold(candidate); len(meant)-len(typed) <= limit && len(typed)-len(meant) <= limit {
			if d := distance(typed, meant); d <= limit {
				best, limit = candidate, d-1
			}
		}
	}
	if best != "" || len(typed) < 4 {
		return best
	}
	// A name that was cut short counts if only one candidate starts so.
	for _, candidate := range candidates {
		if candidate != name && candidate != best && len(candidate) > len(name) && strings.EqualFold(candidate[:len(name)], name) {
			if best != "" {
				return ""
			}
			best = candidate
		}
	}
	return best
}

// Suggest adds the candidate nearest to name to e's message, and returns e.
func (e *Error) Suggest(name string, candidates []string) *Error {
	if near := Suggest(name, candidates); near != "" {
		e.Message += "; did you mean " + near + "?"
	}
	return e
}

// fold drops the differences that do not count as mistakes: case, and how words are joined.
func fold(name string) []rune {
	return []rune(strings.Map(func(r rune) rune {
		if r == '_' || r == '-' {
			return -1
		}
		return r
	}, strings.ToLower(name)))
}

// distance counts insertions, deletions, replacements and swaps of neighbours.
func distance(a, b []rune) int {
	older, old, row := make([]int, len(b)+1), make([]int, len(b)+1), make([]int, len(b)+1)
	for j := range row {
		row[j] = j
	}
	for i := range a {
		older, old, row = old, row, older
		row[0] = i + 1
		for j := range b {
			replace := old[j]
			if a[i] != b[j] {
				replace++
			}
			row[j+1] = min(replace, old[j+1]+1, row[j]+1)
			if i > 0 && j > 0 && a[i] == b[j-1] && a[i-1] == b[j] {
				row[j+1] = min(row[j+1], older[j-1]+1)
			}
		}
	}
	return row[len(b)]
}
