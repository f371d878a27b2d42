package explore_test

import (
	"context"
	"fmt"
	"log"

	"github.com/ftmpst/mpst"
	"github.com/ftmpst/mpst/explore"
	"github.com/ftmpst/mpst/failurepatterns"
	"github.com/ftmpst/mpst/paxos"
)

func ExampleSearch() {
	text, _ := paxos.Source("paxos.gt")
	m, err := mpst.Load("paxos.gt", text, mpst.Set("acceptors", "1"))
	if err != nil {
		log.Fatal(err)
	}
	for _, name := range []string{"repaired", "thesis"} {
		pattern, err := failurepatterns.Lookup(m, name)
		if err != nil {
			log.Fatal(err)
		}
		result, err := explore.Search(context.Background(), m, explore.Options{Pattern: pattern, Outcomes: true, KeepGoing: true})
		if err != nil {
			log.Fatal(err)
		}
		fmt.Printf("%s: %s, with %v outcomes\n", name, result.Verdict, result.Outcomes)
		for _, v := range result.Violations {
			fmt.Println("broken:", v.Name)
		}
	}
	// Output:
	// repaired: holds, with 16 outcomes
	// thesis: violated, with 25 outcomes
	// broken: agreement
}

func ExampleSimulate() {
	m, err := mpst.Load("dice.gt", []byte(`
		role Player
		process Player { var sum = 0  for i in 1 .. 3 { choose eyes in 1 .. 6  sum := sum + eyes } }
		invariant modest = Player.sum < 18`))
	if err != nil {
		log.Fatal(err)
	}
	result, err := explore.Simulate(context.Background(), m, explore.SimulateOptions{Seed: 1})
	if err != nil {
		log.Fatal(err)
	}
	if result.Violation != nil {
		scenario, err := result.Violation.Scenario()
		if err != nil {
			log.Fatal(err)
		}
		fmt.Print(scenario)
	}
	// Output:
	// // This run breaks `invariant modest`.
	// scenario modest under reliable {
	//   Choose Player eyes = 6
	//   Choose Player eyes = 6
	//   Choose Player eyes = 6
	// }
}
