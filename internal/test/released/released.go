// Package released builds Hubkeep's releases from git history, for the tests and the benchmark that compare today's code with them.
package released

import (
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
)

// Commits is the full hash of every released commit, the oldest first.
var Commits = []string{
	"330d2bffae38f63f44cb5f9343eda930753950c3",
	"6c8bf6aa63de60597102d1b7bfdfc827dfb84376",
}

// Build returns a release's source folder and its binary. It keeps them in the user's cache folder, because Go compiles anew for each new path.
func Build(repository, commit string) (source, binary string, err error) {
	cache, err := os.UserCacheDir()
	if err != nil {
		cache = os.TempDir()
	}
	source = filepath.Join(cache, "hubkeep-tests", "releases", commit)
	if _, err := os.Stat(source); err != nil {
		if err := unpack(repository, commit, source); err != nil {
			return "", "", err
		}
	}
	binary = filepath.Join(source, "bin", "hubkeep")
	return source, binary, run(source, "go", "build", "-buildvcs=false", "-o", binary, "./cmd/hubkeep")
}

// unpack makes the folder appear whole or not at all, also when two runs race.
func unpack(repository, commit, folder string) error {
	if err := os.MkdirAll(filepath.Dir(folder), 0o750); err != nil {
		return err
	}
	draft, err := os.MkdirTemp(filepath.Dir(folder), "draft-")
	if err != nil {
		return err
	}
	archive := draft + ".tar"
	defer os.RemoveAll(draft)
	defer os.Remove(archive)
	if err := run(repository, "git", "archive", "--output", archive, commit); err != nil {
		return err
	}
	if err := run(draft, "tar", "-xf", archive); err != nil {
		return err
	}
	if os.Rename(draft, folder) == nil {
		return nil
	}
	_, err = os.Stat(folder)
	return err
}

func run(folder, program string, args ...string) error {
	cmd := exec.Command(program, args...)
	cmd.Dir, cmd.Env = folder, append(os.Environ(), "GOWORK=off")
	if printed, err := cmd.CombinedOutput(); err != nil {
		return fmt.Errorf("%s: %w: %s", cmd, err, printed)
	}
	return nil
}
