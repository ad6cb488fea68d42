# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=bash
# Where the image goes, and what it is made from.

# The parts of the checkout that decide what is in an image. They also go in it, as secata's source.
IMAGE_SOURCE=(CHANGELOG.md COPYING Documentation Kbuild Makefile README.md VERSION dkms.conf examples pyproject.toml rust scripts tools)

image_name() { echo "secata-vm-$(<"$CHECKOUT/VERSION")"; }

image_source_files() {
	(cd "$CHECKOUT" && find "${IMAGE_SOURCE[@]}" -name __pycache__ -prune -o ! -type d -print0 | LC_ALL=C sort -z)
}

# Prints a digest of all that the user gave for an image. Debian's updates are no part of it.
# image_key PACKAGE...
image_key() {
	local package
	{
		image_source_files | (cd "$CHECKOUT" && xargs -0 sha256sum)
		echo "series ${SECATA_SERIES:-}"
		for package; do
			if [[ $package == *.deb ]]; then sha256sum <"$package"; else echo "$package"; fi
		done
	} | sha256sum | cut -c1-24
}

# check_packages PACKAGE...: each must be a name or a file.
check_packages() {
	local package
	for package; do
		if [[ $package == *.deb ]]; then
			[[ -f $package && -r $package ]] || die "PACKAGES: cannot read the file $package"
		elif ! [[ $package =~ ^[a-z0-9][a-z0-9.+-]+$ ]]; then
			die "PACKAGES takes names of Debian packages and .deb files, with spaces between them, not '$package'"
		fi
	done
}
