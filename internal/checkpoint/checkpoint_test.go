package checkpoint

import (
	"bytes"
	"encoding/binary"
	"errors"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
)

// restored is the records of a checkpoint, after its header's sequence.
type restored struct {
	sequence uint64
	records  []string
	skipped  int
}

func (r *restored) Begin(h Header) error {
	r.sequence, r.records = h.Position.Sequence, nil
	return nil
}

func (r *restored) Restore(record []byte) error {
	r.records = append(r.records, string(record))
	return nil
}

func load(t *testing.T, store Store) (*Chain, *restored) {
	t.Helper()
	r := new(restored)
	chain, found, err := Load(t.Context(), store, r, func(error) { r.skipped++ })
	if err != nil {
		t.Fatal(err)
	}
	if !found {
		r.sequence, r.records = 0, nil
	}
	return chain, r
}

func save(t *testing.T, c *Chain, sequence uint64, whole bool, record string) *Piece {
	t.Helper()
	piece := c.Begin(Header{Position: Position{Sequence: sequence}}, whole)
	piece.Add([]byte(record))
	if err := c.Commit(t.Context(), piece); err != nil {
		t.Fatal(err)
	}
	return piece
}

func paths(f Folder) []string {
	found, _ := filepath.Glob(filepath.Join(string(f), "*"))
	return found
}

var bulk = strings.Repeat("x", 2*ChunkBytes+5)

func TestChangesAddToTheWholeUntilTheyOutweighIt(t *testing.T) {
	folder := Folder(filepath.Join(t.TempDir(), "00"))
	chain, _ := load(t, folder)
	save(t, chain, 1, false, bulk)
	save(t, chain, 2, false, "b")
	chain, _ = load(t, folder)
	save(t, chain, 3, false, bulk)
	if _, got := load(t, folder); got.sequence != 3 || !slices.Equal(got.records, []string{bulk, "b", bulk}) {
		t.Fatalf("got sequence %d with %d records", got.sequence, len(got.records))
	}
	if !save(t, chain, 4, false, "d").Whole() || len(paths(folder)) != 4 {
		t.Fatalf("want a whole piece beside the chain before, got %q", paths(folder))
	}
	save(t, chain, 5, true, "e")
	if _, got := load(t, folder); !slices.Equal(got.records, []string{"e"}) || len(paths(folder)) != 2 {
		t.Fatalf("got %q from %q", got.records, paths(folder))
	}
}

func TestAnyDamageFallsBackToTheOneBefore(t *testing.T) {
	folder := Folder(t.TempDir())
	chain, _ := load(t, folder)
	save(t, chain, 1, true, "a")
	save(t, chain, 2, true, "b")
	save(t, chain, 3, false, "c")
	for piece, want := range map[int]uint64{1: 1, 2: 2} {
		path := paths(folder)[piece]
		sound, _ := os.ReadFile(path)
		for i := range sound {
			flipped := bytes.Clone(sound)
			flipped[i] ^= 0x10
			for _, damaged := range [][]byte{flipped, sound[:i]} {
				write(t, path, damaged)
				if _, got := load(t, folder); got.sequence != want || got.skipped == 0 {
					t.Fatalf("piece %d damaged at byte %d: got %+v, want sequence %d", piece, i, got, want)
				}
			}
		}
		write(t, path, sound)
	}
}

func write(t *testing.T, path string, data []byte) {
	t.Helper()
	if err := os.WriteFile(path, data, 0o600); err != nil {
		t.Fatal(err)
	}
}

func TestANewerVersionIsRefused(t *testing.T) {
	folder := Folder(t.TempDir())
	chain, _ := load(t, folder)
	save(t, chain, 1, true, "a")
	var newer Piece
	newer.Add(binary.LittleEndian.AppendUint32([]byte(magic), Version+1))
	write(t, filepath.Join(string(folder), "000000000002-later0-whole"), newer.chunks[0])
	if _, _, err := Load(t.Context(), folder, new(restored), func(error) {}); !errors.Is(err, ErrNewer) || len(paths(folder)) != 2 {
		t.Errorf("got %v, leaving %q", err, paths(folder))
	}
}

func TestTwoWritersLeaveASoundCheckpoint(t *testing.T) {
	folder := Folder(t.TempDir())
	frozen, _ := load(t, folder)
	save(t, frozen, 1, true, bulk)
	successor, _ := load(t, folder)
	save(t, successor, 2, true, "b")
	save(t, successor, 3, true, "c")
	if err := frozen.Commit(t.Context(), frozen.Begin(Header{}, false)); err == nil {
		t.Error("changes were added to a piece that is gone")
	}
	if _, got := load(t, folder); got.sequence != 3 || got.skipped > 0 {
		t.Errorf("got %+v", got)
	}
	if !save(t, frozen, 4, false, "d").Whole() {
		t.Error("the piece after a failure is not whole")
	}
}
