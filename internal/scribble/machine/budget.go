package machine

import (
	"context"

	"github.com/ftmpst/mpst/internal/base/diag"
	"github.com/ftmpst/mpst/internal/base/limits"
	"github.com/ftmpst/mpst/internal/scribble/syntax"
)

// Incomplete is the code of a judgement that the caller cut short.
const Incomplete = "incomplete"

// storeCost is the work charged for something that is hashed and kept. A step along the protocol costs 1.
const storeCost = 24

// Budget is the work left for one file: many protocols under each limit must
// not add up to a hang. Once it has an error, every loop stops.
type Budget struct {
	ctx      context.Context
	protocol syntax.Name
	// work is what has been spent, and poll the work at which the limit and ctx are next looked at.
	work, poll int
	subsets    int
	err        *diag.Error
}

// NewBudget makes a full budget, which also ends with ctx.
func NewBudget(ctx context.Context) *Budget { return &Budget{ctx: ctx} }

// Spent reports whether a limit was passed, or the work was cut short.
func (b *Budget) Spent() bool { return b.err != nil }

func (b *Budget) stop(code, format string, args ...any) {
	if b.err == nil {
		b.err = diag.Errorf(b.protocol.Span, code, format, args...)
	}
}

func (b *Budget) spend(work int) bool {
	b.work += work
	if b.work >= b.poll {
		b.poll = b.work + 1<<16
		if b.work > limits.CheckWork {
			b.stop("limit-check-work", "checking this file passes the limit on checking work (%d steps) in %s", limits.CheckWork, b.protocol.Text)
		} else if b.ctx.Err() != nil {
			b.stop(Incomplete, "the search of %s was stopped, so there is no verdict", b.protocol.Text)
		}
	}
	return b.err == nil
}

// subset charges for so many places or transitions of a machine's state.
func (b *Budget) subset(size int) {
	b.subsets += 1 + size
	if b.subsets > limits.Subsets {
		b.stop("limit-subsets", "the machines of %s pass the limit on the subset construction (%d): a role has too many places that it cannot tell apart", b.protocol.Text, limits.Subsets)
	}
	b.spend(storeCost + 4*size)
}

// fresh is a full budget for more work on the same protocol.
func (b *Budget) fresh() *Budget {
	return &Budget{ctx: context.WithoutCancel(b.ctx), protocol: b.protocol}
}
