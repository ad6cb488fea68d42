# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=bash
# The three kernels. A kernel's folder holds vmlinuz, release, the tree to build modules against in
# build/, and its own modules in usr/lib/modules/.

declare -A KERNEL_ROOT=([stock]=base [small]=base [debug]=clang)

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
# -w spares the search for warnings in the kernel's own code. The module's build does not get it.
fill_small() { build_kernel "$@" "$CONFIG/small.config" 'KCFLAGS=-Os -w'; }

fill_debug() { build_kernel "$@" "$CONFIG/debug.config" LLVM=1 KCFLAGS=-w; }

# kernel stock|small|debug: prints that kernel's folder, and makes it first if need be.
kernel() {
	local name=$1 root source inputs folder
	source=$(kernel_source)
	root=$(root "${KERNEL_ROOT[$name]}")
	inputs=$(echo "${source##*/}" && cat "$source/version" && versions_in "$root" rustc bindgen gcc-14 clang)
	[[ $name == stock ]] || inputs+=$(settings_in "$CONFIG/$name.config" | LC_ALL=C sort)
	folder=kernel-$name-$(key_of "$inputs")
	cached "$folder" "building the $name kernel" "fill_$name" "$root" "$source"
	echo "$SECATA_CACHE/$folder"
}
