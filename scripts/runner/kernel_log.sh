# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=dash
# What the guest's console tells of its health.

KERNEL_REPORT='^(\[[^]]*\] ?)*(BUG[: ]|kernel BUG|WARNING:|Oops|Kernel panic|UBSAN:|ODEBUG: |'\
'-+\[ cut here|general protection|watchdog: BUG|rust_kernel: panicked|'\
'INFO: (task .* blocked|trying to register)|rcu: INFO: .*stall|'\
'kmemleak: ([0-9]+ new suspected|Kernel memory leak detector disabled))'

# log_has LOG PATTERN
log_has() { LC_ALL=C grep -aqsE "$2" "$1"; }

# Each initramfs prints this line first.
reached_userspace() { log_has "$1" 'secata: the guest is up'; }

has_kernel_report() { log_has "$1" "$KERNEL_REPORT"; }

# Linux patches its code by way of an int3. With a thread for each CPU, QEMU can keep a translation
# of that int3 after it is gone.
ran_stale_code() { LC_ALL=C grep -asE -m 1 "$KERNEL_REPORT" "$1" | LC_ALL=C grep -aq 'Oops: int3:'; }

ran_out_of_memory() { log_has "$1" 'Out of memory|deadlocked on memory'; }

# show_kernel_report LOG: shows the first report of a fault. It fails if there is none.
show_kernel_report() {
	has_kernel_report "$1" || return 1
	say "the kernel reported a fault:"
	LC_ALL=C grep -aE -m 1 -A 40 "$KERNEL_REPORT" "$1" | LC_ALL=C tr -d '\r' >&2
	! ran_stale_code "$1" || say "an int3 oops is most likely a race in QEMU's emulation, which --cpus 1 avoids"
}
