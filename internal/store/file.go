// Package store keeps models and checkpoints in safetensors files.
package store

import (
	"errors"
	"fmt"
	"io"
	"os"
	"strconv"
	"strings"

	"github.com/nlpodyssey/safetensors"

	"github.com/foretrack/foretrack/internal/parallel"
	"github.com/foretrack/foretrack/internal/spec"
)

// version is written to every file. Raise it with any change that an older
// release could not read, and keep reading all earlier versions.
const version = 3

const formatPrefix = "foretrack-"

// maxBytes allows for the largest network and the longest history.
const maxBytes = 1 << 30

// Encode runs sync on an empty archive and returns the file's bytes. The format
// says what the file holds, such as "model".
func Encode(format string, sync func(*Archive)) ([]byte, error) {
	a := &Archive{contents: &contents{
		texts:   map[string]string{"format": formatPrefix + format, "version": strconv.Itoa(version)},
		tensors: map[string]tensor{},
	}}
	sync(a)
	if a.err != nil {
		return nil, a.err
	}
	return safetensors.Serialize(a.tensors, a.texts)
}

// Decode runs sync on the archive in data, which must have the given format.
func Decode(format string, data []byte, sync func(*Archive)) error {
	a, found, err := open(data)
	if err != nil {
		return err
	}
	if found != format {
		return fmt.Errorf("this is a %s file, not a %s file", found, format)
	}
	sync(a)
	if a.err != nil {
		return fmt.Errorf("the %s file cannot be used: %w", format, a.err)
	}
	return nil
}

// Format tells what a file holds, and in which version.
func Format(data []byte) (format string, version int, err error) {
	a, format, err := open(data)
	if err != nil {
		return "", 0, err
	}
	return format, a.version, nil
}

func open(data []byte) (*Archive, string, error) {
	c, err := parse(data)
	if err != nil {
		return nil, "", fmt.Errorf("not a whole safetensors file (cut short, damaged, or of another kind): %w", err)
	}
	format, ours := strings.CutPrefix(c.texts["format"], formatPrefix)
	c.version, err = strconv.Atoi(c.texts["version"])
	if !ours || err != nil || c.version < 1 {
		return nil, "", errors.New("a safetensors file, but not one that Foretrack wrote")
	}
	if c.version > version {
		return nil, "", fmt.Errorf("the file has format version %d, but this release reads up to %d: upgrade Foretrack", c.version, version)
	}
	return &Archive{contents: c, reading: true}, format, nil
}

func parse(data []byte) (c *contents, err error) {
	defer parallel.Recover(&err)
	size, header, err := safetensors.ReadMetadata(data)
	if err != nil {
		return nil, err
	}
	c = &contents{texts: header.Metadata(), tensors: map[string]tensor{}}
	for name, info := range header.Tensors() {
		c.tensors[name] = tensor{info.DType, info.Shape, data[8+size:][info.DataOffsets[0]:info.DataOffsets[1]]}
	}
	return c, nil
}

// ReadFile reads a stored file, unless it is too large to be one.
func ReadFile(path string) ([]byte, error) {
	f, err := os.Open(path)
	if err != nil {
		return nil, err
	}
	defer f.Close()
	if info, err := f.Stat(); err == nil && info.Size() <= maxBytes {
		data, err := io.ReadAll(io.LimitReader(f, maxBytes+1))
		if len(data) <= maxBytes {
			return data, err
		}
	}
	return nil, spec.Errorf("%s is over the limit of 1 GB for a stored file", path)
}

// Network is the format of a network that was trained on a panel.
const Network = "network"

// Holds reports whether there is a readable file of the given format at path.
func Holds(path, format string) bool {
	data, err := ReadFile(path)
	if err != nil {
		return false
	}
	found, _, err := Format(data)
	return err == nil && found == format
}
