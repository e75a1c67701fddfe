package admin

import (
	"cmp"
	"context"
	"errors"
	"io"
	"net"
	"net/http"
	"net/url"
	"os"
	"slices"
	"strings"
	"time"

	"github.com/hubkeep/hubkeep/internal/app"
	"github.com/hubkeep/hubkeep/internal/cli"
	"github.com/hubkeep/hubkeep/internal/paths"
	"github.com/hubkeep/hubkeep/internal/sso"
	"github.com/hubkeep/hubkeep/models"
)

func checkSettings(err error) finding {
	if err != nil {
		return found(failed, "%s.", strings.ReplaceAll(err.Error(), "\n", ". ")).mend("Correct each flag, or its HUBKEEP_ variable. No server starts like this.")
	}
	return found(passed, "Every flag and variable can be read.")
}

// isCurrent reports whether the tables are as this release expects.
func (d *doctor) isCurrent() bool {
	return d.store != nil && d.condition.Schema == d.condition.KnownSchema
}

func (d *doctor) checkKey(ctx context.Context) finding {
	if d.store == nil || d.condition.Schema == 0 {
		return found(skipped, "There is no data to try it on.")
	}
	config, source := d.config, cli.SourceOf("secret-key")
	installation, err := d.store.DB(ctx).Installation()
	if errors.Is(err, models.ErrNotFound) {
		return found(skipped, "There is no data to try it on.")
	}
	if err == nil && d.SecretKey == "" && d.DatabaseURL == "" {
		source = d.keyFile()
		config.Keys, err = keyInFile(source, false)
	}
	if err == nil {
		err = config.CheckKey(installation)
	}
	switch {
	case errors.Is(err, app.ErrKeyRotation):
		return found(failed, "A change of the secret key is not finished, and no server can start.").mend("Unless it is still running, run hubkeep admin rotate-secret-key again, with the same two keys.")
	case err != nil:
		return found(failed, "%s: %v.", source, err).mend("Give the key that the servers have. After a rotation, that is the new one; after a restore, the one of the backup.")
	}
	return found(passed, "%s is the key that the data was written with.", source)
}

func (d *doctor) checkCatalog(ctx context.Context) finding {
	catalog, err := d.catalog()
	if err != nil {
		return found(failed, "%v.", err).mend("Correct the file. hubkeep catalog prints one that works.")
	}
	if !d.isCurrent() {
		return found(passed, "It can be read. It was not compared with the servers'.")
	}
	db := d.store.DB(ctx)
	recorded, recordedErr := db.RecordedCatalog()
	servers, serversErr := db.RunningServers()
	if d.Catalog == "" && recordedErr == nil {
		catalog, recordedErr = d.adminCatalog(db, catalog)
	}
	if err := cmp.Or(recordedErr, serversErr); err != nil {
		return found(failed, "%v.", err).mend("Start a server with the right --catalog, which records it.")
	}
	capabilities, types, err := app.Inert(db, catalog)
	switch {
	case err != nil:
		return found(failed, "%v.", err).mend("See the database's log.")
	case slices.ContainsFunc(servers, func(s models.Server) bool { return s.CatalogHash != servers[0].CatalogHash }):
		return found(failed, "The running servers have different catalogs, and may give opposite answers: %s.", serverWords(servers)).
			mend("Restart them all with the same --catalog. Each logs its own when it starts.")
	case recorded.Hash != "" && recorded.Hash != catalog.Hash():
		return found(warning, "This one (%s) is not the one that the servers run with (%s).", catalog.Hash(), recorded.Hash).mend("If it is the newer one, restart the servers with it.")
	case len(capabilities)+len(types) > 0:
		return found(warning, "Hubs use what it lacks, and that has no effect: %s.", strings.Join(slices.Concat(capabilities, types), ", ")).
			mend("If they were not dropped on purpose, give the server its --catalog.")
	}
	return found(passed, "%s, with %d capabilities. Running servers: %d.", catalog.Hash(), len(catalog.Capabilities), len(servers))
}

func serverWords(servers []models.Server) string {
	words := make([]string, len(servers))
	for i, server := range servers {
		words[i] = server.CatalogHash + " on version " + server.Version
	}
	return strings.Join(words, ", ")
}

func (d *doctor) checkMail(ctx context.Context) finding {
	switch {
	case d.SMTPURL == "":
		return found(warning, "There is no mail server, so invites are passed on by hand and only you can reset a password.").mend("Set --smtp-url.")
	case d.config.SMTP == nil:
		return found(skipped, "Its settings can't be read.")
	}
	if err := d.config.SMTP.Check(ctx); err != nil {
		return found(failed, "%v", err).mend("Correct --smtp-url or --mail-from, and try hubkeep admin test-mail.")
	}
	if d.isCurrent() {
		if hold, err := d.store.DB(ctx).LockMailHold(); err == nil {
			return found(warning, "It answers here, but the servers hold all mail back. %s", hold.Problem).mend("Restart the servers with these settings.")
		}
	}
	return found(passed, "The mail server takes the sender %s.", d.config.SMTP.From.Address)
}

func (d *doctor) checkOutbox(ctx context.Context) finding {
	if !d.isCurrent() {
		return found(skipped, "There is no data of this release's to look at.")
	}
	if installation, err := d.store.DB(ctx).Installation(); err == nil && installation.IsCopyAt(d.config.BaseURL) {
		return found(warning, "This is a restored copy, so mail and webhooks are held.").mend("If it is meant to take the original's place, run hubkeep admin release-outbox.")
	}
	return found(passed, "Nothing marks this as a copy, so mail and webhooks may go.")
}

