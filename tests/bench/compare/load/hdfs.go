// Torpor or Apache HDFS, through the Go client that rclone and Debian's `hdfs` use.

package main

import (
	"io"
	"os/user"
	"time"

	"github.com/colinmarc/hdfs"
)

// A file closes only once a DataNode has reported its last block. Hadoop's own client waits
// 400 ms before it asks again, which would measure the wait and not the server.
const (
	closePause    = 2 * time.Millisecond
	closeAttempts = 5000
)

type hdfsClient struct {
	namenode *hdfs.Client
	copier
}

func init() {
	connectors["hdfs"] = connectToHDFS
}

func connectToHDFS(address string) (client, error) {
	me, err := user.Current()
	if err != nil {
		return nil, err
	}
	options := hdfs.ClientOptions{Addresses: []string{address}, User: me.Username}
	namenode, err := hdfs.NewClient(options)
	return hdfsClient{namenode, newCopier()}, err
}

func (c hdfsClient) put(path string, source io.Reader, _ int64) error {
	file, err := c.namenode.Create(path)
	if err != nil {
		return err
	}
	if _, err := c.copy(file, source); err != nil {
		return err
	}
	err = file.Close()
	for attempt := 1; hdfs.IsErrReplicating(err) && attempt < closeAttempts; attempt++ {
		time.Sleep(closePause)
		err = file.Close()
	}
	return err
}

func (c hdfsClient) get(path string, sink io.Writer) (int64, error) {
	file, err := c.namenode.Open(path)
	if err != nil {
		return 0, err
	}
	defer file.Close()
	return c.copy(sink, file)
}

func (c hdfsClient) stat(path string) error {
	_, err := c.namenode.Stat(path)
	return err
}

func (c hdfsClient) mkdir(path string) error {
	return c.namenode.Mkdir(path, 0o755)
}

func (c hdfsClient) removeTree(path string) error {
	return c.namenode.RemoveAll(path)
}
