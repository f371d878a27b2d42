package mpst_test

import (
	"context"
	"fmt"
	"log"
	"strings"

	"github.com/ftmpst/mpst"
	"github.com/ftmpst/mpst/calculus"
	"github.com/ftmpst/mpst/explore"
	"github.com/ftmpst/mpst/failurepatterns"
	"github.com/ftmpst/mpst/global"
	"github.com/ftmpst/mpst/projection"
)

// A leader counts the votes that reach it.
const election = `
param voters = 2
role Leader
role Voter[1 .. voters]

global Election {
  for v in Voter { v ->u Leader : vote(Nat) }
}

process Leader {
  var votes = 0
  request s: Election
  for v in Voter {
    s[v] ?u vote(n) else 0
    votes := votes + n
  }
}

process Voter {
  accept s: Election
  s[Leader] !u vote(1)
}

invariant majority = ended(Leader) implies 2 * Leader.votes > voters
`

// Load checks a model for one choice of its parameters.
func Example_load() {
	m, err := mpst.Load("election.gt", []byte(election), mpst.Set("voters", "3"))
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(m.Roles(), m.Properties())
	// Output: [Leader Voter[1] Voter[2] Voter[3]] [majority]
}

// The error of a model that is not well typed holds each fault, with its place.
func Example_check() {
	wrong := strings.Replace(election, "!u vote(1)", "!r vote(1)", 1)
	_, err := mpst.Load("election.gt", []byte(wrong))
	for _, d := range mpst.Diagnostics(err) {
		fmt.Printf("%s:%d contradicts line %d\n", d.File, d.Line, d.Notes[0].Line)
	}
	// Output: election.gt:21 contradicts line 7
}

// Projection gives each role its part of a global type.
func Example_project() {
	m, err := mpst.Load("election.gt", []byte(election))
	if err != nil {
		log.Fatal(err)
	}
	g, err := global.Instantiate(m, "Election")
	if err != nil {
		log.Fatal(err)
	}
	for _, role := range g.Roles() {
		part, err := projection.Project(g, role)
		if err != nil {
			log.Fatal(err)
		}
		fmt.Printf("%v: %v\n", role, part)
	}
	// Output:
	// Leader: [Voter[1]] ?u vote(Nat); [Voter[2]] ?u vote(Nat); end
	// Voter[1]: [Leader] !u vote(Nat); end
	// Voter[2]: [Leader] !u vote(Nat); end
}

// The interpreter lists the steps of a configuration, and takes any of them.
func Example_step() {
	m, err := mpst.Load("election.gt", []byte(election))
	if err != nil {
		log.Fatal(err)
	}
	c, err := calculus.Start(m, failurepatterns.Reliable())
	if err != nil {
		log.Fatal(err)
	}
	for !c.Final() {
		steps, err := c.Steps()
		if err != nil || len(steps) == 0 {
			log.Fatal("cannot go on: ", err)
		}
		fmt.Println(steps[0])
		if c, err = c.Take(steps[0]); err != nil {
			log.Fatal(err)
		}
	}
	votes, _ := c.State(m.Roles()[0], "votes")
	fmt.Println("votes:", votes)
	// Output:
	// Init Leader Election
	// USend Voter[1] -> Leader vote(1)
	// UGet Voter[1] -> Leader vote(1)
	// USend Voter[2] -> Leader vote(1)
	// UGet Voter[2] -> Leader vote(1)
	// votes: 2
}

// fewLosses is the pattern that it embeds, except that the network may also lose some votes.
type fewLosses struct {
	failurepatterns.Pattern
	most int
}

func (p fewLosses) ML(f failurepatterns.Facts) bool {
	return f.Label() == "vote" && f.Losses() < p.most || p.Pattern.ML(f)
}

// A failure pattern can be written in Go.
func Example_explore() {
	m, err := mpst.Load("election.gt", []byte(election), mpst.Set("voters", "3"))
	if err != nil {
		log.Fatal(err)
	}
	for most := 1; most <= 2; most++ {
		pattern := fewLosses{failurepatterns.Reliable(), most}
		result, err := explore.Search(context.Background(), m, explore.Options{Pattern: pattern})
		if err != nil {
			log.Fatal(err)
		}
		fmt.Printf("at most %d lost: %s\n", most, result.Verdict)
		for _, v := range result.Violations {
			for _, step := range v.Steps {
				fmt.Println(" ", step)
			}
		}
	}
	// Output:
	// at most 1 lost: holds
	// at most 2 lost: violated
	//   Init Leader Election
	//   USend Voter[1] -> Leader vote(1)
	//   UGet Voter[1] -> Leader vote(1)
	//   USend Voter[2] -> Leader vote(1)
	//   USend Voter[3] -> Leader vote(1)
	//   ML Voter[2] -> Leader vote(1)
	//   USkip Voter[2] -> Leader vote
	//   ML Voter[3] -> Leader vote(1)
	//   USkip Voter[3] -> Leader vote
}

// A server counts the visits of a client who comes only once.
const visits = `
role Client, Server

global Visit { Client ->u Server : hello }

process Client {
  request s: Visit
  s[Server] !u hello
}

process Server {
  var count = 0
  serve s: Visit {
    s[Client] ?u hello
    count := count + 1
  }
}

failures network extends async {}

invariant once = Server.count <= 1
`

// Without a Pattern in its options, a search uses the model's first. Under
// async, a duplicate of a request runs its handler again.
func Example_serve() {
	m, err := mpst.Load("visits.gt", []byte(visits))
	if err != nil {
		log.Fatal(err)
	}
	result, err := explore.Search(context.Background(), m, explore.Options{})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(result.Verdict)
	for _, step := range result.Violations[0].Steps {
		fmt.Println(" ", step)
	}
	// Output:
	// violated
	//   Init Client Visit
	//   USend Client -> Server hello
	//   UGet Client -> Server hello keeping
	//   UGet Client -> Server hello
}
