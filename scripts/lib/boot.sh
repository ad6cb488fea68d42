# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=bash
# What a guest boots from, besides its kernel and its root.

fill_initramfs() {
	local dir=$1 root=$2 kernel=$3 module number=10
	mkdir -p "$dir"/tree/{bin,modules}
	cp "$root/usr/bin/busybox" "$dir/tree/bin/"
	cp "$CHECKOUT/scripts/guest/mount-root" "$dir/tree/init"
	in_root "$root" -- modprobe -d "$kernel/usr" -S "$(<"$kernel/release")" --show-depends \
		-a 9pnet_virtio 9p overlay configfs >"$dir/needed"
	while read -r module; do
		in_root "$root" -- xz -dcf "$module" >"$dir/tree/modules/$number.ko"
		number=$((number + 1))
	done < <(awk '$1 == "insmod" && !seen[$2]++ { print $2 }' "$dir/needed")
	in_root "$root" -- env -C "$dir/tree" sh -c 'find . | cpio -o -H newc' >"$dir/initramfs"
}

# initramfs ROOT KERNEL: prints the path of the kernel's initramfs.
initramfs() {
	local folder
	folder=initramfs-$(key_of "$2" "$(<"$CHECKOUT/scripts/guest/mount-root")")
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

# Makes FILE an empty ext4 file system, unless it holds one already.
prepare_disk() {
	local root=$1 file=$2
	[[ ! -e $file || -f $file ]] || die "--disk: $file is not a regular file"
	if [[ -s $file ]]; then
		[[ $(od -An -tx1 -j1080 -N2 "$file" 2>/dev/null) == " 53 ef" ]] ||
			die "--disk: $file holds something other than an ext4 file system"
		return
	fi
	truncate -s 16G "$file.$$" || die "--disk: cannot make $file"
	in_root "$root" -- mke2fs -q -t ext4 -m 0 -E lazy_itable_init=0,lazy_journal_init=1 "/host$file.$$" >&2
	mv "$file.$$" "$file"
}
