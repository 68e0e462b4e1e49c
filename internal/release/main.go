// Release builds snstream's archives and their checksums. From the top of the repository:
//
//	go run ./internal/release -version v1.0.0
//
// One commit and one Go toolchain always give the same bytes.
package main

import (
	"bytes"
	"context"
	"crypto/sha256"
	"flag"
	"fmt"
	"log"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strings"
	"time"

	"github.com/snstream/snstream/internal/cli"
)

const stampVariable = "github.com/snstream/snstream/internal/cli.stamp"

// A release is what its archives have in common.
type release struct {
	version string
	date    time.Time
	files   []file
}

func main() {
	version := flag.String("version", "", "the version to stamp (default: from git describe)")
	folder := flag.String("out", "dist", "the folder for the archives")
	targets := flag.String("targets", "linux/amd64,linux/arm64,darwin/amd64,darwin/arm64,windows/amd64,windows/arm64", "systems to build for")
	flag.Parse()
	log.SetFlags(0)

	r, err := prepare(*version)
	if err == nil {
		err = r.write(*folder, strings.Split(*targets, ","), compile)
	}
	if err != nil {
		log.Fatal("release: ", err)
	}
}

func prepare(version string) (r release, err error) {
	if r.version = version; version == "" {
		if r.version, err = git("describe", "--tags", "--always", "--dirty"); err != nil {
			return r, err
		}
	}
	if !regexp.MustCompile(`^\w[\w.+-]*$`).MatchString(r.version) {
		return r, fmt.Errorf("%q cannot be part of a file's name; pass -version with one such as v1.0.0", r.version)
	}
	committed, err := git("log", "-1", "--format=%cI")
	if err != nil {
		return r, err
	}
	if r.date, err = time.Parse(time.RFC3339, committed); err != nil {
		return r, err
	}
	// Only what git knows goes in, so that no stray file of secrets does.
	tracked, err := git("ls-files", "README.md", "LICENSE*", "docs", "deploy", ":!:*_test.*")
	if err != nil {
		return r, err
	}
	for name := range strings.SplitSeq(tracked, "\n") {
		content, err := os.ReadFile(name)
		if err != nil {
			return r, fmt.Errorf("%w; run this from the top of the repository", err)
		}
		r.files = append(r.files, file{name, 0o644, content})
	}
	scripts, err := completions()
	r.files = append(r.files, scripts...)
	return r, err
}

func git(args ...string) (string, error) {
	cmd := exec.Command("git", args...)
	cmd.Stderr = os.Stderr
	output, err := cmd.Output()
	if err != nil {
		return "", fmt.Errorf("git %s: %w", args[0], err)
	}
	return strings.TrimSpace(string(output)), nil
}

func completions() (scripts []file, err error) {
	for _, s := range []struct{ shell, name string }{
		{"bash", "snstream.bash"}, {"zsh", "_snstream"}, {"fish", "snstream.fish"}, {"powershell", "snstream.ps1"},
	} {
		var script bytes.Buffer
		if cli.Main(context.Background(), []string{"completion", s.shell}, nil, &script, os.Stderr) != 0 {
			return nil, fmt.Errorf("no completions for %s", s.shell)
		}
		scripts = append(scripts, file{"completions/" + s.name, 0o644, script.Bytes()})
	}
	return scripts, nil
}

// write puts an archive for each target, and SHA256SUMS, in a folder.
func (r release) write(folder string, targets []string, build func(system, arch, version string) ([]byte, error)) error {
	if err := os.MkdirAll(folder, 0o755); err != nil {
		return err
	}
	var sums []byte
	for _, target := range targets {
		system, arch, ok := strings.Cut(target, "/")
		if !ok {
			return fmt.Errorf("%q is no target; use one such as linux/amd64", target)
		}
		binary, err := build(system, arch, r.version)
		if err != nil {
			return fmt.Errorf("building for %s: %w", target, err)
		}
		program, extension, pack := "snstream", ".tar.gz", packTar
		if system == "windows" {
			program, extension, pack = "snstream.exe", ".zip", packZip
		}
		root := fmt.Sprintf("snstream_%s_%s_%s", r.version, system, arch)
		var archive bytes.Buffer
		if err := pack(&archive, root, r.date.UTC(), append([]file{{program, 0o755, binary}}, r.files...)); err != nil {
			return err
		}
		path := filepath.Join(folder, root+extension)
		if err := os.WriteFile(path, archive.Bytes(), 0o644); err != nil {
			return err
		}
		sums = fmt.Appendf(sums, "%x  %s\n", sha256.Sum256(archive.Bytes()), root+extension)
		fmt.Println(path)
	}
	return os.WriteFile(filepath.Join(folder, "SHA256SUMS"), sums, 0o644)
}

func compile(system, arch, version string) ([]byte, error) {
	folder, err := os.MkdirTemp("", "snstream-release-")
	if err != nil {
		return nil, err
	}
	defer os.RemoveAll(folder)
	binary := filepath.Join(folder, "snstream")
	cmd := exec.Command("go", "build", "-trimpath", "-ldflags", "-s -w -X "+stampVariable+"="+version, "-o", binary, "./cmd/snstream")
	cmd.Env, cmd.Stderr = append(os.Environ(), "CGO_ENABLED=0", "GOOS="+system, "GOARCH="+arch), os.Stderr
	if err := cmd.Run(); err != nil {
		return nil, err
	}
	return os.ReadFile(binary)
}
