package main

import (
	"encoding/csv"
	"regexp"
)

// writeCSV does nothing for text, in which a table is part of the summary.
func writeCSV(p printer, format string, records [][]string) error {
	if format != formatCSV {
		return nil
	}
	return csv.NewWriter(p).WriteAll(mapped(records, func(cells []string) []string { return mapped(cells, inert) }))
}

// formula matches what a spreadsheet may evaluate. Some read the full-width signs too.
var formula = regexp.MustCompile(`^[\s\pZ]*[-=+@\t\r－＝＋＠]`)

// inert marks a cell as text, if a spreadsheet would take it for a formula.
func inert(cell string) string {
	if formula.MatchString(cell) {
		return "'" + cell
	}
	return cell
}
