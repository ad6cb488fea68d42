# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=bash
# The three kernels. A kernel's folder holds vmlinuz, release, the tree to build modules against in
# build/, and its own modules in usr/lib/modules/.

SERIES=7.3
declare -A KERNEL_ROOT=([stock]=base [small]=base [debug]=clang)

# Prints SERIES, or the newest series that Debian has once that one is gone.
available_series() {
	local all newest
	all=$(in_root "$1" -- apt-cache pkgnames linux-source- | sed 's/^linux-source-//' | sort -V)
	grep -Fx "$SERIES" <<<"$all" && return
	newest=$(tail -n 1 <<<"$all")
	[[ $newest ]] || die "Debian's mirror has no linux-source package"
	echo "$newest"
}

# newest_build ROOT SERIES: prints the version and the release of the newest kernel that is complete.
# Debian publishes a version's source and headers days before its signed binary.
newest_build() {
	local root=$1 series=$2 version release
	for version in $(in_root "$root" -- apt-cache madison "linux-source-$series" | awk '{ print $3 }'); do
		release=$(in_root "$root" -- apt-cache pkgnames "linux-binary-${version%%-*}+" |
			sed -n 's/^linux-binary-\([^-]*-amd64\)$/\1/p')
		if [[ $release && $(in_root "$root" -- apt-cache madison "linux-binary-$release") == *" $version "* ]]; then
			echo "$version $release"
			return
		fi
	done
	die "Debian's mirror has no amd64 build of Linux $series"
}

# The source and Debian's build of it are fetched together, so that their versions agree.
fill_source() {
	local dir=$1 base=$2 series build version release
	apt_in "$base" update --error-on=any
	series=$(available_series "$base")
	build=$(newest_build "$base" "$series")
	read -r version release <<<"$build"
	echo "$series" >"$dir/series"
	echo "$version" >"$dir/version"
	echo "$release" >"$dir/release"
	in_root "$base" -- env -C "$dir" apt-get download "linux-source-$series=$version" \
		"linux-"{headers,binary,modules}"-$release=$version"
	echo "unpacking linux-source-$series"
	mkdir "$dir/linux"
	in_root "$base" -- bash -o pipefail -c "dpkg-deb --fsys-tarfile $dir/linux-source-*.deb |
		tar -xO ./usr/src/linux-source-$series.tar.xz | xz -dT0 |
		tar -x --no-same-owner --strip-components=1 -C $dir/linux"
	rm "$dir"/linux-source-*.deb
}

# Prints the folder that holds the kernel's source, in linux/, and Debian's packages of it.
kernel_source() {
	local base dir=$SECATA_CACHE/source-$SERIES
	base=$(root base)
	cached "${dir##*/}" "fetching Linux $SERIES" fill_source "$base"
	[[ $(<"$dir/series") == "$SERIES" ]] ||
		say "Debian no longer has Linux $SERIES: going on with $(<"$dir/series")"
	echo "$dir"
}

# Debian's headers lack the Rust metadata, so it is made again from the source and Debian's config.
fill_stock() {
	local dir=$1 root=$2 source=$3 release deb
	release=$(<"$source/release")
	for deb in "$source"/*.deb; do in_root "$root" -- dpkg-deb -x "$deb" "$dir"; done
	mkdir "$dir/build"
	cp -L "$dir/usr/src/linux-headers-$release"/{.config,Module.symvers} "$dir/build/"
	in_root "$root" -- make -C "$source/linux" "O=$dir/build" "KERNELRELEASE=$release" \
		"-j$(nproc)" olddefconfig modules_prepare
	grep -qx CONFIG_RUST=y "$dir/build/.config" || die "error: the root's rustc cannot build this kernel"
	echo "$release" | tee "$dir/release" >"$dir/build/include/config/kernel.release"
	ln -s "usr/lib/modules/$release/vmlinuz" "$dir/vmlinuz"
	in_root "$root" -- depmod -b "$dir/usr" "$release"
}

# Fails if Kconfig dropped a setting, as it does without a word when a dependency is not met.
check_config() {
	local wanted=$1 got=$2 lost
	lost=$(
		grep '^CONFIG_' "$wanted" | grep -vFx -f "$got" || true
		sed -n 's/^# \(CONFIG_.*\) is not set/^\1=/p' "$wanted" | grep -f - "$got" || true
	)
	[[ -z $lost ]] || die "error: these settings of ${wanted##*/} did not hold: ${lost//$'\n'/ }"
}

# build_kernel DIR ROOT SOURCE FILE [MAKE_ARG...]: every option that FILE does not name is off.
build_kernel() {
	local dir=$1 root=$2 source=$3 wanted=$4
	# Tests may be running beside it, and some of them measure time.
	local make=(in_root "$root" -- nice make -C "$source/linux" "O=$dir/build" "-j$(nproc)" "${@:5}")
	"${make[@]}" "KCONFIG_ALLCONFIG=$wanted" allnoconfig
	check_config "$wanted" "$dir/build/.config"
	"${make[@]}" bzImage modules
	"${make[@]}" "INSTALL_MOD_PATH=$dir/usr" modules_install
	cp "$dir/build/include/config/kernel.release" "$dir/release"
	ln -s build/arch/x86/boot/bzImage "$dir/vmlinuz"
}

# -Os compiles sooner. It is for the C alone: objtool cannot follow Rust that is built for size.
fill_small() { build_kernel "$@" "$CONFIG/small.config" KCFLAGS=-Os; }

fill_debug() { build_kernel "$@" "$CONFIG/debug.config" LLVM=1; }

# kernel stock|small|debug: prints that kernel's folder, and makes it first if need be.
kernel() {
	local name=$1 root source inputs folder
	root=$(root "${KERNEL_ROOT[$name]}")
	source=$(kernel_source)
	inputs=$(cat "$source/version" && versions_in "$root" rustc bindgen gcc-14 clang)
	[[ $name == stock ]] || inputs+=$(settings_in "$CONFIG/$name.config" | LC_ALL=C sort)
	folder=kernel-$name-$(key_of "$inputs")
	cached "$folder" "building the $name kernel" "fill_$name" "$root" "$source"
	echo "$SECATA_CACHE/$folder"
}
