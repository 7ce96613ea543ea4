// A store that is mounted, as MooseFS is.

package main

import (
	"io"
	"os"
	"syscall"
)

type mountClient struct {
	root string
	copier
}

func init() {
	connectors["mount"] = connectToMount
}

func connectToMount(root string) (client, error) {
	return mountClient{root, newCopier()}, nil
}

// open is os.OpenFile without its try at polling the file, which is a further call to FUSE.
func (c mountClient) open(path string, flags int) (*os.File, error) {
	descriptor, err := syscall.Open(c.root+path, flags, 0o644)
	if err != nil {
		return nil, &os.PathError{Op: "open", Path: c.root + path, Err: err}
	}
	return os.NewFile(uintptr(descriptor), c.root+path), nil
}

func (c mountClient) put(path string, source io.Reader, _ int64) error {
	file, err := c.open(path, os.O_WRONLY|os.O_CREATE|os.O_EXCL)
	if err != nil {
		return err
	}
	if _, err := c.copy(file, source); err != nil {
		file.Close()
		return err
	}
	return file.Close()
}

func (c mountClient) get(path string, sink io.Writer) (int64, error) {
	file, err := c.open(path, os.O_RDONLY)
	if err != nil {
		return 0, err
	}
	defer file.Close()
	return c.copy(sink, file)
}

func (c mountClient) stat(path string) error {
	_, err := os.Stat(c.root + path)
	return err
}

func (c mountClient) mkdir(path string) error {
	return os.Mkdir(c.root+path, 0o755)
}
