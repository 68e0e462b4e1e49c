package main

import (
	"archive/tar"
	"archive/zip"
	"bytes"
	"compress/gzip"
	"crypto/sha256"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"testing"
	"time"
)

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

func TestArchives(t *testing.T) {
	r, folder := release{"v1.2.3", time.Unix(1e9, 0), must(completions())}, t.TempDir()
	// Compiling takes minutes, so the program is the arguments of its build.
	if err := r.write(folder, []string{"linux/arm64", "windows/amd64"}, func(system, arch, version string) ([]byte, error) {
		return fmt.Append(nil, system, arch, version), nil
	}); err != nil {
		t.Fatal(err)
	}
	const linux, windows = "snstream_v1.2.3_linux_arm64", "snstream_v1.2.3_windows_amd64"
	read := func(name string) []byte { return must(os.ReadFile(filepath.Join(folder, name))) }
	tarred, zipped := read(linux+".tar.gz"), read(windows+".zip")

	want := fmt.Sprintf("%x  %s.tar.gz\n%x  %s.zip\n", sha256.Sum256(tarred), linux, sha256.Sum256(zipped), windows)
	if got := string(read("SHA256SUMS")); got != want {
		t.Errorf("got checksums\n%swant\n%s", got, want)
	}

	entries := tar.NewReader(must(gzip.NewReader(bytes.NewReader(tarred))))
	first, program := must(entries.Next()), must(io.ReadAll(entries))
	if first.Name != linux+"/snstream" || first.Mode != 0o755 || !first.ModTime.Equal(r.date) || string(program) != "linuxarm64v1.2.3" {
		t.Errorf("got %+v with %q", first, program)
	}

	files := must(zip.NewReader(bytes.NewReader(zipped), int64(len(zipped))))
	for name, content := range map[string]string{"snstream.exe": "windowsamd64v1.2.3", "completions/_snstream": "#compdef snstream"} {
		if got := must(fs.ReadFile(files, windows+"/"+name)); !bytes.HasPrefix(got, []byte(content)) {
			t.Errorf("%s begins %.40q", name, got)
		}
	}
}
