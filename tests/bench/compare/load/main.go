// The client that the comparison runs against HDFS servers, SeaweedFS's filer and mounted stores.
package main

import (
	"errors"
	"fmt"
	"io"
	"os"
	"strconv"
	"time"
)

const usage = `usage: load STORE ADDRESS put PATH < FILE
       load STORE ADDRESS get PATH > FILE
       load hdfs ADDRESS remove PATH
       load STORE ADDRESS bench PATH CLIENTS DURATION WORKLOAD...
STORE is hdfs, filer or mount`

// Large enough that system calls cost little, and small enough to stay in a core's cache.
const bufferBytes = 256 << 10

// A client is one connection to a store, for one goroutine. Paths start with a slash.
type client interface {
	put(path string, source io.Reader, size int64) error
	get(path string, sink io.Writer) (size int64, err error)
	stat(path string) error
	mkdir(path string) error
}

// The other stores are emptied by making them anew.
type remover interface {
	removeTree(path string) error
}

// Each store's file adds its own, so the rest needs none of its libraries.
var connectors = map[string]func(address string) (client, error){}

// A copier moves bytes through its own memory, as a program that uses them must.
type copier []byte

func newCopier() copier {
	return make(copier, bufferBytes)
}

func (buffer copier) copy(sink io.Writer, source io.Reader) (int64, error) {
	// The wrappers hide the methods by which io.CopyBuffer would splice, or allocate.
	return io.CopyBuffer(struct{ io.Writer }{sink}, struct{ io.Reader }{source}, buffer)
}

func runBench(connect func() (client, error), top string, arguments []string) error {
	if len(arguments) < 3 {
		return errors.New(usage)
	}
	clientCount, err := strconv.Atoi(arguments[0])
	if err != nil {
		return err
	}
	duration, err := time.ParseDuration(arguments[1])
	if err != nil {
		return err
	}
	jobs, err := makeJobs(connect, top, clientCount)
	if err != nil {
		return err
	}
	return measureAll(jobs, duration, arguments[2:], os.Stdout)
}

func runOnce(store client, action, path string) error {
	switch action {
	case "put":
		status, err := os.Stdin.Stat()
		if err != nil {
			return err
		}
		return store.put(path, os.Stdin, status.Size())
	case "get":
		_, err := store.get(path, os.Stdout)
		return err
	case "remove":
		if store, canRemove := store.(remover); canRemove {
			return store.removeTree(path)
		}
	}
	return errors.New(usage)
}

func run(arguments []string) error {
	if len(arguments) < 4 || connectors[arguments[0]] == nil {
		return errors.New(usage)
	}
	connect := func() (client, error) { return connectors[arguments[0]](arguments[1]) }
	action, path := arguments[2], arguments[3]
	if action == "bench" {
		return runBench(connect, path, arguments[4:])
	}
	store, err := connect()
	if err != nil {
		return err
	}
	return runOnce(store, action, path)
}

func main() {
	if err := run(os.Args[1:]); err != nil {
		fmt.Fprintln(os.Stderr, "load:", err)
		os.Exit(1)
	}
}
