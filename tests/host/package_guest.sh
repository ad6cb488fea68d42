#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# In a guest without the checkout: installs ./secata_*.deb, runs ./demo, and uninstalls.
set -eux
cd "$1"
release=$(uname -r)

# The guest runs Debian's kernel without its package. Stand in for that, with only the modules
# that secata needs, because depmod takes minutes over all of them here.
mkdir -p /tmp/kernel/DEBIAN "/tmp/modules/$release"
printf '%s\n' "Package: linux-image-$release" "Version: 1" "Architecture: all" \
	"Maintainer: none" "Description: the running kernel" >/tmp/kernel/DEBIAN/control
dpkg-deb --build /tmp/kernel /tmp/kernel.deb
(cd "/usr/lib/modules/$release" &&
	cp --parents -t "/tmp/modules/$release" modules.builtin* kernel/fs/configfs/*)
mount --bind /tmp/modules /usr/lib/modules
depmod

if modprobe secata; then exit 1; fi
dpkg --install /tmp/kernel.deb secata_*.deb
modprobe secata
./demo
secatactl list | grep /dev/secata0
python3 -c 'import secata; print(secata.find("secata0").state)' | grep -x disabled
secatactl audit --case frozen --attach block -- false '{}'
test -s /usr/lib/udev/rules.d/60-secata.rules
test -s /usr/share/man/man1/secatactl.1.gz

modprobe --remove secata
mapfile -t installed < <(dpkg --listfiles secata "secata-modules-$release" | grep secata)
test "${#installed[@]}" -gt 0
dpkg --purge secata "secata-modules-$release"
if modprobe secata; then exit 1; fi
for path in "${installed[@]}"; do
	test ! -e "$path"
done
