# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=dash
# shellcheck disable=SC2154,SC2034 # options.sh sets the options, and supervisor.sh reads the names
# QEMU as a machine; supervisor.sh says what that is. The caller also sources qemu_hardware.sh.

MACHINE=QEMU
# This signal lets QEMU restore the terminal.
STOP_SIGNAL=TERM
SUSPEND_QEMU=9.1
# A kernel that KVM can run at all boots in a fraction of this.
KVM_BOOT_SECONDS=20
# Under /sys/power/pm_test, a suspend to idle ends by itself after five seconds.
TEST_SLEEP_SECONDS=10

# le32 FILE OFFSET
le32() {
	od -An -tu1 "-j$2" -N4 "$1" | { read -r a b c d && echo $((a | b << 8 | c << 16 | d << 24)); }
}

# check_memory KERNEL INITRAMFS: with no room to unpack itself, a kernel hangs or resets in silence.
check_memory() {
	local needed
	# These are pref_address and init_size in its header. The firmware takes up to a MiB more.
	needed=$(($(le32 "$1" 600) + $(le32 "$1" 608) + $(wc -c <"$2")))
	[ "$(memory_mib)" -gt $((needed / 1048576 + 1)) ] || refuse_memory
}

describe_machine() {
	check_memory "$1" "$2"
	# A booting kernel patches its code and remaps PCI devices, and QEMU's threads race over both.
	# So init starts the other CPUs afterwards.
	basic_machine "$1" "$2" "$log" "${parallel:+ maxcpus=1}$3"
	add_qemu -smp "$cpus" -m "$memory"
	allow_suspend "$run"
	add_monitor
	if [ -n "$disk" ]; then
		add_qemu -drive "file=$(property_path "$disk"),format=raw,if=none,id=disk,cache=writeback,discard=unmap"
		add_virtio virtio-blk-pci,drive=disk
	fi
	[ -n "$command" ] || add_qemu -chardev stdio,id=shell,signal=off -serial chardev:shell
}

# The log alone cannot tell, because it may be /dev/null.
kvm_hangs() {
	[ "$accelerator" = kvm ] && [ ! -e "$run/started" ] && ! reached_userspace "$log" && ! has_kernel_report "$log"
}

# Lets the watchdog give commands to QEMU's monitor.
add_monitor() {
	mkfifo "$run/monitor.in" 2>/dev/null || return 0
	: >"$run/monitor.out"
	add_qemu -chardev "pipe,id=monitor,path=$(property_path "$run/monitor")" -monitor chardev:monitor
}

# watch_sleep NOW: wakes a guest that has slept past its alarm, and fails if it cannot go on.
watch_sleep() {
	local alarm log_size
	! has_hibernated "$log" || return 1
	is_asleep "$log" || return 0
	# Each sleep adds to the log, however short the time between two of them is.
	log_size=$(wc -c <"$log")
	[ "$log_size" = "${sleep_mark:-}" ] || sleep_mark=$log_size asleep_since=$1
	if sleeps_for_good "$log"; then
		[ $(($1 - asleep_since)) -lt "$TEST_SLEEP_SECONDS" ]
	# The guest's rtcwake leaves there how many seconds it means to sleep.
	elif read -r alarm <"$run/alarm" && [ $(($1 - asleep_since)) -gt "$alarm" ] && [ -p "$run/monitor.in" ]; then
		echo system_wakeup 1<>"$run/monitor.in"
	fi
}

can_go_on() {
	if [ "$1" = "$KVM_BOOT_SECONDS" ] && kvm_hangs; then return 1; fi
	watch_sleep "$1"
}

# attempt kvm|tcg SECONDS INPUT
attempt() {
	accelerator=$1
	eval "supervise \"\$2\" \"\$3\" exec_qemu $qemu $(cpu_arguments "$accelerator")"
}

# Prints the first thing that QEMU complained of, or nothing.
qemu_complaint() {
	sed -n '/terminating on signal/d; /warning: /d; s/^qemu-system-[^:]*: //; p; q' "$run/machine.err"
}

# If KVM cannot boot the guest, that has done nothing yet, and starts again.
run_machine() {
	local complaint
	if wants_kvm; then
		attempt kvm "$@"
		kvm_hangs || return 0
		complaint=$(qemu_complaint)
		say "KVM did not start the guest (${complaint:-the kernel did not boot}), so QEMU emulates the CPU"
	fi
	attempt tcg "$@"
}

explain_refusal() {
	local complaint
	complaint=$(qemu_complaint)
	case $complaint in
	*"cannot set up guest memory"*) refuse_host_memory ;;
	*'Failed to get "write" lock'* | *"Failed to lock byte"*) refuse_disk ;;
	*virtfs* | *fsdev* | *virtio-9p*) fail 125 "QEMU cannot share a folder with the guest over 9p: $complaint" ;;
	?*) fail 125 "QEMU did not start: $complaint" ;;
	esac
}

explain_sleep() {
	if sleeps_for_good "$log"; then
		say "the guest suspended to idle, from which nothing in QEMU wakes it; use rtcwake -m mem"
		[ -n "$root_ports" ] || say "with this QEMU, that too is a suspend to idle; it takes QEMU $SUSPEND_QEMU or later"
	else
		has_hibernated "$log" &&
			say "the guest began to hibernate, which its shared folders do not survive; use rtcwake -m mem"
	fi
}
