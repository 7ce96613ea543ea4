// The floor for a get: the least that moves a file to a reader at the other end of a socket.

package main

import (
	"io"
	"net"
	"os"
)

func sendToOne(listener net.Listener, file *os.File) error {
	connection, err := listener.Accept()
	if err != nil {
		return err
	}
	defer connection.Close()
	_, err = connection.(*net.TCPConn).ReadFrom(file) // Given a file, it calls sendfile.
	return err
}

func sendOverLoopback(path string, sink io.Writer) error {
	file, err := os.Open(path)
	if err != nil {
		return err
	}
	defer file.Close()
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	if err != nil {
		return err
	}
	defer listener.Close()
	sent := make(chan error, 1)
	go func() { sent <- sendToOne(listener, file) }()

	connection, err := net.Dial("tcp", listener.Addr().String())
	if err != nil {
		return err
	}
	defer connection.Close()
	if _, err := newCopier().copy(sink, connection); err != nil {
		return err
	}
	return <-sent
}