func (d *doctor) checkProxy(ctx context.Context) finding {
	const remedy = "Add the proxy's IP address to the servers' --trusted-proxies, and have it send X-Forwarded-For."
	if d.isCurrent() {
		servers, _ := d.store.DB(ctx).RunningServers() // The check of the catalog reports a failure.
		for _, server := range servers {
			if server.UntrustedProxy != "" {
				return found(warning, "Requests come through %s, which is not a trusted proxy. Their IP addresses are unknown, so limited keys and tokens are refused.", server.UntrustedProxy).mend(remedy)
			}
		}
	}
	if len(d.TrustedProxies) == 0 && strings.HasPrefix(d.config.BaseURL, "https://") {
		return found(warning, "The base URL is https, so there is a proxy, and none is trusted.").mend(remedy)
	}
	return found(passed, "No running server has had a request through a proxy that it doesn't trust.")
}

func (d *doctor) checkProvider(ctx context.Context) finding {
	switch {
	case d.OIDCIssuer == "":
		return found(skipped, "There is no single sign-on.")
	case d.config.Provider == nil:
		return found(skipped, "Its settings can't be read.")
	}
	switch err := d.config.Provider.Check(ctx); {
	case errors.Is(err, sso.ErrClientRefused):
		return found(failed, "%s: %v.", d.OIDCIssuer, err).mend("Copy --oidc-client-id and --oidc-client-secret from the provider again. A secret may have expired.")
	case err != nil:
		return found(failed, "%s: %v.", d.OIDCIssuer, err).mend("Set --oidc-issuer to exactly the issuer that the provider names, and see that this machine can reach it.")
	}
	return found(passed, "%s answers. The redirect URI there must be %s.", d.OIDCIssuer, d.config.BaseURL+paths.SSOCallback)
}

func (d *doctor) checkBaseURL(ctx context.Context) finding {
	base, err := url.Parse(d.config.BaseURL)
	if err != nil || base.Host == "" {
		return found(skipped, "It can't be read.")
	}
	isLocal := base.Hostname() == "localhost" || net.ParseIP(base.Hostname()).IsLoopback()
	status, text, err := askIfReady(ctx, d.config.BaseURL)
	switch {
	case err != nil && d.BaseURL == "":
		return found(warning, "None is set, and no server answers at %s.", base).mend("Start hubkeep serve, and set --base-url to where people reach it.")
	case err != nil:
		return found(failed, "%v.", err).mend("Start hubkeep serve, and see that DNS, the proxy and its certificate lead from --base-url to --listen.")
	case status != http.StatusOK && text != "":
		return found(failed, "Hubkeep answers at %s, but is not ready: %s.", base, text).mend("See that server's log.")
	case text != "ready":
		return found(failed, "What answers at %s/readyz (%d) is not Hubkeep.", base, status).mend("Have the proxy pass that URL to --listen, and give --base-url the same path as the proxy.")
	case d.BaseURL == "":
		return found(warning, "None is set, so links lead to %s.", base).mend("Set --base-url to where people reach Hubkeep.")
	case base.Scheme != "https" && !isLocal:
		return found(warning, "%s is plain http, so passwords and cookies travel readably.", base).mend("Put a proxy with TLS in front, and give --base-url https.")
	}
	return found(passed, "Hubkeep answers at %s, and is ready.", base)
}

// askIfReady gives the text only of an answer that looks like Hubkeep's.
func askIfReady(ctx context.Context, baseURL string) (status int, text string, err error) {
	request, err := http.NewRequestWithContext(ctx, http.MethodGet, baseURL+"/readyz", nil)
	if err != nil {
		return 0, "", err
	}
	client := http.Client{CheckRedirect: func(*http.Request, []*http.Request) error { return http.ErrUseLastResponse }}
	response, err := client.Do(request)
	if err != nil {
		return 0, "", err
	}
	defer response.Body.Close()
	body, err := io.ReadAll(io.LimitReader(response.Body, 200))
	if response.Header.Get("X-Request-Id") != "" && strings.HasPrefix(response.Header.Get("Content-Type"), "text/plain") {
		text = strings.TrimSpace(string(body))
	}
	return response.StatusCode, text, err
}

// A one-time code lasts 30 seconds, and is taken for one step more.
const noticeableSkew, harmfulSkew = 2 * time.Second, 30 * time.Second

func (d *doctor) checkClock(context.Context) finding {
	if d.store == nil {
		return found(skipped, "There is no database to compare it with.")
	}
	return judgeSkew(d.skew)
}

func judgeSkew(skew time.Duration) finding {
	if skew.Abs() < noticeableSkew {
		return found(passed, "It is within %v of the database's.", noticeableSkew)
	}
	status, side := warning, "ahead of"
	if skew.Abs() >= harmfulSkew {
		status = failed
	}
	if skew < 0 {
		side = "behind"
	}
	return found(status, "It is %v %s the database's, so expiries and one-time codes are judged wrongly.", skew.Abs().Round(time.Second), side).
		mend("Run a time service, such as chrony or systemd-timesyncd, on both machines.")
}

func checkExports(context.Context) finding {
	file, err := os.CreateTemp("", "hubkeep-doctor-")
	if err == nil {
		err = errors.Join(file.Close(), os.Remove(file.Name()))
	}
	if err != nil {
		return found(warning, "Large exports fail, because they can't be prepared: %v.", err).mend("Set TMPDIR to a folder that Hubkeep can write to.")
	}
	return found(passed, "Large exports are prepared in %s.", os.TempDir())
}
