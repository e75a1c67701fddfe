#!/usr/bin/env bash
# Starts Hubkeep, dressed as the wiki, then the wiki, and a stand-in for a customer's provider. `make demo` builds them and runs this.
# DEMO_PORT, DEMO_HUBKEEP_PORT, DEMO_DATA_DIR and DEMO_BIN change where things are.
set -euo pipefail

here=$(cd "$(dirname "$0")" && pwd)
bin=${DEMO_BIN:-$here/../../../bin}
wiki_address=127.0.0.1:${DEMO_PORT:-3000}
hubkeep_address=127.0.0.1:${DEMO_HUBKEEP_PORT:-3001}
if [[ $(id -u) == 0 ]]; then
	data=${DEMO_DATA_DIR:-/var/lib/hubkeep-demo} # The user that PostgreSQL runs as can't enter root's home.
else
	data=${DEMO_DATA_DIR:-${XDG_DATA_HOME:-$HOME/.local/share}/hubkeep-demo}
fi

# No setting of a real Hubkeep may reach the demo.
unset DATABASE_URL "${!HUBKEEP_@}"
export HUBKEEP_DATA_DIR=$data/hubkeep HUBKEEP_CATALOG=$data/catalog.yaml
(umask 022 && mkdir -p "$data")
sed "s/127.0.0.1:3000/$wiki_address/" "$here/catalog.yaml" >"$HUBKEEP_CATALOG"

# Each program gets a process group of its own, so that Ctrl-C reaches only this script, which stops them in order.
started=()
start() {
	set -m
	"$@" </dev/null &
	set +m
	started=("$!" ${started[@]+"${started[@]}"})
}
running() { for pid in "${started[@]}"; do kill -0 "$pid" 2>/dev/null || return 1; done; }
stop() {
	trap '' INT TERM HUP
	for pid in ${started[@]+"${started[@]}"}; do
		kill "$pid" 2>/dev/null || true
		wait "$pid" 2>/dev/null || true
	done
}
trap stop EXIT
trap 'exit 0' INT TERM HUP

log=$data/hubkeep.log
: >"$log"
echo "Starting Hubkeep. Its data and its log are in $data."
start "$bin/hubkeep" serve --listen "$hubkeep_address" --hub-creation operator \
	--product-name "Fern Wiki" --hub-word team --product-logo "$here/assets/logo.svg" --product-color '#1f7a4d' \
	--product-url "http://$wiki_address" --product-invite-url "http://$wiki_address/join?token={token}" \
	--product-portal-url "http://$wiki_address/team-settings?hub={hub}&page={page}&fresh={fresh}" \
	--product-upgrade-url "http://$wiki_address/teams/{hub}/upgrade" --key-prefix fern \
	--product-sso-url "http://$wiki_address/company?hub={hub}" --webhook-allow 127.0.0.1/32 \
	>/dev/null 2>>"$log"
until grep -q '"msg":"listening"' "$log"; do
	if ! running; then
		tail -n 5 "$log" >&2
		echo "Hubkeep did not start. If its port is taken, choose another: make demo DEMO_HUBKEEP_PORT=3002" >&2
		exit 1
	fi
	sleep 0.2
done

# The wiki's back end gets one service token, which is kept for as long as it can read events.
token=$HUBKEEP_DATA_DIR/back-end.token
if ! "$bin/hubkeep" events --after now --url "http://$hubkeep_address" --api-key-file "$token" >/dev/null 2>&1; then
	(umask 077 && "$bin/hubkeep" admin service-token create "wiki-$(date +%s)" \
		--scope decide --scope resources --scope provision --scope act-as --scope events --scope audit >"$token" 2>>"$log") || { tail -n 5 "$log" >&2 && exit 1; }
fi

# For "Sign in with your company", the wiki is an OpenID client of Hubkeep's. It is made anew, since the wiki's port may have changed.
"$bin/hubkeep" admin sso-client delete wiki >/dev/null 2>&1 || true
credentials=$("$bin/hubkeep" admin sso-client create wiki --redirect-uri "http://$wiki_address/company/callback" 2>>"$log")
field() { sed -n "s/.*\"$1\": \"\([^\"]*\)\".*/\1/p" <<<"$credentials"; }

HUBKEEP_API_KEY=$(<"$token")
export HUBKEEP_API_KEY HUBKEEP_URL=http://$hubkeep_address
WIKI_CLIENT_ID=$(field client_id) WIKI_CLIENT_SECRET=$(field client_secret) start "$bin/wiki" -listen "$wiki_address" -pages "$data/pages.json"
start "$bin/provider" -wiki "http://$wiki_address"
while running; do sleep 0.2; done
echo "The wiki or Hubkeep has ended; Hubkeep's log is $log. If the wiki's port is taken, choose another: make demo DEMO_PORT=3003" >&2
exit 1
