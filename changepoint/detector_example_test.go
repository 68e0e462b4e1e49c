package changepoint_test

import (
	"fmt"
	"log"
	"math/rand/v2"

	"github.com/snstream/snstream/changepoint"
)

func ExampleDetector() {
	detector, err := changepoint.NewDetector(changepoint.Config{FalseAlarmEvery: 1_000_000})
	if err != nil {
		log.Fatal(err)
	}
	noise := rand.New(rand.NewPCG(1, 2))
	for i := range 3000 {
		latency := 120 + 5*noise.NormFloat64()
		if i >= 2000 {
			latency += 15
		}
		if change, ok := detector.Add(latency); ok {
			fmt.Printf("at %d: the %s went from %.0f to %.0f at %d\n",
				change.Index, change.Statistic, change.Before, change.After, change.ChangeIndex)
		}
	}
	// Output: at 2007: the mean went from 121 to 138 at 2000
}
