// The small operations of `torpor bench`, with the same directories, names, sizes and output.

package main

import (
	"bytes"
	"encoding/json"
	"fmt"
	"io"
	"math/rand"
	"strconv"
	"sync/atomic"
	"time"
)

const (
	smallBytes = 4096
	// Made for each job to read, unless creating has left it some.
	smallFilesPrepared = 32
)

type job struct {
	store     client
	directory string
	content   []byte
	fileCount int
}

type workload struct {
	needsFiles bool
	run        func(job *job, number int) error
}

var workloads = map[string]workload{
	"create": {false, (*job).create},
	"read":   {true, (*job).read},
	"stat":   {true, (*job).stat},
	"mkdir":  {false, (*job).mkdir},
}

type result struct {
	Name      string  `json:"name"`
	PerSecond float64 `json:"per_second"`
}

func (job *job) entry(kind string, number int) string {
	return job.directory + "/" + kind + "-" + strconv.Itoa(number)
}

func (job *job) create(int) error {
	path := job.entry("file", job.fileCount)
	job.fileCount++
	return job.store.put(path, bytes.NewReader(job.content), smallBytes)
}

func (job *job) read(number int) error {
	path := job.entry("file", number%job.fileCount)
	size, err := job.store.get(path, io.Discard)
	if err == nil && size != smallBytes {
		return fmt.Errorf("%s: %d bytes were written, and %d read", path, smallBytes, size)
	}
	return err
}

func (job *job) stat(number int) error {
	return job.store.stat(job.entry("file", number%job.fileCount))
}

func (job *job) mkdir(number int) error {
	return job.store.mkdir(job.entry("directory", number))
}

func (job *job) prepareFiles() (err error) {
	for err == nil && job.fileCount < smallFilesPrepared {
		err = job.create(0)
	}
	return err
}

// makeJobs makes the directory top, and gives each job a connection and a directory in it.
func makeJobs(connect func() (client, error), top string, count int) ([]*job, error) {
	jobs := make([]*job, count)
	for i := range jobs {
		store, err := connect()
		if err == nil && i == 0 {
			err = store.mkdir(top)
		}
		if err != nil {
			return nil, err
		}
		content := make([]byte, smallBytes)
		rand.New(rand.NewSource(int64(i))).Read(content)
		jobs[i] = &job{store: store, directory: top + "/" + strconv.Itoa(i), content: content}
		if err := store.mkdir(jobs[i].directory); err != nil {
			return nil, err
		}
	}
	return jobs, nil
}

// together returns when the work is done for every job, or at the first failure.
func together(jobs []*job, work func(*job) error) error {
	outcomes := make(chan error, len(jobs))
	for _, each := range jobs {
		go func(job *job) { outcomes <- work(job) }(each)
	}
	for range jobs {
		if err := <-outcomes; err != nil {
			return err
		}
	}
	return nil
}

func measure(jobs []*job, duration time.Duration, workload workload) (float64, error) {
	if workload.needsFiles {
		if err := together(jobs, (*job).prepareFiles); err != nil {
			return 0, err
		}
	}
	var total atomic.Int64
	start := time.Now()
	err := together(jobs, func(job *job) (err error) {
		done := 0
		for ; err == nil && time.Since(start) < duration; done++ {
			err = workload.run(job, done)
		}
		total.Add(int64(done))
		return err
	})
	return float64(total.Load()) / time.Since(start).Seconds(), err
}

func measureAll(jobs []*job, duration time.Duration, names []string, out io.Writer) error {
	var results []result
	for _, name := range names {
		workload, isKnown := workloads[name]
		if !isKnown {
			return fmt.Errorf("there is no workload %q", name)
		}
		rate, err := measure(jobs, duration, workload)
		if err != nil {
			return fmt.Errorf("%s: %w", name, err)
		}
		results = append(results, result{name, rate})
	}
	return json.NewEncoder(out).Encode(map[string][]result{"workloads": results})
}
