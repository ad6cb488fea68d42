# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=bash
# The Debian roots. Each is its parent, or a new Debian system, plus scripts/config/NAME.packages.

SUITE=trixie
declare -A PARENT_ROOT=([base]=guest [fetch]=guest [cargo]=base [clang]=base [lint]=base [tools]=base [test]=tools)
BOOTSTRAP=(--mode=root --skip=check/empty
	--aptopt='APT::Sandbox::User "root"' --aptopt='Acquire::Retries "3"'
	--aptopt='Acquire::Languages "none"' --aptopt='APT::Install-Recommends "false"'
	--dpkgopt=force-unsafe-io --dpkgopt='path-exclude=/usr/share/locale/*'
	--dpkgopt='path-exclude=/usr/share/doc/*' --dpkgopt='path-include=/usr/share/doc/*/copyright')

# in_root ROOT [DIR...] -- COMMAND...
in_root() { unshare --mount "$CHECKOUT/scripts/lib/enter" "$@"; }

# Prints the Debian mirror in the host's apt sources, or nothing for mmdebstrap's default.
host_mirror() {
	[[ -z ${SECATA_MIRROR:-} ]] || { echo "$SECATA_MIRROR" && return; }
	# shellcheck disable=SC2016 # apt expands it
	apt-get indextargets --format '$(REPO_URI)' 'Origin: Debian' 'Label: Debian' 2>/dev/null |
		grep -m 1 '^http' || true
}

# Has ROOT look names up as the host does now.
share_name_service() { cp -L --remove-destination /etc/resolv.conf /etc/hosts "$1/etc/"; }

# apt_in ROOT ARG...: apt-get in ROOT, reaching the network as the host does now.
apt_in() {
	local root=$1
	shift
	share_name_service "$root"
	apt-config dump Acquire | grep -iE '^Acquire::https?::proxy' >"$root/etc/apt/apt.conf.d/90proxy" || true
	in_root "$root" -- env DEBIAN_FRONTEND=noninteractive apt-get -y "$@"
}

fill_guest_root() {
	local root=$1 mirror
	shift
	mirror=$(host_mirror)
	unshare --mount mmdebstrap --verbose "${BOOTSTRAP[@]}" --variant=apt --include=ca-certificates \
		"$SUITE" "$root" ${mirror:+"$mirror"}
	sed -n "s/ $SUITE main/ $SUITE-backports main/p" "$root/etc/apt/sources.list" \
		>"$root/etc/apt/sources.list.d/backports.list"
	printf '#!/bin/sh\nexit 101\n' >"$root/usr/sbin/policy-rc.d"
	chmod +x "$root/usr/sbin/policy-rc.d"
	install_packages "$root" "$@"
}

# A host of the oldest kind that the image runs on. It adds to no other root.
fill_debian12_root() {
	local root=$1 fetch mirror
	shift
	fetch=$(root fetch)
	mirror=$(host_mirror)
	share_name_service "$fetch"
	in_root "$fetch" -- mmdebstrap --verbose "${BOOTSTRAP[@]}" --variant=essential "--include=$*" \
		bookworm "$root" ${mirror:+"$mirror"}
}

# Puts a package's files in ROOT, without its dependencies or its scripts.
unpack_package() {
	local root=$1 name=$2
	in_root "$root" -- bash -ec "cd /tmp; apt-get download $name; dpkg-deb --fsys-tarfile ./*.deb |
		tar -xv --keep-directory-symlink -C $root | sed -n 's/^\.\(.*\.py\)$/\1/p' |
		python3 -m compileall -q -i -"
}

install_packages() {
	local root=$1 name installed=() unpacked=()
	shift
	for name; do
		if [[ $name == unpack:* ]]; then unpacked+=("${name#*:}"); else installed+=("$name"); fi
	done
	apt_in "$root" update --error-on=any
	apt_in "$root" install "${installed[@]}"
	for name in "${unpacked[@]}"; do unpack_package "$root" "$name"; done
	apt_in "$root" clean
}

# dpkg replaces files by renaming, so /usr can be shared with the parent through hard links.
fill_layer() {
	local root=$1 parent=$2
	shift 2
	cp -al "$parent/usr" "$root/"
	find "$parent" -mindepth 1 -maxdepth 1 ! -name usr ! -name dev ! -name .complete \
		-exec cp -a -t "$root" {} +
	mkdir "$root/dev"
	install_packages "$root" "$@"
}

# layer NAME PARENT PACKAGE...: prints the path of a root that is PARENT plus the packages.
layer() {
	local name=$1 parent=$2 folder
	shift 2
	folder=root-$name-$(key_of "${parent##*/}" "$@")
	cached "$folder" "installing the $name packages" fill_layer "$parent" "$@"
	echo "$SECATA_CACHE/$folder"
}

# root NAME: prints the path of that root, and makes it first if need be.
root() {
	local name=$1 packages folder parent
	mapfile -t packages < <(settings_in "$CONFIG/$name.packages" | LC_ALL=C sort)
	if [[ ! -v PARENT_ROOT[$name] ]]; then
		folder=root-$name-$(key_of "$SUITE" "${packages[@]}")
		cached "$folder" "making the $name root" "fill_${name}_root" "${packages[@]}"
		echo "$SECATA_CACHE/$folder"
	else
		parent=$(root "${PARENT_ROOT[$name]}")
		layer "$name" "$parent" "${packages[@]}"
	fi
}

# versions_in ROOT PACKAGE...: prints the installed version of each package.
versions_in() {
	local root=$1
	shift
	awk -v wanted=" $* " '$1 == "Package:" { name = $2 }
		$1 == "Version:" && index(wanted, " " name " ") { print name, $2 }' "$root/var/lib/dpkg/status"
}
