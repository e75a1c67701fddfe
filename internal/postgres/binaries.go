package postgres

import (
	"context"
	"fmt"
	"io/fs"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"runtime"
	"strconv"
	"strings"

	embedded "github.com/fergusstrange/embedded-postgres/v2"
)

const oldestMajor = 13

// searchPaths is where packages put the server: Debian, RHEL, Homebrew, Postgres.app, a build from source.
var searchPaths = []string{
	"/usr/lib/postgresql/*/bin", "/usr/pgsql-*/bin", "/opt/homebrew/opt/postgresql*/bin", "/usr/local/opt/postgresql*/bin",
	"/Applications/Postgres.app/Contents/Versions/*/bin", "/usr/local/pgsql/bin",
}

// downloadable is the builds that have pinned checksums. A new cluster gets the first.
var downloadable = []embedded.PostgresVersion{embedded.V18, embedded.V17, embedded.V16, embedded.V15}

// findBinaries returns the folder with initdb and postgres: of the cluster's own major
// version if there is a cluster, and of the newest one installed otherwise.
func (s *Server) findBinaries(ctx context.Context) (string, error) {
	text, _ := os.ReadFile(filepath.Join(s.clusterDir(), "PG_VERSION"))
	wanted, _ := strconv.Atoi(strings.TrimSpace(string(text)))
	best, bestMajor := "", 0
	for _, dir := range candidateDirs() {
		major := s.majorVersion(ctx, dir)
		if major >= oldestMajor && major > bestMajor && (wanted == 0 || major == wanted) {
			best, bestMajor = dir, major
		}
	}
	if best != "" {
		return best, nil
	}
	dir, err := s.download(ctx, wanted)
	switch {
	case err == nil:
		return dir, nil
	case wanted != 0:
		return "", fmt.Errorf("the data in %s is for PostgreSQL %d, which is not installed (%w). Nothing was changed. Install that version; "+
			"to move to a newer one, then run `hubkeep admin backup`, and `hubkeep admin restore` with a new --data-dir", s.clusterDir(), wanted, err)
	default:
		return "", fmt.Errorf("PostgreSQL is not installed, and could not be downloaded (%w). Install it with: %s", err, installCommand())
	}
}

func candidateDirs() []string {
	var dirs []string
	if initdb, err := exec.LookPath("initdb"); err == nil {
		if initdb, err = filepath.EvalSymlinks(initdb); err == nil {
			dirs = append(dirs, filepath.Dir(initdb))
		}
	}
	for _, pattern := range searchPaths {
		found, _ := filepath.Glob(pattern)
		dirs = append(dirs, found...)
	}
	return dirs
}

var versionPattern = regexp.MustCompile(`\(PostgreSQL\) (\d+)`)

// majorVersion is 0 when the folder has no server that the user can run.
func (s *Server) majorVersion(ctx context.Context, dir string) int {
	output, _ := s.user.command(ctx, filepath.Join(dir, "postgres"), "--version").Output()
	match := versionPattern.FindSubmatch(output)
	if match == nil {
		return 0
	}
	major, _ := strconv.Atoi(string(match[1]))
	return major
}

func (s *Server) download(ctx context.Context, major int) (string, error) {
	for _, version := range downloadable {
		if major != 0 && !strings.HasPrefix(string(version), strconv.Itoa(major)+".") {
			continue
		}
		cache := filepath.Join(s.Dir, "binaries")
		if _, err := os.Stat(cache); err != nil {
			s.Log.Info("downloading PostgreSQL, because none is installed", "version", version)
		}
		installation, err := embedded.DownloadProvider{CacheDir: cache}.Acquire(ctx,
			embedded.BinaryRequest{Version: version, GOOS: runtime.GOOS, GOARCH: runtime.GOARCH})
		if err != nil {
			return "", err
		}
		// The cache is this data folder's own, and its owner lock already guards it.
		if err := installation.Release(); err != nil {
			return "", err
		}
		return filepath.Join(installation.Dir, "bin"), s.share(cache)
	}
	return "", fmt.Errorf("there is no download of version %d", major)
}

// share lets the server's user read and run a download that root made.
func (s *Server) share(dir string) error {
	if s.user.credential == nil {
		return nil
	}
	// The folder's owner may not be root, so no link in it may lead out.
	root, err := os.OpenRoot(dir)
	if err != nil {
		return err
	}
	defer root.Close()
	return fs.WalkDir(root.FS(), ".", func(path string, entry fs.DirEntry, err error) error {
		if err != nil || entry.Type()&fs.ModeSymlink != 0 {
			return err
		}
		if owner := otherOwner(s.Dir); owner != nil {
			if err := root.Lchown(path, int(owner.Uid), int(owner.Gid)); err != nil {
				return err
			}
		}
		info, err := entry.Info()
		if err != nil {
			return err
		}
		readAndRun := info.Mode() & 0o500
		return root.Chmod(path, info.Mode().Perm()|readAndRun>>3|readAndRun>>6)
	})
}

func installCommand() string {
	for _, manager := range []struct{ program, command string }{
		{"apt-get", "sudo apt-get install postgresql"},
		{"dnf", "sudo dnf install postgresql-server"},
		{"pacman", "sudo pacman -S postgresql"},
		{"apk", "sudo apk add postgresql"},
		{"brew", "brew install postgresql@17"},
	} {
		if _, err := exec.LookPath(manager.program); err == nil {
			return manager.command
		}
	}
	return "your system's package manager"
}
