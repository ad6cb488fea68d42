# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=dash
# Whether the host's own QEMU will do.

QEMU='qemu-system-x86_64'
OLDEST_QEMU_MAJOR=7 OLDEST_QEMU_MINOR=2

check_qemu() {
	local version minor wanted="QEMU $OLDEST_QEMU_MAJOR.$OLDEST_QEMU_MINOR or later"
	command -v "$QEMU" >/dev/null ||
		die "$QEMU is not installed: this needs $wanted, which most systems call qemu-system-x86"
	version=$("$QEMU" --version 2>&1 | sed -n '1s/^QEMU emulator version \([0-9][0-9]*\.[0-9][0-9]*\).*/\1/p')
	[ -n "$version" ] || die "$QEMU does not run: $("$QEMU" --version 2>&1 | sed 1q)"
	minor=${version#*.}
	[ $((${version%.*} * 100 + minor)) -ge $((OLDEST_QEMU_MAJOR * 100 + OLDEST_QEMU_MINOR)) ] ||
		die "QEMU $version is too old: this needs $wanted"
}
