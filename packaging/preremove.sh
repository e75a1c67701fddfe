#!/bin/sh
set -e
# These are dpkg's and rpm's words for a removal that is no upgrade. The data and the user stay.
if { [ "$1" = remove ] || [ "$1" = 0 ]; } && [ -z "${DPKG_ROOT:-}" ] && [ -d /run/systemd/system ]; then
	systemctl disable --now hubkeep
fi
