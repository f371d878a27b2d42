package failurepatterns

import (
	"slices"

	"github.com/ftmpst/mpst/internal/core/ir"
)

// Reliable loses nothing that could still be read, and lets nobody crash:
//
//	detector perfect
//	uget = current
//	uskip = lost or bystander or crashed(sender) and empty
//	ml = outdated or bystander or crashed(receiver) or ended(receiver)
//	wskip = bystander or crashed(sender) and empty
//	crash = false
//	reorder = false
//	duplicate = false
//	recover = false
func Reliable() Pattern { return builtIn("reliable", Current, Lost, Outdated, Receiver) }

// Lossy is [Reliable], but any unreliable message may be skipped or lost.
func Lossy() Pattern {
	return allowing(builtIn("lossy", Current), ir.MaySkip, ir.MayLose)
}

// CrashStop is [Reliable], but any process may crash.
func CrashStop() Pattern {
	return allowing(builtIn("crashstop", Current, Lost, Outdated, Receiver), ir.MayCrash)
}

// Chaos is [Lossy], but any process may crash, and a late message may be read in another's place.
func Chaos() Pattern {
	return allowing(builtIn("chaos"), ir.MayGet, ir.MaySkip, ir.MayLose, ir.MayCrash)
}

// Async is the network of the Paxos papers. It is [Lossy], but a late message may be
// read in another's place, and messages may be reordered and duplicated.
func Async() Pattern {
	return allowing(builtIn("async"), ir.MayGet, ir.MaySkip, ir.MayLose, ir.MayReorder, ir.MayDuplicate)
}

// builtIn is `reliable` under another name. It uses the given facts, and those of wskip, which all built-ins share.
func builtIn(name string, facts ...Fact) *composed {
	uses := setOf(facts) | setOf([]Fact{Sender, Empty, Bystander})
	optional := [ir.PredicateCount]bool{ir.MayReorder: true, ir.MayDuplicate: true, ir.MayRecover: true}
	return &composed{builtIn: name, detector: Perfect, uses: uses, lacks: optional, answer: reliable}
}

func allowing(c *composed, always ...ir.Predicate) Pattern {
	for _, which := range always {
		c.lacks[which] = false
	}
	c.answer = func(which ir.Predicate, f Facts) bool { return slices.Contains(always, which) || reliable(which, f) }
	return c
}

func reliable(which ir.Predicate, f Facts) bool {
	switch which {
	case ir.MayGet:
		return f.Current()
	case ir.MaySkip:
		return f.Lost() || f.Bystander() || f.Crashed(f.Sender()) && f.Empty()
	case ir.MayLose:
		return f.Outdated() || f.Bystander() || f.Crashed(f.Receiver()) || f.Ended(f.Receiver())
	case ir.MayDefault:
		return f.Bystander() || f.Crashed(f.Sender()) && f.Empty()
	default:
		return false
	}
}
