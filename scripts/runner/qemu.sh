# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=dash
# shellcheck disable=SC2154,SC2034 # the caller sets run, log and qemu, and reads qemu_status
# Runs QEMU under a time limit. The caller sets `run` to a scratch folder, and defines
# `exec_qemu ARG...`, which becomes QEMU.

# A kernel that KVM can run at all boots in a fraction of this.
KVM_BOOT_SECONDS=20
# Under /sys/power/pm_test, a suspend to idle ends by itself after five seconds.
TEST_SLEEP_SECONDS=10

qemu_pid='' watchdog_pid='' shares_pid=''

# A signal cuts it short, and leaves no process behind.
pause() {
	sleep "$1" &
	wait $!
}

# kill -0 finds a process that has ended, too, until its parent has waited for it.
lives() {
	local stat=''
	kill -0 "$1" || return 1
	read -r stat 2>/dev/null <"/proc/$1/stat" || true
	case ${stat##*) } in Z*) return 1 ;; esac
}

# The log alone cannot tell, because it may be /dev/null.
kvm_hangs() {
	[ "$1" = kvm ] && [ ! -e "$run/started" ] && ! reached_userspace "$log" && ! has_kernel_report "$log"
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

# watchdog ACCELERATOR SECONDS: ends QEMU when its time is up, when its boot or its suspend has
# gone wrong, or when the runner has been killed.
watchdog() {
	local seconds=0
	trap 'kill $!; wait; exit' TERM
	# dash loses a signal that comes right after a fork, so the trap alone would not do.
	while lives $$ && lives "$qemu_pid"; do
		if [ "$2" != 0 ] && [ "$seconds" = "$2" ]; then
			: >"$run/timed-out"
			break
		fi
		if [ "$seconds" = "$KVM_BOOT_SECONDS" ] && kvm_hangs "$1"; then break; fi
		watch_sleep "$seconds" || break
		pause 1
		seconds=$((seconds + 1))
	done
	# SIGTERM lets QEMU restore the terminal.
	lives "$qemu_pid" && kill "$qemu_pid"
	for seconds in 1 2 3 4 5; do lives "$qemu_pid" && pause 1; done
	lives "$qemu_pid" && kill -KILL "$qemu_pid"
	lives $$ || rm -rf "$run"
}

# attempt kvm|tcg SECONDS INPUT
attempt() {
	local accelerator="$1" seconds="$2" input="$3"
	rm -f "$run/timed-out"
	: >"$log"
	eval "set -- $qemu $(cpu_arguments "$accelerator")"
	exec_qemu "$@" <"$input" 2>"$run/qemu.err" &
	qemu_pid=$!
	(set +e && watchdog "$accelerator" "$seconds") >/dev/null 2>&1 &
	watchdog_pid=$!
	if [ -n "${shares:-}" ]; then
		tend_shares >/dev/null &
		shares_pid=$!
	fi
	[ -z "${pid_file:-}" ] || echo "$qemu_pid" >"$pid_file"
	qemu_status=0
	wait "$qemu_pid" 2>/dev/null || qemu_status=$?
	qemu_pid=''
	end_qemu
}

end_qemu() {
	[ -z "$qemu_pid" ] || { kill "$qemu_pid" && wait "$qemu_pid"; } 2>/dev/null || true
	[ -z "$watchdog_pid" ] || { kill "$watchdog_pid" && wait "$watchdog_pid"; } 2>/dev/null || true
	[ -z "$shares_pid" ] || wait "$shares_pid" || true
	qemu_pid='' watchdog_pid='' shares_pid=''
}

# Prints the first thing that QEMU complained of, or nothing.
qemu_complaint() {
	sed -n '/terminating on signal/d; /warning: /d; s/^qemu-system-[^:]*: //; p; q' "$run/qemu.err"
}

# run_qemu SECONDS INPUT: runs the list `qemu`, for at most SECONDS unless that is 0, and sets
# qemu_status. If KVM cannot boot it, the guest has done nothing yet, and starts again.
run_qemu() {
	local complaint
	clean_up_at_signals
	if wants_kvm; then
		attempt kvm "$@"
		kvm_hangs kvm || return 0
		complaint=$(qemu_complaint)
		say "KVM did not start the guest (${complaint:-the kernel did not boot}), so QEMU emulates the CPU"
	fi
	attempt tcg "$@"
}

timed_out() { [ -e "$run/timed-out" ]; }

clean_up_at_exit() { trap 'end_qemu; rm -rf "$run"' EXIT; }

# Only bash runs that trap at a fatal signal. These traps must not be set before a long step,
# because a shell puts them off until its foreground command has ended.
clean_up_at_signals() {
	local signal
	for signal in HUP INT TERM; do
		# shellcheck disable=SC2064 # each trap is to name its own signal
		trap "end_qemu; rm -rf \"\$run\"; trap - EXIT $signal; kill -$signal \$\$" "$signal"
	done
}
