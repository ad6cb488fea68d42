# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=bash
# The series of Linux that secata supports: those that have a file scripts/config/linux-SERIES.pin.

# Prints them, the newest first.
supported_series() {
	printf '%s\n' "$CONFIG"/linux-*.pin | sed 's/.*linux-\(.*\)\.pin$/\1/' | sort -rV
}

is_supported() { [[ -e $CONFIG/linux-$1.pin ]]; }

name_supported() { echo "secata supports Linux $(supported_series | tac | xargs | sed 's/ /, /g; s/\(.*\),/\1 and/')"; }

# check_series SERIES: refuses one that is too old to build against. A newer one may well work, so
# it gets only a warning.
check_series() {
	! is_supported "$1" || return 0
	printf '%s\n' "$(supported_series | tail -n 1)" "$1" | sort -CV || die "Linux $1 is too old: $(name_supported)"
	say "Linux $1 is untried: $(name_supported)"
}
