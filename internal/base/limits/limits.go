// Package limits holds the sizes past which input is refused. docs/reference/limits.md
// lists them for users.
package limits

const (
	// FileBytes is the size of one source file.
	FileBytes = 4 << 20
	// Nesting is the depth of blocks, brackets and operators.
	Nesting = 2500
	// Roles is the number of processes in a model.
	Roles = 1000
	// Unrolled is the size of a type or a process once its static parts are expanded.
	Unrolled = 1_000_000
	// Calls is the length of a chain of handlers, each of which requests a session that none before it did.
	Calls = 2500
	// CheckWork is the work of checking one model, over all its sessions and processes, in steps of evaluation.
	CheckWork = 200_000_000
	// EvalDepth is the depth of function calls.
	EvalDepth = 10_000
	// EvalSteps is the work of one evaluation.
	EvalSteps = 20_000_000
	// ValueSize is the number of parts of one value, counted as a tree.
	ValueSize = 2_000_000
	// SortSize is the number of parts of one sort, with its aliases expanded.
	SortSize = 10_000
	// MatchSteps is the work of deciding whether the cases of one match cover its sort.
	MatchSteps = 5_000_000
	// InternalSteps is the number of statements between two rules of a thread.
	InternalSteps = 1_000_000
	// StatementWork is the number of steps of evaluation that count as one more such statement.
	StatementWork = 200
	// LoadBytes is the memory for any work but a search or a simulation.
	LoadBytes = 1536 << 20
	// Combinations is the number of rows of a sweep.
	Combinations = 10_000
	// Queue is the length of one queue in a search, and how far one end of a link may run ahead.
	Queue = 256
	// Tokens is the number of names and marks in a Scribble file.
	Tokens = 2_000_000
	// Subsets is the size of a Scribble protocol's machines: their transitions, and the places that each state stands for.
	Subsets = 10_000_000
	// Product is the number of states of a Scribble protocol's machines, run together.
	Product = 2_000_000
)
