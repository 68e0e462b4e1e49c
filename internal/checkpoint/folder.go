package checkpoint

import (
	"context"
	"errors"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"strings"
)

// A Folder is a Store on the local disk, with a file for each piece.
type Folder string

const unfinished = ".tmp"

func (f Folder) String() string { return string(f) }

// List returns the names of the finished pieces.
func (f Folder) List(context.Context) (names []string, err error) {
	entries, err := os.ReadDir(string(f))
	if errors.Is(err, fs.ErrNotExist) {
		return nil, nil
	}
	for _, entry := range entries {
		if name := entry.Name(); strings.HasSuffix(name, wholeSuffix) || strings.HasSuffix(name, changesSuffix) {
			names = append(names, name)
		}
	}
	return names, err
}

// Write gives the file its name only once its content is on the disk.
func (f Folder) Write(_ context.Context, name string, chunks [][]byte) (err error) {
	if err := os.MkdirAll(string(f), 0o700); err != nil {
		return err
	}
	path := filepath.Join(string(f), name)
	file, err := os.OpenFile(path+unfinished, os.O_WRONLY|os.O_CREATE|os.O_EXCL, 0o600)
	if err != nil {
		return err
	}
	defer os.Remove(file.Name())
	for i := 0; i < len(chunks) && err == nil; i++ {
		_, err = file.Write(chunks[i])
	}
	if err := errors.Join(err, file.Sync(), file.Close()); err != nil {
		return err
	}
	if err := os.Rename(file.Name(), path); err != nil {
		return err
	}
	// Not every system can sync a folder. Without it a power cut may lose this piece, but never damages it.
	if folder, err := os.Open(string(f)); err == nil {
		_ = folder.Sync()
		folder.Close()
	}
	return nil
}

// Open reads a piece.
func (f Folder) Open(_ context.Context, name string) (io.ReadCloser, error) {
	return os.Open(filepath.Join(string(f), filepath.Base(name)))
}

// Prune deletes the pieces whose names sort before name.
func (f Folder) Prune(_ context.Context, name string) error {
	entries, err := os.ReadDir(string(f))
	for _, entry := range entries {
		old := strings.TrimSuffix(entry.Name(), unfinished)
		if old < name && (strings.HasSuffix(old, wholeSuffix) || strings.HasSuffix(old, changesSuffix)) {
			err = errors.Join(err, os.Remove(filepath.Join(string(f), entry.Name())))
		}
	}
	return err
}
