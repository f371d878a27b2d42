package engine

// quiescence tells whether the actors of a state can stop by silent steps alone, and how.
// Each flag holds of a state if it holds of some actor.
type quiescence uint8

const (
	// hasThread is also set by a service, and by a crashed process that may recover.
	hasThread quiescence = 1 << iota
	cannotEnd
	canBlock
	// cannotStop is set if a thread can neither end nor block, or a step of no thread, other than a crash, is possible.
	cannotStop
	// If crashes are left out, these are cannotStop for the threads that cannot crash, and cannotEnd for those that can.
	survivorCannotStop
	crashableCannotEnd

	busy = cannotStop | survivorCannotStop
)

func (f quiescence) final() bool { return f&cannotEnd == 0 }

func (f quiescence) stuck() bool { return f&(canBlock|cannotStop) == canBlock }

// hidesCrash reports whether a crash could end a run that nothing else ends in the same way.
func (f quiescence) hidesCrash() bool {
	return f&(survivorCannotStop|crashableCannotEnd) == crashableCannotEnd
}

func quiescenceOf(ends, blocks, crashable bool) quiescence {
	flags := hasThread
	if blocks {
		flags |= canBlock
	}
	if !ends {
		flags |= cannotEnd
	}
	switch {
	case !ends && crashable:
		flags |= crashableCannotEnd
	case !ends && !blocks:
		flags |= survivorCannotStop
	}
	if !ends && !blocks {
		flags |= cannotStop
	}
	return flags
}
