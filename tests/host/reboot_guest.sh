#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# The guest's side of test_reboot.py: "first" sets a password, and "second" must find it.
set -euxo pipefail

image=/mnt/disk/drive.img
[[ $1 == second ]] || truncate -s 8M "$image"
mkdir /sys/kernel/config/secata/kept
cd /sys/kernel/config/secata/kept
echo "$image" >backing_file
echo 1 >power
dev=/dev/$(<drive)
state=/sys/class/secata/$(<drive)/security/state

if [[ $1 == first ]]; then
    dd if="$2" of="$dev" bs=1M conv=fsync
    hdparm --security-set-pass secret "$dev"
else
    [[ $(<"$state") == locked ]]
    if head -c 512 "$dev" >/dev/null || hdparm --security-unlock wrong "$dev"; then
        exit 1
    fi
    hdparm --security-unlock secret "$dev"
    cmp "$2" "$dev"
fi
