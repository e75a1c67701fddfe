#!/bin/sh
set -e
[ -z "${DPKG_ROOT:-}" ] && [ -d /run/systemd/system ] || exit 0
systemctl daemon-reload
# It is not restarted here: a new release may migrate the database, and the way back is a backup.
if systemctl is-active --quiet hubkeep; then
	echo "The earlier Hubkeep is still running. Take a backup, and then run: systemctl restart hubkeep"
elif ! systemctl is-enabled --quiet hubkeep; then
	echo "Edit /etc/hubkeep.env, and run: systemctl enable --now hubkeep. Its set-up link is then in: journalctl -u hubkeep"
fi
