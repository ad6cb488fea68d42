# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=bash
# The kernels. A kernel's folder holds vmlinuz, release, the tree to build modules against in
# build/, and its own modules in usr/lib/modules/.

declare -A KERNEL_ROOT=([stock]=base [small]=base [debug]=clang [uml]=base)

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
	local dir=$1 root=$2 source=$3 wanted=$1/${4##*/}
	cp "$4" "$wanted"
	# In Linux 7.2, SYSCTL is only selected by this option.
	[[ $(<"$source/series") != 7.2 ]] || sed -i 's/^CONFIG_SYSCTL=y/CONFIG_PROC_SYSCTL=y/' "$wanted"
	# Tests may be running beside it, and some of them measure time.
	local make=(in_root "$root" -- nice make -C "$source/linux" "O=$dir/build" "-j$(nproc)" "${@:5}")
	"${make[@]}" "KCONFIG_ALLCONFIG=$wanted" allnoconfig
	check_config "$wanted" "$dir/build/.config"
	"${make[@]}" all
	"${make[@]}" "INSTALL_MOD_PATH=$dir/usr" modules_install
	cp "$dir/build/include/config/kernel.release" "$dir/release"
}

# build_for_qemu DIR ROOT SOURCE FILE [MAKE_ARG...]
build_for_qemu() {
	build_kernel "$@"
	ln -s build/arch/x86/boot/bzImage "$1/vmlinuz"
}

# -Os compiles sooner. It is for the C alone: objtool cannot follow Rust that is built for size.
# -w spares the search for warnings in the kernel's own code. The module's build does not get it.
fill_small() { build_for_qemu "$@" "$CONFIG/small.config" 'KCFLAGS=-Os -w'; }

fill_debug() { build_for_qemu "$@" "$CONFIG/debug.config" LLVM=1 KCFLAGS=-w; }

# make takes a file in the build folder in place of the source's, so scripts/uml/ needs no patch.
fill_uml() {
	local dir=$1 root=$2 source=$3 own=$1/secata
	cp -r "$CHECKOUT/scripts/uml" "$own"
	mkdir -p "$dir"/build/{fs/hostfs,arch/um/os-Linux}
	printf '#include "%s"\n' "$own"/{exports,process}.c >"$dir/build/arch/um/os-Linux/mem.c"
	printf '#define KERNELS_OWN "%s"\n#include "%s"\n' "$source/linux/fs/hostfs/hostfs_kern.c" "$own/hostfs.c" \
		>"$dir/build/fs/hostfs/hostfs_kern.c"
	# A reboot is to end the run, as it does under QEMU. process.c explains the last flags.
	build_kernel "$@" "$CONFIG/uml.config" ARCH=um KCFLAGS=-w CFLAGS_reboot.o=-Dreboot_skas=halt_skas \
		'CFLAGS_signal.o=-Dos_local_ipi_enable=allow_ipi_if_smp -Dos_local_ipi_disable=block_ipi_if_smp'
	in_root "$root" -- strip -o "$dir/vmlinuz" "$dir/build/vmlinux"
}

# kernel stock|small|debug|uml: prints that kernel's folder, and makes it first if need be.
kernel() {
	local name=$1 root source inputs folder
	source=$(kernel_source)
	root=$(root "${KERNEL_ROOT[$name]}")
	inputs=$(echo "${source##*/}" && cat "$source/version" && versions_in "$root" rustc bindgen gcc-14 clang)
	[[ $name == stock ]] || inputs+=$(settings_in "$CONFIG/$name.config" | LC_ALL=C sort)
	[[ $name != uml ]] || inputs+=$(declare -f fill_uml && cat "$CHECKOUT"/scripts/uml/*)
	folder=kernel-$name-$(key_of "$inputs")
	cached "$folder" "building the $name kernel" "fill_$name" "$root" "$source"
	echo "$SECATA_CACHE/$folder"
}
