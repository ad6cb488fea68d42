# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=dash
# shellcheck disable=SC2154,SC2034 # the caller sets run and log, and reads machine_status
# Runs a machine's process under a time limit. The caller sets `run` to a scratch folder.
#
# A machine is a file, such as qemu.sh or uml.sh, that defines:
#   MACHINE, STOP_SIGNAL                   its name in messages, and the signal that cuts its power
#   describe_machine KERNEL INITRAMFS WORDS  notes the options, and WORDS for the kernel
#   export_folder TAG DIR [readonly]       lets the guest mount DIR
#   run_machine SECONDS INPUT              calls `supervise`
#   can_go_on SECONDS                      fails if the guest, which has run that long, is stuck
#   explain_refusal                        exits with the cause, if it is why the guest never started
#   explain_sleep                          says why, and succeeds, if the guest slept for good

machine_pid='' watchdog_pid='' shares_pid=''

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

# watchdog SECONDS: ends the machine when its time is up, when it is stuck, or when the runner has
# been killed.
watchdog() {
	local seconds=0
	trap 'kill $!; wait; exit' TERM
	# dash loses a signal that comes right after a fork, so the trap alone would not do.
	while lives $$ && lives "$machine_pid"; do
		if [ "$1" != 0 ] && [ "$seconds" = "$1" ]; then
			# The guest may have left a link of that name, which mkdir does not follow.
			mkdir "$run/timed-out"
			break
		fi
		can_go_on "$seconds" || break
		pause 1
		seconds=$((seconds + 1))
	done
	lives "$machine_pid" && kill "-$STOP_SIGNAL" "$machine_pid"
	for seconds in 1 2 3 4 5; do lives "$machine_pid" && pause 1; done
	lives "$machine_pid" && kill -KILL "$machine_pid"
	lives $$ || rm -rf "$run"
}

# supervise SECONDS INPUT COMMAND...: runs COMMAND, which becomes the machine, for at most SECONDS
# unless that is 0. It sets machine_status.
supervise() {
	local seconds="$1" input="$2"
	shift 2
	clean_up_at_signals
	rm -rf "$run/timed-out"
	: >"$log"
	"$@" <"$input" 2>"$run/machine.err" &
	machine_pid=$!
	(set +e && watchdog "$seconds") >/dev/null 2>&1 &
	watchdog_pid=$!
	if [ -n "${shares:-}" ]; then
		tend_shares >/dev/null &
		shares_pid=$!
	fi
	[ -z "${pid_file:-}" ] || echo "$machine_pid" >"$pid_file"
	machine_status=0
	wait "$machine_pid" 2>/dev/null || machine_status=$?
	machine_pid=''
	end_machine
}

end_machine() {
	[ -z "$machine_pid" ] || { kill "-$STOP_SIGNAL" "$machine_pid" && wait "$machine_pid"; } 2>/dev/null || true
	[ -z "$watchdog_pid" ] || { kill "$watchdog_pid" && wait "$watchdog_pid"; } 2>/dev/null || true
	[ -z "$shares_pid" ] || wait "$shares_pid" || true
	machine_pid='' watchdog_pid='' shares_pid=''
}

timed_out() { [ -e "$run/timed-out" ]; }

clean_up_at_exit() { trap 'end_machine; rm -rf "$run"' EXIT; }

# Only bash runs that trap at a fatal signal. These traps must not be set before a long step,
# because a shell puts them off until its foreground command has ended.
clean_up_at_signals() {
	local signal
	for signal in HUP INT TERM; do
		# shellcheck disable=SC2064 # each trap is to name its own signal
		trap "end_machine; rm -rf \"\$run\"; trap - EXIT $signal; kill -$signal \$\$" "$signal"
	done
}
