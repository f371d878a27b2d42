// Package words spells numbers, sizes and lists for people.
package words

import (
	"fmt"
	"strconv"
	"strings"
)

// Grouped puts commas between the thousands of a number.
func Grouped(digits string) string {
	for i := len(digits) - 3; i > 0; i -= 3 {
		digits = digits[:i] + "," + digits[i:]
	}
	return digits
}

// Number spells n with commas.
func Number[N int | uint64](n N) string { return Grouped(strconv.FormatUint(uint64(n), 10)) }

// Count spells a number of things whose plural takes an s.
func Count[N int | uint64](n N, thing string) string {
	if n == 1 {
		return "1 " + thing
	}
	return Number(n) + " " + thing + "s"
}

// List joins items as a sentence does, with conjunction before the last.
func List(items []string, conjunction string) string {
	if len(items) < 2 {
		return strings.Join(items, "")
	}
	return strings.Join(items[:len(items)-1], ", ") + " " + conjunction + " " + items[len(items)-1]
}

// Clip shortens text to at most this many characters.
func Clip(text string, most int) string {
	if runes := []rune(text); len(runes) > most {
		return string(runes[:max(most-1, 0)]) + "…"
	}
	return text
}

// SizeUnits holds the prefixes of the powers of 1024, from the first.
const SizeUnits = "KMGT"

// Bytes spells an amount of memory.
func Bytes(n uint64) string {
	if n < 1024 {
		return fmt.Sprintf("%d B", n)
	}
	size, unit := float64(n)/1024, 0
	for ; size >= 1024 && unit < len(SizeUnits)-1; unit++ {
		size /= 1024
	}
	return fmt.Sprintf("%s %ciB", strings.TrimSuffix(fmt.Sprintf("%.1f", size), ".0"), SizeUnits[unit])
}
