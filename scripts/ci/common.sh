# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=dash
# For the steps that prepare a CI machine. They change the machine, so they suit only a throwaway one.
set -eu

# shellcheck source=scripts/runner/common.sh
. "$(dirname "$0")/../runner/common.sh"

# Runs a command as root, and fails rather than ask for a password.
as_root() {
	if [ "$(id -u)" = 0 ]; then "$@"; else sudo -n "$@"; fi
}
