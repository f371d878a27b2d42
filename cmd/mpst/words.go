package main

import (
	"errors"
	"fmt"
	"strconv"
	"strings"
	"time"

	"github.com/ftmpst/mpst/internal/base/diag"
)

// grouped puts commas between the thousands of a number.
func grouped(digits string) string {
	for i := len(digits) - 3; i > 0; i -= 3 {
		digits = digits[:i] + "," + digits[i:]
	}
	return digits
}

func number[N int | uint64](n N) string { return grouped(strconv.FormatUint(uint64(n), 10)) }

// count spells a number of things whose plural takes an s.
func count[N int | uint64](n N, thing string) string {
	if n == 1 {
		return "1 " + thing
	}
	return number(n) + " " + thing + "s"
}

// listed joins words as a sentence does, with conjunction before the last.
func listed(words []string, conjunction string) string {
	if len(words) < 2 {
		return strings.Join(words, "")
	}
	return strings.Join(words[:len(words)-1], ", ") + " " + conjunction + " " + words[len(words)-1]
}

func seconds(d time.Duration) string { return fmt.Sprintf("%.2f s", d.Seconds()) }

func pad(text string, width int) string {
	return text + strings.Repeat(" ", max(width-diag.Width(text), 0))
}

func clip(text string, most int) string {
	if runes := []rune(text); len(runes) > most {
		return string(runes[:max(most-1, 0)]) + "…"
	}
	return text
}

// byteSize is an amount of memory, and the type of a flag that takes one.
type byteSize uint64

const sizeUnits = "KMGT"

func (b byteSize) String() string {
	if b < 1024 {
		return fmt.Sprintf("%d B", uint64(b))
	}
	size, unit := float64(b)/1024, 0
	for ; size >= 1024 && unit < len(sizeUnits)-1; unit++ {
		size /= 1024
	}
	return fmt.Sprintf("%s %ciB", strings.TrimSuffix(fmt.Sprintf("%.1f", size), ".0"), sizeUnits[unit])
}

func (*byteSize) Type() string { return "size" }

func (b *byteSize) Set(text string) error {
	digits := strings.TrimSuffix(strings.TrimSuffix(strings.ToUpper(strings.TrimSpace(text)), "B"), "I")
	scale := 1.0
	for i, unit := range sizeUnits {
		if rest, ok := strings.CutSuffix(digits, string(unit)); ok {
			digits, scale = rest, float64(uint64(1)<<(10*(i+1)))
			break
		}
	}
	n, err := strconv.ParseFloat(strings.TrimSpace(digits), 64)
	if size := n * scale; err == nil && size >= 1 && size < 1<<62 {
		*b = byteSize(size)
		return nil
	}
	return errors.New("write a size such as 500MB or 4GB")
}

// duration is the type of a flag that takes a time. A bare number counts seconds.
type duration time.Duration

func (d *duration) String() string {
	if *d == 0 {
		return "0"
	}
	return time.Duration(*d).String()
}

func (*duration) Type() string { return "time" }

func (d *duration) Set(text string) error {
	t, err := time.ParseDuration(text)
	if err != nil {
		t, err = time.ParseDuration(text + "s")
	}
	if err != nil || t < 0 {
		return errors.New("write a time such as 30s, 5m or 1h30m")
	}
	*d = duration(t)
	return nil
}

// natural is the type of a flag that takes a count, which may be written 2_000_000 or 2,000,000.
type natural uint64

func (n *natural) String() string { return strconv.FormatUint(uint64(*n), 10) }

func (*natural) Type() string { return "N" }

func (n *natural) Set(text string) error {
	v, err := strconv.ParseUint(strings.NewReplacer("_", "", ",", "").Replace(text), 10, 64)
	if err != nil {
		return errors.New("write a whole number, 0 or more")
	}
	*n = natural(v)
	return nil
}

// int saturates, since a limit beyond an int is no limit.
func (n natural) int() int { return int(min(uint64(n), uint64(^uint(0)>>1))) }

// mapped never returns nil, which JSON would spell null.
func mapped[T, U any](all []T, convert func(T) U) []U {
	converted := make([]U, len(all))
	for i, x := range all {
		converted[i] = convert(x)
	}
	return converted
}
