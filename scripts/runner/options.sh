# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=dash
# shellcheck disable=SC2034 # the other files read the options
# The command line. The caller sets PROGRAM to its name.

MOST_DRIVES=64
# CONFIG_NR_CPUS in uml.config, which is the most that UML allows.
MOST_UML_CPUS=64

usage() {
	cat <<-END
		usage: $PROGRAM [OPTION...] [SCRIPT [ARG...]]

		Boots a guest with the module loaded, and runs SCRIPT in it as root, or a shell.
		SCRIPT is an executable file on the host, or the name of a command in the guest.

		  --machine qemu|uml    QEMU (default), or User-Mode Linux, which is faster and needs no QEMU
		  --cpus N              default 2, or 1 on UML without --parallel
		  --parallel            emulate each CPU in its own thread, so that they truly run at once
		  --memory SIZE         such as 512M or 4G; default 2G
		  --drives N            make N drives as the module loads, from 0 to $MOST_DRIVES; default 1
		  --udev                start udev
		  --append WORDS        add WORDS to the kernel's command line; may be repeated
		  --share DIR           make DIR writable in the guest, at the same path; may be repeated
		  --timeout SECONDS     default 3600, and none for a shell; 0 is none
		  --disk FILE           a file system at /mnt/disk that lasts between boots; made if new
		  --bare                a guest without the module, secatactl or the checkout
		  --log FILE            write the kernel's log to FILE
		  --pid-file FILE       write the machine's process id to FILE

		These need the toolchain, which scripts/vm has and an image has not:
		  --package NAME        add a Debian package to the guest; may be repeated
		  --root base|test      test adds pytest and the wipe tools to the guest
		  --kernel stock|debug  Debian's kernel (default), or the one with the sanitizers
		  --kunit               the debug kernel, and a module that runs its KUnit suites as it loads

		The exit status is SCRIPT's, or 123 if the kernel reported a fault, 124 if time ran out,
		125 if the guest could not start or stopped early, or 127 if the guest cannot run SCRIPT.
	END
}

# Whether TEXT is a whole number from LOWEST to HIGHEST.
in_range() {
	case $1 in '' | 0?* | *[!0-9]* | ??????????*) return 1 ;; esac
	[ "$1" -ge "$2" ] && [ "$1" -le "$3" ]
}

set_option() {
	local option="$1" value="$2" wanted=''
	case $option in
	--machine)
		case $value in qemu | uml) machine=$value ;; *) wanted="qemu or uml" ;; esac
		;;
	--kernel)
		case $value in stock | debug) kernel_name=$value ;; *) wanted="stock or debug" ;; esac
		;;
	--root)
		case $value in base | test) root_name=$value ;; *) wanted="base or test" ;; esac
		;;
	--cpus)
		in_range "$value" 1 999 || wanted="a number of CPUs"
		cpus=$value
		;;
	--memory)
		in_range "${value%[MGmg]}" 1 999999999 || wanted="a size such as 512M or 4G"
		memory=$value
		;;
	--timeout)
		in_range "$value" 0 999999999 || wanted="a whole number of seconds"
		timeout=$value
		;;
	--drives)
		in_range "$value" 0 "$MOST_DRIVES" || wanted="a number from 0 to $MOST_DRIVES"
		drives=$value
		;;
	--package)
		case $value in '' | ? | [.+-]* | *[!a-z0-9.+-]*) wanted="the name of a Debian package" ;; esac
		extra_packages="$extra_packages $value"
		;;
	--append) appended="$appended $value" ;;
	--share)
		[ -d "$value" ] || die "--share: $value is not a folder"
		[ "$(resolve "$value")" != / ] || die "--share: / would hide the guest's own files"
		value=$(absolute_folder "$value" 2>/dev/null) || die "--share: cannot enter $2"
		shares=$shares$(quote "$value")
		;;
	--disk) disk=$(resolve "$value") || die "--disk: cannot use '$value'" ;;
	--log) log=$(resolve "$value") || die "--log: cannot use '$value'" ;;
	--pid-file) pid_file=$(resolve "$value") || die "--pid-file: cannot use '$value'" ;;
	esac
	[ -z "$wanted" ] || die "$option takes $wanted, not '$value'"
}

# set_command [SCRIPT [ARG...]]
set_command() {
	[ $# -gt 0 ] || return 0
	if [ -f "$1" ] || [ "$1" != "${1#*/}" ]; then
		{ [ -f "$1" ] && [ -x "$1" ]; } || die "$1 is not an executable file"
		[ -r "$1" ] || die "cannot read $1"
		script=$(absolute_folder "$(dirname -- "$1")")
		script=${script%/}/${1##*/}
		shift
		set -- "$script" "$@"
	fi
	command=$(quote "$@")
}

# Sets the options whose defaults depend on the machine.
set_defaults() {
	if [ "$machine" = uml ]; then
		[ -z "$kunit" ] || die "--kunit does not go with --machine uml, whose kernel has no KUnit"
		[ -z "$kernel_name" ] || die "--kernel does not go with --machine uml, which is a kernel of its own"
		[ "${cpus:-1}" -le "$MOST_UML_CPUS" ] || die "--machine uml has at most $MOST_UML_CPUS CPUs, not $cpus"
		kernel_name=uml
		# A second CPU makes each system call slower, and so most scripts.
		[ -n "$parallel" ] || cpus=${cpus:-1}
	fi
	[ -z "$kunit" ] || kernel_name=debug
	kernel_name=${kernel_name:-stock} cpus=${cpus:-2}
}

# Sets a variable for each option. `shares` and `command` are lists, as `quote` makes them.
parse_arguments() {
	local word
	machine=qemu kernel_name='' root_name=base kunit='' extra_packages='' bare='' udev='' parallel='' drives=''
	cpus='' memory=2G timeout='' appended='' shares='' disk='' log='' pid_file='' script='' command=''
	while [ $# -gt 0 ] && [ "$1" != "${1#-}" ]; do
		word=$1
		shift
		case $word in
		-h | --help)
			usage
			exit
			;;
		--) break ;;
		--kunit) kunit=yes ;;
		--bare) bare=yes ;;
		--udev) udev=yes ;;
		--parallel) parallel=yes ;;
		--kunit=* | --bare=* | --udev=* | --parallel=*) die "${word%%=*} takes no value" ;;
		--*=*) set -- "${word%%=*}" "${word#*=}" "$@" ;;
		--machine | --kernel | --root | --cpus | --memory | --drives | --append | --timeout | --package | \
			--share | --disk | --log | --pid-file)
			[ $# -gt 0 ] || die "$word needs a value"
			set_option "$word" "$1"
			shift
			;;
		*) die "unknown option $word; see $PROGRAM --help" ;;
		esac
	done
	set_defaults
	set_command "$@"
}
