# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=bash
# Fetches the kernel's source together with Debian's build of it, so that their versions agree.
# The folder holds the source in linux/, the build's packages, and series, version and release.

KERNEL_PARTS=(base binary headers modules)

# source_folder SERIES|default
source_folder() { echo "$SECATA_CACHE/source-$1-$(key_of "${KERNEL_PARTS[@]}")"; }

# newest_build ROOT SERIES: prints the version and the release of the newest kernel that is complete,
# or nothing. Debian publishes a version's source and headers days before its signed binary.
newest_build() {
	local root=$1 series=$2 version release
	for version in $(in_root "$root" -- apt-cache madison "linux-source-$series" 2>/dev/null |
		awk -v name="linux-source-$series" '$1 == name { print $3 }'); do
		release=$(in_root "$root" -- apt-cache pkgnames "linux-binary-${version%%-*}+" |
			sed -n 's/^linux-binary-\([^-]*-amd64\)$/\1/p')
		if [[ $release && $(in_root "$root" -- apt-cache madison "linux-binary-$release") == *" $version "* ]]; then
			echo "$version $release"
			return
		fi
	done
}

unpack_source() {
	local dir=$1 base=$2 series=$3 binary release version
	binary=$(basename "$dir"/linux-binary-*.deb)
	IFS=_ read -r release version _ <<<"${binary#linux-binary-}"
	echo "$series" >"$dir/series"
	echo "$version" >"$dir/version"
	echo "$release" >"$dir/release"
	echo "unpacking linux-source-$series"
	mkdir "$dir/linux"
	in_root "$base" -- bash -o pipefail -c "dpkg-deb --fsys-tarfile $dir/linux-source-*.deb |
		tar -xO ./usr/src/linux-source-$series.tar.xz | xz -dT0 |
		tar -x --no-same-owner --strip-components=1 -C $dir/linux"
	rm "$dir"/linux-source-*.deb
}

fill_from_mirror() {
	local dir=$1 base=$2 series=$3 version=${4% *} release=${4#* } part packages=()
	for part in "${KERNEL_PARTS[@]}"; do packages+=("linux-$part-$release=$version"); done
	in_root "$base" -- env -C "$dir" apt-get download "linux-source-$series=$version" "${packages[@]}"
	unpack_source "$dir" "$base" "$series"
}

# No signature covers what debsnap fetches, and it checks nothing itself, so the pin has digests.
fill_from_snapshot() {
	local dir=$1 base=$2 series=$3 fetch file package version architecture
	fetch=$(root fetch)
	share_name_service "$fetch"
	[[ -z ${SECATA_SNAPSHOT:-} ]] || printf 'DEBSNAP_BASE_URL=%q\n' "${SECATA_SNAPSHOT%/}" >"$dir/.devscripts"
	while read -r _ file; do
		IFS=_ read -r package version architecture <<<"${file%.deb}"
		echo "fetching $file"
		in_root "$fetch" -- env "HOME=$dir" debsnap --force --destdir "$dir" --architecture "$architecture" \
			"$package" "$version" </dev/null
	done < <(settings_in "$CONFIG/linux-$series.pin")
	(cd "$dir" && sha256sum --check --quiet "$CONFIG/linux-$series.pin")
	unpack_source "$dir" "$base" "$series"
}

# fetch_from_mirror ROOT SERIES...: prints the first series that the cache or the mirror has.
fetch_from_mirror() {
	local base=$1 first=$2 series folder build
	shift
	for series; do
		folder=$(source_folder "$series")
		build=$(newest_build "$base" "$series")
		[[ $build || -e $folder/.complete ]] || continue
		[[ $series == "$first" ]] || say "the mirror has no Linux $first, so set-up takes $series"
		cached "${folder##*/}" "fetching Linux $series" fill_from_mirror "$base" "$series" "$build"
		echo "$series"
		return
	done
}

# fetch_pinned ROOT SERIES
fetch_pinned() {
	local base=$1 series=$2 folder offered
	folder=$(source_folder "$series")
	offered=$(in_root "$base" -- apt-cache pkgnames linux-source- | sed 's/^linux-source-//' | sort -V | xargs)
	is_supported "$series" || die "the mirror has no build of Linux $series, which SECATA_SERIES asks for"
	cached "${folder##*/}" "the mirror has no build of Linux $series: fetching the pinned one with debsnap" \
		fill_from_snapshot "$base" "$series" &
	wait $! || die "found no kernel: $(name_supported). To try another series, set SECATA_SERIES;" \
		"the mirror has the source of ${offered:-none}"
}

# Fetches SECATA_SERIES, or else a supported series, which becomes the default. It never picks another.
fetch_source() {
	local base wanted=("${SECATA_SERIES:-}") series lock
	if [[ ${SECATA_SERIES:-} ]]; then check_series "$SECATA_SERIES"; else mapfile -t wanted < <(supported_series); fi
	base=$(root base)
	lock_cache source "fetching Linux"
	logged "asking the mirror for Linux ${wanted[0]}" "$SECATA_CACHE/logs/mirror.log" apt_in "$base" update --error-on=any
	series=$(fetch_from_mirror "$base" "${wanted[@]}")
	[[ $series ]] || fetch_pinned "$base" "${wanted[0]}"
	[[ ${SECATA_SERIES:-} ]] || ln -sfT "$(source_folder "${series:-${wanted[0]}}")" "$(source_folder default)"
	exec {lock}>&-
}

# Prints the folder, and fills it first if need be.
kernel_source() {
	local folder
	[[ ${SECATA_SERIES:-} =~ ^([0-9]+\.[0-9]+)?$ ]] ||
		die "SECATA_SERIES takes a series such as 7.2, not '$SECATA_SERIES': $(name_supported)"
	folder=$(source_folder "${SECATA_SERIES:-default}")
	[[ -e $folder/.complete ]] || fetch_source
	realpath "$folder"
}
