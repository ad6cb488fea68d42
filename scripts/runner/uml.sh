# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=dash
# shellcheck disable=SC2154,SC2034 # options.sh sets the options, and supervisor.sh reads the names
# User-Mode Linux as a machine; supervisor.sh says what that is. The kernel is a program of the
# host's. Its options export= and --pin come from scripts/uml/.

MACHINE=UML
STOP_SIGNAL=KILL
# With less, the kernel has no room for itself and its initramfs, and cannot say so.
LEAST_MIB=20

add_uml() { uml=$uml$(quote "$@"); }

# reach ro|rw TAG PATH
reach() { add_uml "export=$1:$2:$3"; }

export_folder() { if [ $# = 3 ]; then reach ro "$1" "$2"; else reach rw "$1" "$2"; fi; }

describe_machine() {
	[ "$(uname -sm)" = "Linux x86_64" ] || fail 125 "--machine uml needs a host with Linux on x86-64"
	[ "$(memory_mib)" -ge "$LEAST_MIB" ] || refuse_memory
	uml=''
	add_uml "$1" quiet "initrd=$2" "mem=$(memory_mib)M" "ncpus=$cpus" seccomp=auto uml_dir=. umid=uml
	[ "$cpus" != 1 ] || add_uml --pin
	reach ro initramfs "$2"
	reach rw null /dev/null
	add_uml con=null ssl=none ssl0=null,fd:1 console=ttyS0
	[ -n "$command" ] || add_uml ssl1=fd:0,fd:3
	if [ -n "$disk" ]; then
		# The option would split the disk's own path at a comma or a colon.
		ln -s "$disk" "$run/disk"
		reach rw disk "$disk"
		add_uml ubd0d=disk
	fi
	# UML looks for options of its own only at the start of an argument, so these all reach the kernel.
	add_uml " $LOGGING_WORDS$3"
}

exec_uml() {
	cd "$run" || exit
	eval "exec $uml" >>"$log"
}

# UML would leave the user's terminal non-blocking, and raw if it is killed.
relay_terminal() {
	local settings
	trap '' HUP INT TERM
	settings=$(stty -g </dev/tty)
	cat "$run/terminal" || true
	stty "$settings" </dev/tty
}

exec_uml_with_terminal() { exec_uml 3>"$run/terminal"; }

run_machine() {
	local relay
	[ -z "$command" ] || { supervise "$@" exec_uml; return; }
	mkfifo "$run/terminal"
	relay_terminal &
	relay=$!
	supervise "$@" exec_uml_with_terminal
	wait "$relay" || true
}

can_go_on() { true; }

explain_refusal() {
	local complaint
	! log_has "$log" "Failed to lock 'disk'" || refuse_disk
	complaint=$(sed 1q "$run/machine.err")
	case $complaint in
	*"cannot set up guest memory"* | *"setup_physmem - mapping"*) refuse_host_memory ;;
	*"SMP is not supported"*) fail 125 "this host does not let UML use seccomp, without which it has only one CPU" ;;
	?*) fail 125 "UML did not start: $complaint" ;;
	esac
}

explain_sleep() { false; }
