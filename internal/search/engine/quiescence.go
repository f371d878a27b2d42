package engine

// standing sums up where the actors of a state could silently come to rest.
// Each flag holds of a state if it holds of some actor.
type standing uint8

const (
	hasThread standing = 1 << iota
	cannotEnd
	canBlock
	// cannotRest: a thread can neither end nor block, or some other step than a crash is possible.
	cannotRest
	// If crashes are left out, these tell the same of the threads that cannot crash, and of those that can.
	steadyCannotRest
	fragileCannotEnd

	busy = cannotRest | steadyCannotRest
)

func (f standing) final() bool { return f&cannotEnd == 0 }

func (f standing) stuck() bool { return f&(canBlock|cannotRest) == canBlock }

// hidesCrash reports whether a crash could end a run that nothing else ends in the same way.
func (f standing) hidesCrash() bool { return f&(steadyCannotRest|fragileCannotEnd) == fragileCannotEnd }

func standingOf(ends, blocks, fragile bool) standing {
	flags := hasThread
	if blocks {
		flags |= canBlock
	}
	if !ends {
		flags |= cannotEnd
	}
	switch {
	case !ends && fragile:
		flags |= fragileCannotEnd
	case !ends && !blocks:
		flags |= steadyCannotRest
	}
	if !ends && !blocks {
		flags |= cannotRest
	}
	return flags
}
