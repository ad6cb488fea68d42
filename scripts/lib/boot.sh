# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=bash
# What a guest boots from, besides its kernel and its root.

GUEST_SCRIPTS=(mount-root mount-host init shut-down check-command explain-failure start-udev rtcwake secata-lock)

# QEMU runs in the base root, which the caller has in `base`. There the host's files are under /host.
qemu_path() { echo "/host$(realpath -m "$1")"; }

# With CAP_MKNOD, the guest could leave a node for one of the host's disks in a shared folder.
# shellcheck disable=SC2154
exec_qemu() {
	exec unshare --mount "$CHECKOUT/scripts/lib/enter" "$base" -- setpriv --bounding-set -mknod qemu-system-x86_64 "$@"
}

# modules_needed ROOT KERNEL MODULE...: prints the files to load for those modules, in order.
modules_needed() {
	in_root "$1" -- modprobe -d "$2/usr" -S "$(<"$2/release")" --show-depends -a "${@:3}" |
		awk '$1 == "insmod" && !seen[$2]++ { print $2 }'
}

# Linux gives a writable mapping only to a 9p mount with a write cache. Such a mount keeps O_APPEND
# from the server, so that two appends can overwrite each other, even with directio. The shares are
# therefore mounted with no cache, by a 9p module that is built without that one condition.
ALLOW_MAPPING='/^v9fs_file_mmap/,/^}/s/if (.*CACHE_WRITEBACK.*) {/if (false) {/'

fill_9p() {
	local dir=$1 kernel=$2 variant=$3 root flags source
	root=$(root "${VARIANT_ROOT[$variant]}")
	read -ra flags <<<"${VARIANT_FLAGS[$variant]}"
	source=$(kernel_source)/linux/fs/9p
	cp -r "$source/." "$dir"
	sed -i "$ALLOW_MAPPING" "$dir/vfs_file.c"
	! cmp -s "$source/vfs_file.c" "$dir/vfs_file.c" || die "error: the mmap of this kernel's 9p is not as expected"
	in_root "$root" -- make -C "$kernel/build" "M=$dir" "-j$(nproc)" "${flags[@]}" modules
	in_root "$root" -- strip --strip-debug "$dir/9p.ko"
}

fill_initramfs() {
	local dir=$1 root=$2 kernel=$3 kind=$4 machine=$5 own_9p=${6:-} wanted=(overlay configfs)
	local release config modules module number=10
	release=$(<"$kernel/release")
	config=$kernel/usr/lib/modules/$release/config
	[[ -e $config ]] || config=$kernel/build/.config
	mkdir -p "$dir"/tree/{bin,boot,modules,secata}
	cp "$root/usr/bin/busybox" "$dir/tree/bin/"
	cp "${GUEST_SCRIPTS[@]/#/$CHECKOUT/scripts/guest/}" "$dir/tree/secata/"
	mv "$dir/tree/secata/mount-root" "$dir/tree/init"
	echo "$kind $machine" >"$dir/tree/kind"
	cp "$config" "$dir/tree/boot/config-$release"
	[[ $machine == uml ]] || wanted+=(9pnet_virtio 9p)
	if [[ $kind == image ]]; then
		wanted+=(erofs)
		# shellcheck disable=SC2016 # for the inner shell
		in_root "$root" -- sh -c 'cp -L --parents -t "$0" /usr/bin/mount $(ldd /usr/bin/mount | grep -o "/[^ ]*")' "$dir/tree"
	fi
	modules=$(modules_needed "$root" "$kernel" "${wanted[@]}")
	for module in $modules; do
		[[ ${module##*/} != 9p.ko* ]] || module=$own_9p
		in_root "$root" -- xz -dcf "$module" >"$dir/tree/modules/$number.ko"
		number=$((number + 1))
	done
	in_root "$root" -- env -C "$dir/tree" sh -c 'find . | cpio -o -H newc' >"$dir/initramfs"
}

# initramfs ROOT KERNEL folder|image stock|debug|uml: prints the path of the initramfs for a root of that
# kind. The last word is the name of KERNEL.
initramfs() {
	local folder
	if [[ $4 == uml ]]; then
		set -- "$1" "$2" "$3" uml
	else
		folder=kernel-9p-$(key_of "$2" "$ALLOW_MAPPING")
		cached "$folder" "building the 9p module" fill_9p "$2" "$4"
		set -- "$1" "$2" "$3" qemu "$SECATA_CACHE/$folder/9p.ko"
	fi
	folder=initramfs-$(key_of "$@" "$(cd "$CHECKOUT/scripts/guest" && cat "${GUEST_SCRIPTS[@]}")")
	cached "$folder" "making the initramfs" fill_initramfs "$@"
	echo "$SECATA_CACHE/$folder/initramfs"
}

fill_module_index() {
	local dir=$1 root=$2 kernel=$3 built=$4 release
	release=$(<"$kernel/release")
	mkdir "$dir/lib"
	cp -al "$kernel/usr/lib/modules" "$dir/lib/"
	cp -r "$built" "$dir/lib/modules/$release/updates"
	in_root "$root" -- depmod -b "$dir" "$release"
	rm -r "$dir/lib/modules/$release/updates"
	ln -s /run/vm/modules "$dir/lib/modules/$release/updates"
}

# module_index ROOT KERNEL DIR: prints a /usr/lib/modules in which modprobe also finds the modules
# in DIR. depmod is slow, so this is kept for as long as their dependencies stay the same.
module_index() {
	local folder
	folder=modules-$(key_of "$2" "$(cd "$3" && grep -HaoP '(?<=\0)(depends|softdep|alias)=[ -~]*' ./*.ko)")
	cached "$folder" "indexing the kernel's modules" fill_module_index "$@"
	echo "$SECATA_CACHE/$folder/lib/modules"
}
