// Package parallel spreads numbered jobs over threads, so that the answer does
// not depend on how many there are.
package parallel

import (
	"math/rand/v2"
	"runtime"
	"sync"
	"sync/atomic"
)

// Each runs the jobs 0 to n−1 on at most the given number of threads; 0 means
// one for each core. Every thread calls start once, to make the function that
// does its jobs, which may therefore reuse memory from one job to the next.
func Each(n, threads int, start func() (job func(i int))) {
	if threads <= 0 {
		threads = runtime.GOMAXPROCS(0)
	}
	var next atomic.Int64
	batch := max(1, n/threads/16)
	work := func() {
		job := start()
		for {
			from := int(next.Add(int64(batch))) - batch
			if from >= n {
				return
			}
			for i := from; i < min(from+batch, n); i++ {
				job(i)
			}
		}
	}
	var others sync.WaitGroup
	for range min(threads, n) - 1 {
		others.Go(work)
	}
	work()
	others.Wait()
}

// Random is [Each] for jobs that draw random numbers. What r gives a job depends
// on the seed and the job's number alone.
func Random(n, threads int, seed uint64, start func(r *rand.Rand) (job func(i int))) {
	Each(n, threads, func() func(int) {
		source := new(rand.PCG)
		job := start(rand.New(source))
		return func(i int) {
			source.Seed(scramble(seed), scramble(scramble(seed)+uint64(i)))
			job(i)
		}
	})
}

// scramble is the SplitMix64 step: neighbouring seeds give unrelated states.
func scramble(x uint64) uint64 {
	x += 0x9e3779b97f4a7c15
	x = (x ^ x>>30) * 0xbf58476d1ce4e5b9
	x = (x ^ x>>27) * 0x94d049bb133111eb
	return x ^ x>>31
}
