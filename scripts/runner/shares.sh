# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=dash
# shellcheck disable=SC2154 # options.sh sets shares, guest.sh sets run, and supervisor.sh machine_pid
# What the host does for the shared folders, because neither QEMU's 9p server nor UML's hostfs does.
#
# It locks an image for the guest, whose secata-lock speaks through files in $run/locks:
#   ID.new      the guest's request: the share's number, a newline, and the path in that share
#   ID.wanted   the same, once it is taken up; the guest removes it to give the lock back
#   ID.answer   the exit status for secata-lock; it goes when the lock has been released

LOCK_IS_TAKEN=75

guest_lives() { lives "$machine_pid" 2>/dev/null && [ -d "$run" ]; }

# requested_image FILE: sets `image` to the host's path for a request, if that is inside the share.
requested_image() {
	local number path
	{ read -r number && path=$(cat && echo .); } <"$1" && in_range "$number" 0 999 || return 1
	eval "set -- $shares"
	[ "$number" -lt $# ] && shift "$number" || return 1
	image=$1/${path%.}
	[ -f "$image" ] && case $(resolve "$image") in "$(resolve "$1")"/*) ;; *) false ;; esac
}

# hold_lock REQUEST: the lock belongs to this process, so no crash can leave an image locked.
hold_lock() {
	local image answer=1
	if ! command -v flock >/dev/null; then
		say "an image in a shared folder needs the program flock on the host; install it, or use --disk"
	elif requested_image "$1.wanted" && command exec 9<>"$image"; then
		flock -n 9
		case $? in 0) answer=0 ;; 1) answer=$LOCK_IS_TAKEN ;; esac
	fi
	# The guest may have left a link of that name.
	(set -C && echo "$answer" >"$1.answer")
	while [ -e "$1.wanted" ] && guest_lives; do sleep 0.1 9>&-; done
	exec 9>&-
	rm -f "$1.answer"
}

serve_locks() {
	local request
	while guest_lives; do
		for request in "$run"/locks/*.new; do
			[ -f "$request" ] || continue
			mv "$request" "${request%.new}.wanted"
			hold_lock "${request%.new}" &
		done
		sleep 0.1
	done
	wait
}

# clear_set_id MARK: the guest makes files with the machine's rights, so a setuid program of its making
# would give those to every user of the host. A file that is older than MARK is not the guest's.
clear_set_id() {
	local mark="$1" share
	eval "set -- $shares"
	for share; do
		# Only ls compares change times in every system, and the guest cannot set those.
		# shellcheck disable=SC2016 # for the inner shell
		find "$share/." -type f \( -perm -4000 -o -perm -2000 \) -exec sh -c '
			for file; do
				[ "$(ls -dtc "$0" "$file" | sed 1q)" != "$(ls -d "$0")" ] && chmod ug-s "$file" && echo
			done' "$mark" {} + 2>/dev/null | grep -c '' | {
			read -r count
			[ "$count" = 0 ] || say "cleared the setuid or setgid bit of $count file(s) in $share"
		}
	done
}

# Runs beside the machine, and ends soon after it, whatever has become of the runner.
tend_shares() {
	set +e
	trap '' HUP INT TERM
	: >"$run.started"
	serve_locks
	clear_set_id "$run.started"
	rm -f "$run.started"
}
