package process

import (
	"fmt"
	"net/http"
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"syscall"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/hubkeep/hubkeep/internal/test/kit"
	"github.com/hubkeep/hubkeep/internal/test/released"
)

// machine is a folder that stands for another one's root, with the deb unpacked in it.
type machine struct {
	t         *testing.T
	shell     kit.Shell
	root, deb string
}

// install does what dpkg would, and adds the package's user to this machine's alone.
func (m machine) install() {
	m.shell.With("DPKG_ROOT="+m.root, "DEB="+m.deb).Script(`cd "$DPKG_ROOT"
		[ -d etc ] || { mkdir etc && cp /etc/passwd /etc/group etc && sed -i /^hubkeep:/d etc/*; }
		rm -rf control && dpkg-deb --control "$DEB" control
		PATH=$PATH:/usr/sbin control/preinst install && dpkg-deb --extract "$DEB" . && control/postinst configure`).Exits(0)
}

func (m machine) setting(name string) string {
	unit := kit.Must(os.ReadFile(filepath.Join(m.root, "usr/lib/systemd/system/hubkeep.service")))
	return string(regexp.MustCompile(`(?m)^` + name + `=-?(.*)`).FindSubmatch(unit)[1])
}

// asService runs the unit's program as systemd would: as its user, with its state folder, and with nothing but its variables.
func (m machine) asService() kit.Shell {
	program, _, _ := strings.Cut(m.setting("ExecStart"), " ")
	service := m.shell
	service.Dir, service.Program = m.root, filepath.Join(m.root, "as-service")
	//nolint:gosec // It is a program.
	require.NoError(m.t, os.WriteFile(service.Program, fmt.Appendf(nil, `#!/bin/sh -e
		[ -n "$INSIDE" ] || INSIDE=yes exec unshare --mount "$0" "$@"
		mount --bind etc/passwd /etc/passwd && mount --bind etc/group /etc/group
		mkdir -p var/lib && mount --bind var/lib /var/lib && install -d -o %[1]s -g %[1]s -m %[2]s /var/lib/%[3]s
		exec setpriv --reuid %[1]s --regid %[1]s --init-groups --no-new-privs env -i PATH=/usr/bin:/bin HUBKEEP_LISTEN=127.0.0.1:0 %[4]s sh -ac '. .%[5]s; exec .%[6]s "$@"' - "$@"`,
		m.setting("User"), m.setting("StateDirectoryMode"), m.setting("StateDirectory"), m.setting("Environment"), m.setting("EnvironmentFile"), program), 0o700))
	return service
}

func (m machine) start() *kit.Process {
	return kit.Start(m.t, m.asService().Command(strings.Fields(m.setting("ExecStart"))[1:]...)).Ready()
}

func tryTheDeb(t *testing.T, built kit.Shell) {
	if kit.NewShell(t).Script("unshare --mount true").Code != 0 {
		t.Skip("this test needs root on Linux, for a view of the files of its own")
	}
	kit.Program(t, "dpkg-deb")
	require.Len(t, kit.Must(filepath.Glob(filepath.Join(built.Dir, "dist", "*.rpm"))), 1)
	newMachine := func() machine {
		m := machine{t, kit.NewShell(t), kit.Folder(t), kit.Must(filepath.Glob(filepath.Join(built.Dir, "dist", "*.deb")))[0]}
		m.install()
		// dpkg-deb goes by the groups of the machine that it runs on.
		m.shell.Script(fmt.Sprintf(`cd %s && chgrp "$(awk -F: '$1 == "hubkeep" {print $3}' etc/group)" etc/hubkeep.env`, m.root)).Exits(0)
		return m
	}

	m := newMachine()
	server := m.start()
	secret := setUpAndInvite(t, m.shell, server)
	m.asService().Run("admin", "verify-audit").Exits(0)
	require.Zero(t, server.Stop(syscall.SIGTERM))
	data := kit.Must(os.Stat(filepath.Join(m.root, "var/lib/hubkeep/secret-key")))
	require.NotZero(t, data.Sys().(*syscall.Stat_t).Uid)
	m.shell.With("HUBKEEP_URL="+m.start().URL, "HUBKEEP_API_KEY="+secret).Run("whoami").Exits(0, "Lead")

	// The last release had no package. Its program stands where that would have put it.
	m = newMachine()
	_, earlier, err := released.Build(kit.Root(), released.Commits[len(released.Commits)-1])
	require.NoError(t, err)
	m.shell.Script(fmt.Sprintf("install %s %s/usr/bin/hubkeep", earlier, m.root)).Exits(0)
	server = m.start()
	secret = m.asService().Typing(kit.Password).Run("admin", "bootstrap", "--email", "olive@example.com", "--name", "Olive", "--hub", "Acme", "--password-stdin", "--automation-key").
		Exits(0).JSON().At("api_key")
	link := kit.NewAPI(t, server.URL, secret).Call("POST "+kit.Current+"/invites", `{"recipient": "ada@example.com", "role": "developer"}`).Is(http.StatusCreated).At("data.meta.link")
	m.shell.Script(fmt.Sprintf("dpkg-deb --fsys-tarfile %s | tar -x -C %s ./usr", m.deb, m.root)).Exits(0)
	m.asService().Run("admin", "backup", "/var/lib/hubkeep/before.backup").Exits(0)
	require.Zero(t, server.Stop(syscall.SIGTERM))

	upgraded := m.start()
	kit.NewVisitor(t, upgraded.URL).Get(strings.Replace(link, server.URL, upgraded.URL, 1)).
		Submit("form:has([name=password])", kit.Form{"name": {"Ada"}, "password": {kit.Password}}).Is(http.StatusOK, "Developer")
	m.asService().Run("admin", "verify-audit").Exits(0)
}
