# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=dash
# Messages, quoting and paths.
#
# scripts/vm and the image's secata-vm both run the files in this folder. The image's host may have
# little but a shell, so they are POSIX sh with `local`, and call only what BusyBox and BSD have too.

FAILURE_STATUS=1

say() { printf 'secata: %s\n' "$*" >&2; }

die() {
	say "$@"
	exit "$FAILURE_STATUS"
}

# quote WORD...: prints them for `eval`, each after a space. Such a string stands in for an array.
quote() {
	local word
	for word; do
		printf " '"
		while [ "$word" != "${word#*\'}" ]; do
			printf '%s' "${word%%\'*}'\\''"
			word=${word#*\'}
		done
		printf "%s'" "$word"
	done
}

# Prints a folder's absolute path, with the links in it as they were written.
absolute_folder() (
	unset CDPATH
	cd -P . && case $1 in /*) cd "$1" ;; *) cd "./$1" ;; esac && pwd
)

# Prints the path, free of links, of a file that need not exist in a folder that does.
resolve() {
	local folder
	if [ -e "$1" ] || [ -L "$1" ]; then
		readlink -f -- "$1"
	else
		folder=$(dirname -- "$1")
		[ -d "$folder" ] && echo_line "$(readlink -f -- "$folder")/$(basename -- "$1")"
	fi
}

# Some shells' echo takes a backslash for an escape.
echo_line() { printf '%s\n' "$1"; }
