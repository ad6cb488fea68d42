# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=bash
# Gets what the host must give: a few packages, and the right to mount and chroot.

# Prints the host's packages that set-up needs and that are not installed.
missing_host_packages() {
	compgen -G "$SECATA_CACHE/root-guest-*/.complete" >/dev/null && return
	command -v mmdebstrap >/dev/null || echo mmdebstrap
	[[ -e /usr/share/keyrings/debian-archive-trixie-stable.gpg ]] || echo debian-archive-keyring
	((EUID == 0)) || command -v newuidmap >/dev/null || echo uidmap
}

# Prints the option that has sudo keep our variables. It holds only their names: anyone can read a
# command line, and a proxy's address may hold a password.
preserve_env() { echo "--preserve-env=$(honoured_variables | paste -sd ,)"; }

install_host_packages() {
	local packages sudo=()
	packages=$(missing_host_packages | xargs)
	[[ $packages ]] || return 0
	command -v apt-get >/dev/null || die "install $packages, then run this again"
	if ((EUID != 0)); then
		command -v sudo >/dev/null || die "as root, run 'apt-get install $packages', then run this again"
		sudo=(sudo "$(preserve_env)")
	fi
	say "installing on the host: $packages"
	"${sudo[@]}" sh -c "apt-get -qq update; DEBIAN_FRONTEND=noninteractive apt-get -qq install $packages" >&2 ||
		die "could not install $packages"
}

# become_root "$@": runs the calling script again as root, in a user namespace if the host allows
# one, or else through sudo. What it then calls is root already, so sudo asks only once.
become_root() {
	local namespace=(unshare --map-root-user --map-auto --mount)
	[[ $(uname -m) == x86_64 ]] || die "the toolchain needs an x86-64 host"
	install_host_packages
	if ((EUID == 0)); then
		unshare --mount true 2>/dev/null ||
			die "cannot make a mount namespace. A container needs CAP_SYS_ADMIN (docker run --privileged)"
		return
	fi
	mkdir -p "$SECATA_CACHE" "$CHECKOUT/build"
	if "${namespace[@]}" true 2>/dev/null; then
		exec "${namespace[@]}" "$0" "$@"
	fi
	command -v sudo >/dev/null ||
		die "needs sudo, or user namespaces with a range for $(id -un) in /etc/subuid and /etc/subgid"
	say "user namespaces are not available, so this runs through sudo"
	exec sudo "$(preserve_env)" "$0" "$@"
}
