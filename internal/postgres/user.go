package postgres

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"os/exec"
	"os/user"
	"path/filepath"
	"strconv"
	"syscall"
)

// systemUser is who PostgreSQL runs as. It refuses to run as root, so root picks
// another user; everyone else runs it as themselves, which is the zero value.
type systemUser struct{ credential *syscall.Credential }

func chooseUser(clusterDir string) (systemUser, error) {
	if os.Geteuid() != 0 {
		return systemUser{}, nil
	}
	if owner := cmp.Or(otherOwner(clusterDir), otherOwner(filepath.Dir(clusterDir))); owner != nil {
		return systemUser{owner}, nil
	}
	for _, name := range []string{"hubkeep", "postgres", "nobody"} {
		found, err := user.Lookup(name)
		if err != nil {
			continue
		}
		uid, uidErr := strconv.ParseUint(found.Uid, 10, 32)
		gid, gidErr := strconv.ParseUint(found.Gid, 10, 32)
		if uidErr == nil && gidErr == nil {
			return systemUser{&syscall.Credential{Uid: uint32(uid), Gid: uint32(gid)}}, nil
		}
	}
	return systemUser{}, errors.New("PostgreSQL does not run as root, and there is no user hubkeep, postgres or nobody to run it as")
}

// otherOwner is nil unless root is running, and a folder belongs to someone else.
func otherOwner(dir string) *syscall.Credential {
	if info, err := os.Stat(dir); err == nil && os.Geteuid() == 0 {
		if owner, ok := info.Sys().(*syscall.Stat_t); ok && owner.Uid != 0 {
			return &syscall.Credential{Uid: owner.Uid, Gid: owner.Gid}
		}
	}
	return nil
}

// HandOver gives a file that root has just made in a data folder to that folder's owner, whose server must be able to open it.
func HandOver(file *os.File) error {
	if owner := otherOwner(filepath.Dir(file.Name())); owner != nil {
		return file.Chown(int(owner.Uid), int(owner.Gid))
	}
	return nil
}

// openOwned opens a file of the data folder, and makes it if need be. Only a new one is handed over: a link could lead root to any file.
func openOwned(path string, flags int) (*os.File, error) {
	file, err := os.OpenFile(path, flags|os.O_CREATE|os.O_EXCL, 0o600)
	if errors.Is(err, fs.ErrExist) {
		return os.OpenFile(path, flags, 0)
	}
	if err == nil {
		err = HandOver(file)
	}
	return file, err
}

func (u systemUser) prepareFolder(dir string) error {
	if owner := otherOwner(dir); u.credential == nil || owner != nil && owner.Uid == u.credential.Uid {
		return os.MkdirAll(dir, 0o700)
	}
	// The other user may pass through the folder, but neither list it nor read the secret key in it.
	if err := os.MkdirAll(dir, 0o711); err != nil { //nolint:gosec // See above.
		return err
	}
	info, err := os.Stat(dir)
	if err != nil {
		return err
	}
	if err := os.Chmod(dir, info.Mode()|0o011); err != nil {
		return err
	}
	probe := u.command(context.Background(), "/bin/sh", "-c", ":")
	probe.Dir = dir
	if err := probe.Run(); err != nil {
		return fmt.Errorf("as root, Hubkeep runs PostgreSQL as user %d, who can't pass the folders above %s: "+
			"choose a --data-dir such as /var/lib/hubkeep, or run Hubkeep as an ordinary user", u.credential.Uid, dir)
	}
	return nil
}

func (u systemUser) own(path string) error {
	if u.credential == nil {
		return nil
	}
	return os.Chown(path, int(u.credential.Uid), int(u.credential.Gid))
}

func (u systemUser) command(ctx context.Context, program string, args ...string) *exec.Cmd {
	cmd := exec.CommandContext(ctx, program, args...)
	cmd.Dir = "/"
	// Hubkeep's own environment may hold secrets, and PG* variables that would redirect the server.
	cmd.Env = []string{"PATH=" + os.Getenv("PATH"), "LC_ALL=C"}
	// In a group of its own, the server does not get the terminal's Ctrl-C before Hubkeep has drained.
	cmd.SysProcAttr = &syscall.SysProcAttr{Credential: u.credential, Setpgid: true}
	stopWithParent(cmd.SysProcAttr)
	return cmd
}
