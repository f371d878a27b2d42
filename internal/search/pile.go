package search

import (
	"slices"

	"github.com/ftmpst/mpst/internal/base/diag"
	"github.com/ftmpst/mpst/internal/base/limits"
	"github.com/ftmpst/mpst/internal/core/ir"
	"github.com/ftmpst/mpst/internal/core/value"
	"github.com/ftmpst/mpst/internal/run/state"
)

// pile is what can grow at a service without any loop in a type. It is counted
// for each client, so that a service with many clients does not seem to have one.
type pile struct {
	kind  pileKind
	serve *ir.Node
	// client sends the requests, or gets the replies. It is the zero Role for handlers that have let go of their session.
	server, client value.Role
}

type pileKind uint8

const (
	noPile pileKind = iota
	// requestPile holds the queued requests of all sessions.
	requestPile
	// handlerPile holds the threads of running handlers.
	handlerPile
	// replyPile holds the longest queue of replies.
	replyPile
)

// pileSize is the size of a pile in one configuration.
type pileSize struct {
	pile
	size int
	// at is the statement that sent its latest message, or at which its oldest handler waits.
	at *ir.Node
}

// pilesIn lists the piles of c that are not empty.
func pilesIn(c *state.Config) []*pileSize {
	var piles []*pileSize
	var byPile map[pile]*pileSize
	find := func(p pile, at *ir.Node) *pileSize {
		if byPile == nil {
			byPile = map[pile]*pileSize{}
		}
		if byPile[p] == nil {
			byPile[p] = &pileSize{pile: p, at: at}
			piles = append(piles, byPile[p])
		}
		return byPile[p]
	}
	for _, s := range c.Sessions {
		for _, l := range s.Links {
			if len(l.Queue) == 0 {
				continue
			}
			sentAt := l.Queue[len(l.Queue)-1].Node
			if service := s.Service(l.ID.To); service != nil {
				p := find(pile{requestPile, service.Node, l.ID.To, l.ID.From}, sentAt)
				p.size += len(l.Queue)
				p.at = sentAt
			} else if service := s.Service(l.ID.From); service != nil && c.Kept(l.ID) {
				p := find(pile{replyPile, service.Node, l.ID.From, l.ID.To}, sentAt)
				p.size = max(p.size, len(l.Queue))
			}
		}
	}
	for _, p := range c.Processes {
		for i, t := range p.Threads {
			// The threads of one handler stand together.
			if t.Handler > 0 && (i == 0 || p.Threads[i-1].Handler != t.Handler) {
				find(pile{handlerPile, serveAround(p, t.Node), p.Role, clientOf(c, t)}, t.Node).size++
			}
		}
	}
	return piles
}

// serveAround is the `serve` of p whose block holds n. Services are in the order of the source, and never nested.
func serveAround(p *state.Process, n *ir.Node) *ir.Node {
	serve := p.Services[0].Node
	for _, s := range p.Services {
		if s.Node.Span.Start < n.Span.Start {
			serve = s.Node
		}
	}
	return serve
}

// clientOf is the role whose request started a handler, or the zero Role if the thread no longer holds that endpoint.
func clientOf(c *state.Config, handler *state.Thread) value.Role {
	for _, e := range handler.Endpoints {
		if service := c.Service(e.End); service != nil {
			return service.Caller
		}
	}
	return value.Role{}
}

// greatestPile is the size of the greatest pile in c. A size past limits.Queue is an error.
func greatestPile(c *state.Config) (int, error) {
	piles := pilesIn(c)
	if len(piles) == 0 {
		return 0, nil
	}
	p := slices.MaxFunc(piles, func(a, b *pileSize) int { return a.size - b.size })
	if p.size > limits.Queue {
		return p.size, p.overflow()
	}
	return p.size, nil
}

// PileUp returns the QueueLimit error if the requests, handlers or replies of a service have passed limits.Queue in c.
// Spare copies do not count.
func PileUp(c *state.Config) error {
	if _, err := greatestPile(c); err == nil {
		return nil
	}
	c, _ = c.WithoutSpares()
	_, err := greatestPile(c)
	return err
}

func (p *pileSize) overflow() error {
	const bound = "count them in the state and add a `bound`"
	global := p.serve.Global.Name
	switch p.kind {
	case handlerPile:
		return diag.Errorf(p.serve.Span, QueueLimit, "the handlers of %s in %v grow past %d, %s", global, p.server, limits.Queue, StoppedByQueue).
			Notef(p.at.Span, "they pile up here, while each request and each duplicate starts another").
			Notef(diag.Span{}, "let the handler reply without a `choose`, `either`, `await` or `request` first, or make it end at once if it has seen the request; or limit `duplicate`, as in `duplicate = duplicates < 1`; or "+bound)
	case replyPile:
		return diag.Errorf(p.serve.Span, QueueLimit, "the replies from %v to %v in %s grow past %d messages, %s", p.server, p.client, global, limits.Queue, StoppedByQueue).
			Notef(p.at.Span, "the handlers reply here again and again, without waiting for %v", p.client).
			Notef(diag.Span{}, "give each duplicate of a request the same reply, under a pattern that extends `async`; or limit `duplicate`, as in `duplicate = duplicates < 1`; or "+bound)
	default:
	}
	err := diag.Errorf(p.at.Span, QueueLimit, "the requests from %v to %v in sessions of %s grow past %d, %s", p.client, p.server, global, limits.Queue, StoppedByQueue)
	if loop := loopAround(p.at); loop != nil {
		err.Span = loop.Span
		err = err.Notef(p.at.Span, "the loop sends a request here again and again, while the earlier ones are still queued")
	}
	return err.Notef(diag.Span{}, "equal unreliable requests count once if `duplicate` always holds, as it does under `async`, but requests that differ never do; otherwise wait for a reply that cannot be skipped, or "+bound)
}
