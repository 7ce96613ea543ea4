// SeaweedFS, through its filer. Requests go straight to one kept connection: http.Client's pool
// and goroutines would take CPU from the servers.

package main

import (
	"bufio"
	"fmt"
	"io"
	"net"
	"net/http"
)

type filerClient struct {
	address  string
	requests *bufio.Writer
	answers  *bufio.Reader
	copier
}

func init() {
	connectors["filer"] = connectToFiler
}

func connectToFiler(address string) (client, error) {
	connection, err := net.Dial("tcp", address)
	if err != nil {
		return nil, err
	}
	requests := bufio.NewWriterSize(connection, 2*smallBytes)
	answers := bufio.NewReaderSize(connection, 2*smallBytes)
	return filerClient{address, requests, answers, newCopier()}, nil
}

// begin buffers a request's head. A failure to write it shows in finish.
func (c filerClient) begin(method, target string, bodyBytes int64) {
	fmt.Fprintf(c.requests, "%s %s HTTP/1.1\r\nHost: %s\r\n", method, target, c.address)
	if bodyBytes > 0 {
		c.requests.WriteString("Content-Type: application/octet-stream\r\n")
	}
	fmt.Fprintf(c.requests, "Content-Length: %d\r\n\r\n", bodyBytes)
}

// finish sends the request, and copies the body of its answer to sink.
func (c filerClient) finish(method, target string, sink io.Writer) (int64, error) {
	if err := c.requests.Flush(); err != nil {
		return 0, err
	}
	answer, err := http.ReadResponse(c.answers, &http.Request{Method: method})
	if err != nil {
		return 0, err
	}
	defer answer.Body.Close()
	if answer.StatusCode >= http.StatusMultipleChoices {
		return 0, fmt.Errorf("%s %s: %s", method, target, answer.Status)
	}
	return c.copy(sink, answer.Body)
}

func (c filerClient) ask(method, target string) error {
	c.begin(method, target, 0)
	_, err := c.finish(method, target, io.Discard)
	return err
}

func (c filerClient) put(path string, source io.Reader, size int64) error {
	c.begin(http.MethodPut, path, size)
	if _, err := c.copy(c.requests, source); err != nil {
		return err
	}
	_, err := c.finish(http.MethodPut, path, io.Discard)
	return err
}

func (c filerClient) get(path string, sink io.Writer) (int64, error) {
	c.begin(http.MethodGet, path, 0)
	return c.finish(http.MethodGet, path, sink)
}

func (c filerClient) stat(path string) error {
	return c.ask(http.MethodHead, path)
}

func (c filerClient) mkdir(path string) error {
	return c.ask(http.MethodPost, path+"/")
}
