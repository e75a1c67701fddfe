package process

import (
	"net/http"
	"path/filepath"
	"regexp"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/hubkeep/hubkeep/internal/test/kit"
)

// The clone holds what is committed, so this test sees no other change.
func TestAnInstalledBinaryNeedsNothingOfItsCheckout(t *testing.T) {
	t.Parallel()
	kit.Program(t, "git")
	shell := kit.NewShell(t, "SOURCE="+kit.Root(), "CGO_ENABLED=0", "GOFLAGS=-trimpath")
	if shell.Script(`git -C "$SOURCE" rev-parse HEAD`).Code != 0 {
		t.Skip("this copy of the source is not a git repository")
	}
	shell.Script(`git clone -q "file://$SOURCE" clone && cd clone
		GOBIN=$PWD/../installed go install ./cmd/hubkeep
		echo HUBKEEP_SECRET_KEY=x > docs/examples/.env; git check-ignore -q docs/examples/.env
		touch docs/untracked.md
		make -s dist PLATFORM=$(go env GOOS)_$(go env GOARCH) && mv dist .. && cd .. && rm -rf clone
		mkdir unpacked && tar -xzf dist/*.tar.gz -C unpacked --strip-components 1 && test -s unpacked/THIRD_PARTY_LICENSES
		cd dist && $(command -v sha256sum || echo shasum -a 256) -c SHA256SUMS`).Exits(0, ".tar.gz: OK")
	require.FileExists(t, filepath.Join(shell.Dir, "unpacked", "docs", "examples", "compose.yaml"))
	require.NoFileExists(t, filepath.Join(shell.Dir, "unpacked", "docs", "examples", ".env"))
	require.NoFileExists(t, filepath.Join(shell.Dir, "unpacked", "docs", "untracked.md"))

	for _, folder := range []string{"installed", "unpacked"} {
		shell.Program = filepath.Join(shell.Dir, folder, "hubkeep")
		require.NotContains(t, shell.Run("--version").Exits(0).Out, "dev\n")
		server := shell.Serve("--data-dir", filepath.Join(kit.Folder(t), "data"))
		setUpAndInvite(t, shell, server)
	}
	t.Run("the deb", func(t *testing.T) { tryTheDeb(t, shell) })
}

// setUpAndInvite returns an API key.
func setUpAndInvite(t *testing.T, shell kit.Shell, server *kit.Process) string {
	owner := kit.NewVisitor(t, server.URL)
	page := owner.Get(setupLink.FindString(server.Out.String())).
		Submit("form", kit.Form{"name": {"Olive"}, "email": {"olive@example.com"}, "password": {kit.Password}, "hub": {"Acme"}})
	owner.Get(page.Find("link[rel=stylesheet]").AttrOr("href", "")).Is(http.StatusOK)
	page = page.Follow("Build a role").Submit("#role-editor", kit.Form{"name": {"Lead"}, "rank": {"9"}, "capabilities": {"dns-view"}})
	invited := page.Follow("Invites")
	role := kit.Form{"role_id": {invited.Find("[name=role_id] option").Eq(1).AttrOr("value", "")}, "emails": {"ada@example.com"}, "name": {"ci"}}
	kit.NewVisitor(t, server.URL).Get(invited.Submit("form:has([name=emails])", role).Words(".copyable code")).
		Submit("form:has([name=password])", kit.Form{"name": {"Ada"}, "password": {kit.Password}}).Is(http.StatusOK, "Your role: Lead")
	secret := regexp.MustCompile(`hk_\w+`).FindString(page.Follow("API keys").Submit("form:has([name=role_id])", role).Words("#secret"))
	shell.With("HUBKEEP_URL="+server.URL, "HUBKEEP_API_KEY="+secret).Run("whoami").Exits(0, "Lead")
	return secret
}
