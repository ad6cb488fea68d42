# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=bash
# What every guest has in common: the machine, and how its kernel's log is judged.

KERNEL_REPORT='^(\[[^]]*\] ?)*(BUG[: ]|kernel BUG|WARNING:|Oops|Kernel panic|UBSAN:|ODEBUG: |'
KERNEL_REPORT+='-+\[ cut here|general protection|watchdog: BUG|rust_kernel: panicked|'
KERNEL_REPORT+='INFO: (task .* blocked|trying to register)|rcu: INFO: .*stall|'
KERNEL_REPORT+='kmemleak: ([0-9]+ new suspected|Kernel memory leak detector disabled))'

# QEMU runs in the base root, where the host's files are under /host.
qemu_path() { echo "/host${1//,/,,}"; }

# basic_machine KERNEL INITRAMFS LOG WORDS: sets `qemu` to a command that boots with the console in
# LOG, and with WORDS on the kernel's command line.
basic_machine() {
	local options="console=ttyS0 loglevel=5 printk.devkmsg=on oops=panic panic=-1"
	# Emulated timers are too uneven for the kernel's checks, and mitigations only cost time here.
	options+=" tsc=reliable no_timer_check mitigations=off"
	options+=${SECATA_KUNIT_FILTER:+ kunit.filter_glob=$SECATA_KUNIT_FILTER}
	qemu=(qemu-system-x86_64 -nodefaults -no-user-config -display none -no-reboot
		-machine "q35,sata=off,smbus=off,i8042=off" -kernel "$1/vmlinuz" -initrd "$2"
		-chardev "file,id=log,path=$(qemu_path "$3")" -serial chardev:log)
	# /dev/kvm can open on a host whose CPU cannot run a guest, so the CPU's flags decide.
	if [[ ${SECATA_ACCEL:-} != tcg && -w /dev/kvm ]] && grep -qwE 'vmx|svm' /proc/cpuinfo; then
		qemu+=(-accel kvm -cpu host)
	else
		qemu+=(-accel "tcg,thread=multi" -cpu "Nehalem,+rdrand")
		# The guest reads the host's TSC, and on a busy host it can misjudge the rate severalfold.
		options+=$(awk '/^bogomips/ { printf " tsc_early_khz=%d", $3 * 500; exit }' /proc/cpuinfo)
	fi
	qemu+=(-append "$options$4")
}

# show_kernel_report LOG: shows the first report of a fault. It fails if there is none.
show_kernel_report() {
	grep -aqsE "$KERNEL_REPORT" "$1" || return 1
	say "the kernel reported a fault:"
	grep -aE -m 1 -A 40 "$KERNEL_REPORT" "$1" | tr -d '\r' >&2
}
