#!/bin/sh
set -e
# DPKG_ROOT is set where the package goes into another system than the running one.
if [ -n "${DPKG_ROOT:-}" ]; then
	grep -q '^hubkeep:' "$DPKG_ROOT/etc/passwd" && exit 0
else
	getent passwd hubkeep >/dev/null && exit 0
fi
useradd ${DPKG_ROOT:+--prefix "$DPKG_ROOT"} --system --user-group --home-dir /var/lib/hubkeep --shell /usr/sbin/nologin hubkeep
