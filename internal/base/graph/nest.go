package graph

// This file writes a graph as nested blocks. A node with a back edge opens a loop,
// and a branching opens a choice. Each such statement is given a node to follow it,
// and a block within the statement stops when it reaches that node.
//
// Any node may be picked to follow, since a block that misses it is written out to its
// own End or Continue. So the blocks always unfold to the same tree as the graph, and
// a good pick only avoids repeating nodes.

// None stands for a node where there is none.
const None = -1

// Form tells which statement a Stmt is.
type Form uint8

// The statements. A block that reaches its end goes on with what follows it.
const (
	Step     Form = iota // the one edge of Node
	Choice               // Blocks has what follows each edge of Node
	Loop                 // Node is the head, and Blocks[0] the body
	Continue             // Node is the head of an enclosing Loop
	Call                 // Node is the number of a definition; nothing follows it
	End
	// These are no statements, but Layout.Allows hears of them.
	Arm  // a block of a Choice starts
	Fall // a block reaches the node that follows it
)

// Stmt is a statement of a block.
type Stmt struct {
	Form   Form
	Node   int
	Blocks [][]Stmt
}

// Layout is a graph, with the style in which a language writes it as blocks.
type Layout struct {
	Flow *Flow
	// Next lists the edges of each node, in the order of the text. A node without any is an end.
	Next     [][]int
	Branches func(node int) bool
	// After picks the node that follows the Loop or Choice at a node. It may pick
	// follow, which is what follows the block around that statement.
	After func(form Form, node, follow int) int
	// Repeats tells what happens if a path would have to leave two blocks at once. With it, the
	// rest of the path is repeated. Without it, the statement is written again, up to follow.
	Repeats bool
	// FallsOff leaves out an End where no statement follows anyway.
	FallsOff bool
	// Allows limits the size and the depth of what Nest tries. It is asked before each thing that is written.
	Allows func(form Form, depth int) bool

	// open holds the heads of the enclosing loops, and following the nodes that follow enclosing statements.
	open, following map[int]bool
}

// outcome tells how a block ends.
type outcome uint8

const (
	failed outcome = iota
	stops          // every path meets an End or a Continue
	falls          // some path reaches the node that follows
)

// Nest writes the graph from node 0 up to follow. It fails if that is not allowed.
func (l *Layout) Nest(follow int) ([]Stmt, bool) {
	l.open, l.following = map[int]bool{}, map[int]bool{}
	body, ends := l.block(0, follow, 0, false)
	return body, ends != failed
}

// block writes from a node up to follow. If entered is set, the node is the head of the loop that has just been opened.
func (l *Layout) block(at, follow, depth int, entered bool) (body []Stmt, ends outcome) {
	for ; ; entered = false {
		s := Stmt{Form: l.formAt(at, follow, entered), Node: at}
		switch {
		case !l.Allows(s.Form, depth):
			return nil, failed
		case s.Form == Continue:
			return append(body, s), stops
		case s.Form == Fall:
			return body, falls
		case s.Form == End:
			return l.end(body, follow), stops
		case l.following[at] && !l.Repeats:
			return nil, failed
		case s.Form == Step:
			at, ends = l.Next[at][0], falls
		default:
			s, at, ends = l.compound(s.Form, at, follow, depth)
		}
		body = append(body, s)
		if ends != falls {
			return body, ends
		}
	}
}

func (l *Layout) formAt(at, follow int, entered bool) Form {
	switch {
	case l.open[at] && !entered:
		return Continue
	case at == follow && !entered:
		return Fall
	case len(l.Next[at]) == 0:
		return End
	case len(l.Flow.Back[at]) > 0 && !entered:
		return Loop
	case l.Branches(at):
		return Choice
	}
	return Step
}

func (l *Layout) end(body []Stmt, follow int) []Stmt {
	if l.FallsOff && follow == None {
		return body
	}
	return append(body, Stmt{Form: End})
}

// compound writes a Loop or a Choice, and gives the node that follows it.
func (l *Layout) compound(form Form, at, follow, depth int) (Stmt, int, outcome) {
	after := l.After(form, at, follow)
	if after != follow && (l.Repeats || !l.following[after] && !l.open[after]) {
		l.following[after] = true
		s, ends := l.upTo(form, at, after, depth)
		delete(l.following, after)
		if l.Repeats || ends == falls {
			return s, after, ends
		}
	}
	s, ends := l.upTo(form, at, follow, depth)
	return s, follow, ends
}

func (l *Layout) upTo(form Form, at, follow, depth int) (Stmt, outcome) {
	s, starts := Stmt{Form: form, Node: at}, l.Next[at]
	if form == Loop {
		starts = []int{at}
		l.open[at] = true
		defer delete(l.open, at)
	}
	whole := stops
	for _, start := range starts {
		if form == Choice && !l.Allows(Arm, depth) {
			return s, failed
		}
		body, ends := l.block(start, follow, depth+1, form == Loop)
		if ends == failed {
			return s, failed
		}
		s.Blocks = append(s.Blocks, body)
		whole = max(whole, ends)
	}
	return s, whole
}

// Define writes each node once, for a graph that Nest cannot write. Node 0, and each node that is
// shared or would lie deeper than maxDepth, gets a definition. They are numbered from 0.
func (l *Layout) Define(maxDepth int) (definitions [][]Stmt) {
	var starts Numbering[int]
	var block func(at, depth int, first bool) []Stmt
	block = func(at, depth int, first bool) (body []Stmt) {
		for ; len(l.Next[at]) > 0; first = false {
			shared := len(l.Flow.Forward[at]) > 1 || len(l.Flow.Back[at]) > 0
			if !first && (shared || depth > maxDepth) {
				return append(body, Stmt{Form: Call, Node: starts.Add(at)})
			}
			if l.Branches(at) {
				s := Stmt{Form: Choice, Node: at}
				for _, next := range l.Next[at] {
					s.Blocks = append(s.Blocks, block(next, depth+1, false))
				}
				return append(body, s)
			}
			body = append(body, Stmt{Form: Step, Node: at})
			at = l.Next[at][0]
		}
		return l.end(body, None)
	}
	starts.Add(0)
	for i := 0; i < len(starts.List); i++ {
		definitions = append(definitions, block(starts.List[i], 0, true))
	}
	return definitions
}
