# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=dash
# shellcheck disable=SC2154 # options.sh sets the options, and supervisor.sh the outcome
# One run of a guest: hands it its job, passes on its output, and gives its exit status.
# The guest sees the folder `run` as /run/vm. The caller defines `make_ext4 FILE OPTION...`.

DISK_MIB=16384

# start_run FOLDER: makes `run` in FOLDER.
start_run() {
	(: 3>&1) 2>/dev/null || die "standard output is closed; to discard the output, send it to /dev/null"
	run=$(mktemp -d "$1/secata-vm.XXXXXX" 2>/dev/null) || die "cannot make a folder in $1; set TMPDIR to one that you may write to"
	run=$(resolve "$run")
	clean_up_at_exit
	log=${log:-$run.log}
	[ -z "$pid_file" ] || (: >>"$pid_file") 2>/dev/null || die "--pid-file: cannot write to $pid_file"
}

# write_job CHECKOUT: leaves what the guest's init needs. The guest mounts CHECKOUT, unless it is ''.
write_job() {
	local terminal='' size
	mkdir "$run/locks"
	: >"$run/stdout"
	: >"$run/stderr"
	if [ -n "$script" ]; then
		cat "$script" >"$run/script"
	elif [ -z "$command" ] && [ -t 0 ]; then
		size=$(stty size)
		terminal="rows ${size% *} columns ${size#* }"
	elif [ -z "$command" ]; then
		cat >"$run/script"
		command=$(quote bash /run/vm/script)
	fi
	cat >"$run/job" <<-END
		$(assign checkout "$1" script "$script" terminal "$terminal" disk "$disk" bare "$bare" udev "$udev")
		machine=$machine parallel=$parallel shares=($shares)
		command=($command)
		directories=($(quote "$PWD" "$(pwd -P)"))
		export $(assign SECATA_KERNEL "$kernel_name" TERM "${terminal:+${TERM:-linux}}")
	END
}

# assign NAME VALUE...: prints them as the shell's assignments.
assign() {
	local value
	while [ $# -gt 0 ]; do
		value=$(quote "$2")
		printf '%s=%s ' "$1" "${value# }"
		shift 2
	done
}

# Makes `disk` an empty ext4 file system, unless it holds one already.
prepare_disk() {
	local new
	[ ! -e "$disk" ] || [ -f "$disk" ] || die "--disk: $disk is not a regular file"
	if [ -s "$disk" ]; then
		{ [ -r "$disk" ] && [ -w "$disk" ]; } || die "--disk: cannot read and write $disk"
		[ "$(od -An -tx1 -j1080 -N2 "$disk" 2>/dev/null | tr -d ' ')" = 53ef ] ||
			die "--disk: $disk holds something other than an ext4 file system"
		return
	fi
	# The file gets its name only once it is whole.
	new=$(mktemp -d "$disk.XXXXXX" 2>/dev/null) || die "--disk: cannot make $disk, since its folder is not writable"
	if dd if=/dev/null "of=$new/disk" bs=1048576 "seek=$DISK_MIB" 2>/dev/null &&
		make_ext4 "$new/disk" -q -t ext4 -m 0 -E assume_storage_prezeroed=1,nodiscard >&2; then
		mv "$new/disk" "$disk"
	fi
	rm -r "$new"
	[ -s "$disk" ] || die "--disk: cannot make a file system in $disk"
}

memory_mib() {
	case $memory in *[Gg]) echo $((${memory%?} * 1024)) ;; *) echo "${memory%[Mm]}" ;; esac
}

refuse_memory() { fail 125 "the guest cannot start with as little as --memory $memory"; }

refuse_host_memory() { fail 125 "the host has too little memory for --memory $memory"; }

refuse_disk() { fail 125 "--disk: $disk is in use by another guest"; }

# describe_guest KERNEL INITRAMFS: all of the machine but its root and the checkout.
describe_guest() {
	local index=0 share words
	# modprobe takes a module's parameters from the kernel's command line too.
	# The hung tasks of a long erase must not use up the kernel's ten notes.
	words=" sysctl.kernel.hung_task_warnings=-1${drives:+ secata.nr_devices=$drives}"
	describe_machine "$1" "$2" "$words$appended"
	export_folder vm "$run"
	eval "set -- $shares"
	for share; do
		export_folder "share$index" "$share"
		index=$((index + 1))
	done
}

# GNU's cat uses copy_file_range, and two of those overwrite each other in a file that they share.
# Without conv=notrunc, the dd of uutils would truncate such a file.
copy_input() {
	local report
	report=$(LC_ALL=C dd bs=65536 conv=notrunc 2>&1 >&3) && return
	# A reader that has gone away, as head does, wants no more. SIGPIPE may be ignored.
	case $report in '' | *'Broken pipe'*) return 1 ;; esac
	mkdir "$run/lost" 2>/dev/null
	say "the rest of the guest's output is lost: $(echo_line "$report" | sed 1q)"
	return 1
} 3>&1

# follow FILE: copies what the guest adds to it. Only GNU's tail can be told when to stop.
follow() {
	exec <"$1"
	while [ -e "$run/running" ] && kill -0 $$ 2>/dev/null; do
		copy_input || return 0
		sleep 0.1
	done
	copy_input
}

boot() {
	local input=/dev/tty followers
	[ -z "$command" ] || input=/dev/null timeout=${timeout:-3600}
	(: >"$log") 2>/dev/null || die "--log: cannot write to $log"
	: >"$run/running"
	follow "$run/stdout" &
	followers=$!
	follow "$run/stderr" >&2 &
	followers="$followers $!"
	run_machine "${timeout:-0}" "$input"
	rm "$run/running"
	# shellcheck disable=SC2086 # two process ids
	wait $followers || true
}

# fail STATUS CAUSE: for a cause to which the kernel's log adds nothing.
fail() {
	rm -f "$run.log"
	say "$2"
	exit "$1"
}

# Exits with one line, if the guest never came to run its command and the cause is plain.
explain_failed_start() {
	explain_refusal
	! ran_out_of_memory "$log" || refuse_memory
	[ ! -s "$run/refusal" ] || fail 127 "$(cat "$run/refusal")"
}

finish() {
	local status=125
	[ -e "$run/started" ] || explain_failed_start
	[ ! -s "$run/init.err" ] || cat "$run/init.err" >&2
	sed '/terminating on signal/d' "$run/machine.err" >&2
	if show_kernel_report "$log"; then
		status=123
	elif explain_sleep; then
		status=125
	elif timed_out; then
		say "time ran out after $timeout s"
		! is_asleep "$log" || say "the guest was suspended, and only an alarm wakes it, as rtcwake -s sets"
		status=124
	elif [ -s "$run/status" ]; then
		read -r status <"$run/status"
	elif [ "$machine_status" = 137 ]; then
		say "the guest stopped before its command ended: $MACHINE was killed, as it is when the host has too little memory"
	else
		say "the guest stopped before its command ended"
	fi
	[ "$status" != 0 ] || [ ! -e "$run/lost" ] || status=125
	if [ "$status" = 0 ]; then
		rm -f "$run.log"
	else
		! ran_out_of_memory "$log" || say "the guest ran out of memory; give it more than --memory $memory"
		if [ -s "$log" ]; then say "the kernel's log is $log"; else rm -f "$run.log"; fi
	fi
	exit "$status"
}
