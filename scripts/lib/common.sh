# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=bash
# Paths, messages and the cache, for every script that runs on the host.

set -euo pipefail
shopt -s inherit_errexit
umask 022

# shellcheck disable=SC2034 # for the scripts that source this
CHECKOUT=$(realpath "$(dirname "${BASH_SOURCE[0]}")/../..")
# shellcheck disable=SC2034
CONFIG=$CHECKOUT/scripts/config
SECATA_CACHE=$(realpath -m "${SECATA_CACHE:-${XDG_CACHE_HOME:-$HOME/.cache}/secata}")
export SECATA_CACHE
PATH=$PATH:/usr/sbin:/sbin

# shellcheck source=scripts/runner/common.sh
. "$CHECKOUT/scripts/runner/common.sh"

# Prints the names of those variables that the scripts and apt honour, and that are set.
honoured_variables() {
	local name
	for name in "${!SECATA_@}" http_proxy https_proxy no_proxy; do
		[[ ! -v $name ]] || echo "$name"
	done
}

# Prints a short digest of its arguments.
key_of() { printf '%s\n' "$@" | sha256sum | cut -c1-12; }

# Prints a file without its comments, so that they are no part of a key.
settings_in() { grep -E '^[^#]|^# CONFIG_' "$1"; }

# Ends a process and all that descend from it.
end_tree() {
	local child children
	kill -STOP "$1" 2>/dev/null || return 0
	children=$(cat /proc/"$1"/task/*/children 2>/dev/null || true)
	for child in $children; do end_tree "$child"; done
	kill -KILL "$1" 2>/dev/null || true
}

# Ends this shell's background jobs.
end_jobs() {
	local job
	for job in $(jobs -pr); do end_tree "$job"; done
}

# logged TITLE LOG COMMAND...: runs a long step with its output in LOG, and a line of progress
# now and then. A failure shows the lines that name its cause.
logged() (
	local title=$1 log=$2 started=$SECONDS shown=$SECONDS job
	shift 2
	say "$title"
	"$@" >"$log" 2>&1 </dev/null &
	job=$!
	trap 'end_tree "$job"; exit 130' INT TERM HUP
	while kill -0 "$job" 2>/dev/null; do
		sleep 0.2
		if ((SECONDS - shown >= 20)); then
			shown=$SECONDS
			say "  $((SECONDS - started)) s: $(tail -n 1 "$log" | tr -d '\r' | cut -c1-90)"
		fi
	done
	wait "$job" && return
	grep -m 3 -A 12 -E '^E: |^error|: (fatal )?error|^ERROR' "$log" >&2 || tail -n 15 "$log" >&2
	die "failed: $title. The log is $log"
)

# lock_cache NAME TITLE: takes the cache's lock NAME, and leaves its descriptor in the caller's `lock`.
lock_cache() {
	mkdir -p "$SECATA_CACHE/logs" "$SECATA_CACHE/locks"
	exec {lock}>"$SECATA_CACHE/locks/$1"
	flock -n "$lock" || { say "waiting for another run that is $2" && flock "$lock"; }
}

# cached NAME TITLE FUNCTION [ARG...]: has FUNCTION fill the cache's folder NAME, which it gets as
# its first argument, unless that was done before. The stamp is written last, so what an
# interrupted run left is thrown away.
cached() {
	local name=$1 dir=$SECATA_CACHE/$1 title=$2 fill=$3 lock
	shift 3
	[[ ! -e $dir/.complete ]] || return 0
	[[ $SECATA_CACHE != *[[:space:]:,]* ]] ||
		die "the kernel cannot be built in '$SECATA_CACHE': set SECATA_CACHE to a path with no space, colon or comma"
	lock_cache "$name" "$title"
	if [[ ! -e $dir/.complete ]]; then
		rm -rf --one-file-system "$dir"
		mkdir "$dir"
		logged "$title" "$SECATA_CACHE/logs/$name.log" "$fill" "$dir" "$@"
		touch "$dir/.complete"
	fi
	exec {lock}>&-
}
