// Package checkpoint stores an engine's records, and finds the newest good set.
//
// A checkpoint is a chain of pieces: a whole one, then pieces of changes that
// each name their parent. Pieces are never overwritten, so two writers do no
// harm: whichever chain is newest and complete is the one that is read.
package checkpoint

import (
	"bufio"
	"context"
	"crypto/rand"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"slices"
	"strconv"
	"strings"
)

// A Store holds the pieces of one partition.
type Store interface {
	// List returns the names of the pieces that were written to the end.
	List(ctx context.Context) ([]string, error)
	// Write stores a piece, which List shows whole or not at all.
	Write(ctx context.Context, name string, chunks [][]byte) error
	// Open reads a piece. One that is gone gives fs.ErrNotExist, here or on reading.
	Open(ctx context.Context, name string) (io.ReadCloser, error)
	// Prune deletes the pieces, finished or not, whose names sort before name.
	Prune(ctx context.Context, name string) error
	// String says where the pieces are, for a message.
	String() string
}

// A name is a serial number, a random tag and one of these.
const (
	wholeSuffix   = "-whole"
	changesSuffix = "-changes"
)

// maxPieces bounds a chain, and with it the time to read one.
const maxPieces = 100

// A Chain is the checkpoints of one partition. One goroutine at a time uses it.
type Chain struct {
	store  Store
	pieces []string // oldest first; empty if the next must be whole
	// The sizes of the whole piece, and of the others together.
	wholeBytes, changesBytes int64
}

// A Target is what a checkpoint is read into.
type Target interface {
	// Begin empties the target. It comes again for each checkpoint that is tried.
	Begin(Header) error
	Restore(record []byte) error
}

// Load reads the newest checkpoint that is sound, and reports whether there was
// one; if not, the target may hold scraps. It tells skipped of each damaged one.
// An error is either ErrNewer or the store's, which may pass.
func Load(ctx context.Context, store Store, into Target, skipped func(error)) (c *Chain, found bool, err error) {
	names, err := list(ctx, store)
	if err != nil {
		return nil, false, err
	}
	for _, name := range slices.Backward(names) {
		c = &Chain{store: store}
		switch err := c.load(ctx, name, into); {
		case err == nil:
			return c, true, nil
		case errors.Is(err, fs.ErrNotExist):
			// Another writer may have pruned it, after writing something newer.
			if now, err := list(ctx, store); err != nil || !slices.Equal(now, names) {
				return Load(ctx, store, into, skipped)
			}
			skipped(err)
		case errors.Is(err, errDamaged):
			skipped(err)
		default:
			return nil, false, err
		}
	}
	return &Chain{store: store}, false, nil
}

func list(ctx context.Context, store Store) ([]string, error) {
	names, err := store.List(ctx)
	if err != nil {
		return nil, fmt.Errorf("listing checkpoints in %v: %w", store, err)
	}
	slices.Sort(names)
	return names, nil
}

func (c *Chain) load(ctx context.Context, newest string, into Target) error {
	for name := newest; name != ""; {
		c.pieces = slices.Insert(c.pieces, 0, name)
		if err := c.read(ctx, name, func(h Header, _ *reader) error {
			if h.Parent >= name {
				return fmt.Errorf("%w: its parent is not older", errDamaged)
			}
			if name = h.Parent; len(c.pieces) == 1 {
				return into.Begin(h)
			}
			return nil
		}); err != nil {
			return err
		}
	}
	for _, name := range c.pieces {
		if err := c.read(ctx, name, func(_ Header, r *reader) error {
			for {
				record, err := r.next()
				if len(record) == 0 {
					c.count(name, r.size)
					return err
				}
				if err := into.Restore(record); err != nil {
					return fmt.Errorf("%w: %w", errDamaged, err)
				}
			}
		}); err != nil {
			return err
		}
	}
	return nil
}

func (c *Chain) read(ctx context.Context, name string, use func(Header, *reader) error) (err error) {
	defer func() {
		if err != nil {
			err = fmt.Errorf("checkpoint %s in %v: %w", name, c.store, err)
		}
	}()
	piece, err := c.store.Open(ctx, name)
	if err != nil {
		return err
	}
	defer piece.Close()
	r := &reader{from: bufio.NewReaderSize(piece, 64<<10)}
	h, err := r.header()
	if err != nil {
		return err
	}
	return use(h, r)
}

func (c *Chain) count(name string, size int64) {
	if strings.HasSuffix(name, wholeSuffix) {
		c.wholeBytes, c.changesBytes = size, 0
	} else {
		c.changesBytes += size
	}
}

// Bytes returns the size of the newest checkpoint.
func (c *Chain) Bytes() int64 { return c.wholeBytes + c.changesBytes }

// Begin returns the next piece. It is whole if asked to be, or once the changes
// outweigh the whole piece that they add to; that keeps the cost of saving in
// proportion to what changed.
func (c *Chain) Begin(h Header, whole bool) *Piece {
	if n := len(c.pieces); !whole && n > 0 && n < maxPieces && c.changesBytes < c.wholeBytes {
		h.Parent = c.pieces[n-1]
	}
	return newPiece(h)
}

// Commit stores the piece from Begin. If that fails, the next piece is whole.
func (c *Chain) Commit(ctx context.Context, p *Piece) error {
	defer p.release()
	chain := c.pieces
	c.pieces = nil
	names, err := list(ctx, c.store)
	if err != nil {
		return err
	}
	if !p.whole && !slices.Contains(names, chain[0]) {
		return fmt.Errorf("the checkpoint that this one adds to is gone from %v", c.store)
	}
	p.Add(nil)
	name := nextName(names, p.whole)
	if err := c.store.Write(ctx, name, p.chunks); err != nil {
		return fmt.Errorf("writing a checkpoint to %v: %w", c.store, err)
	}
	c.count(name, p.size)
	if !p.whole {
		c.pieces = append(chain, name)
		return nil
	}
	c.pieces = []string{name}
	if len(chain) == 0 {
		return nil
	}
	// The chain before, which is known to be sound, stays to fall back on.
	if err := c.store.Prune(ctx, chain[0]); err != nil {
		return fmt.Errorf("deleting old checkpoints from %v: %w", c.store, err)
	}
	return nil
}

func nextName(sorted []string, whole bool) string {
	var serial uint64
	for _, name := range sorted {
		number, _, _ := strings.Cut(name, "-")
		n, _ := strconv.ParseUint(number, 10, 64)
		serial = max(serial, n)
	}
	name := fmt.Sprintf("%012d-%s", serial+1, strings.ToLower(rand.Text()[:6]))
	if whole {
		return name + wholeSuffix
	}
	return name + changesSuffix
}
