# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=dash
# The hardware that QEMU emulates. The caller defines `qemu_path FILE`, which prints FILE's path as
# QEMU sees it, and `exec_qemu ARG...`, which becomes QEMU.

# add_qemu ARG...: adds to the list `qemu`.
add_qemu() { qemu=$qemu$(quote "$@"); }

# Prints a path for use inside one of QEMU's lists of properties.
property_path() { qemu_path "$1" | sed 's/,/,,/g'; }

# basic_machine KERNEL INITRAMFS LOG WORDS: starts `qemu` with the console in LOG, and
# `kernel_words` with WORDS at its end.
basic_machine() {
	kernel_words="console=ttyS0 $LOGGING_WORDS"
	# Emulated timers are too uneven for the kernel's checks, and mitigations only cost time here.
	kernel_words="$kernel_words tsc=reliable no_timer_check mitigations=off"
	# The kernel's checks of its own ciphers and of ftrace's table would take a seventh of a boot.
	kernel_words="$kernel_words cryptomgr.notests initcall_blacklist=ftrace_check_for_weak_functions"
	kernel_words="$kernel_words${SECATA_KUNIT_FILTER:+ kunit.filter_glob=$SECATA_KUNIT_FILTER}$4"
	qemu=''
	add_qemu -nodefaults -no-user-config -display none -no-reboot \
		-machine q35,sata=off,smbus=off,i8042=off -kernel "$(qemu_path "$1")" -initrd "$(qemu_path "$2")" \
		-chardev "file,id=log,path=$(property_path "$3")" -serial chardev:log
}

# virtio-9p has no resume hook, so a guest survives a suspend only if its devices are never reset.
NO_RESET=x-pcie-pm-no-soft-reset

# Prints ACPI code that keeps the chipset's power management ports through a suspend. SeaBIOS 1.16
# leaves them unmapped after a resume, and the guest could then neither sleep again nor power off.
resume_table() {
	local region='\\/\0004_SB_PCI0SF8_PMRG'
	# OperationRegion (\_SB.PCI0.SF8.PMRG, PCI_Config, 0x40, 8)
	printf '%b' "\\0133\\0200$region\\0002\\0012\\0100\\0012\\0010"
	# Field (\_SB.PCI0.SF8.PMRG, DWordAcc, NoLock, Preserve) { PMIO, 64 }
	printf '%b' "\\0133\\0201\\0033$region\\0003PMIO\\0100\\0004"
	# Name (PMSV, Buffer (8) {})
	printf '\010PMSV\021\003\012\010'
	# Method (_PTS, 1) { PMSV = PMIO }, and Method (_WAK, 1) { PMIO = PMSV }
	printf '\024\017_PTS\001\160PMIOPMSV\024\017_WAK\001\160PMSVPMIO'
}

# allow_suspend SCRATCH: lets the guest suspend to RAM, if this QEMU has that property. It must come
# before add_virtio.
allow_suspend() {
	root_ports=0
	# QEMU would split the table's path at a colon.
	if [ "${1#*:}" = "$1" ] && (exec_qemu -device virtio-9p-pci,help) </dev/null 2>&1 | grep "$NO_RESET" >/dev/null; then
		resume_table >"$1/resume.aml"
		add_qemu -acpitable "sig=SSDT,data=$(property_path "$1/resume.aml")"
	else
		root_ports=''
		add_qemu -global ICH9-LPC.disable_s3=1
	fi
}

# add_virtio DEVICE: the property holds only for a device on PCI Express.
add_virtio() {
	if [ -z "$root_ports" ]; then
		add_qemu -device "$1"
	else
		root_ports=$((root_ports + 1))
		add_qemu -device "pcie-root-port,id=port$root_ports,chassis=$root_ports,hotplug=off,io-reserve=0" \
			-device "$1,bus=port$root_ports,$NO_RESET=on"
	fi
}

export_folder() {
	add_qemu -fsdev "local,id=$1,path=$(property_path "$2"),security_model=none,multidevs=remap${3:+,readonly=on}"
	add_virtio "virtio-9p-pci,fsdev=$1,mount_tag=$1"
}

is_x86() { [ "$(uname -m)" = x86_64 ]; }

# /dev/kvm can open on a host whose CPU cannot run a guest, so the CPU's flags decide.
wants_kvm() {
	case ${SECATA_ACCEL:-} in
	kvm) true ;;
	tcg) false ;;
	*) [ -w /dev/kvm ] && is_x86 && grep -qwE 'vmx|svm' /proc/cpuinfo ;;
	esac
}

# cpu_arguments kvm|tcg: prints the rest of QEMU's arguments, as a list. Emulated CPUs take turns on
# one thread unless `parallel` is set, because QEMU has races of its own between several.
cpu_arguments() {
	local rate='' threads=single model="Nehalem,+rdrand${cpu_features:-}"
	if [ "$1" = kvm ]; then
		quote -accel kvm -cpu host
	elif is_x86; then
		[ -z "${parallel:-}" ] || threads=multi
		quote -accel "tcg,thread=$threads" -cpu "$model"
		# The guest reads the host's TSC, and on a busy host it can misjudge the rate severalfold.
		rate=$(sed -n '/^bogomips/{s/[^0-9]//g;p;q;}' /proc/cpuinfo 2>/dev/null) || rate=''
	else
		# Other hosts do not order memory strictly enough for a thread per CPU.
		quote -accel tcg,thread=single -cpu "$model"
	fi
	# BogoMIPS are twice the rate in MHz, and `rate` has them in hundredths.
	quote -append "${rate:+tsc_early_khz=$((rate * 5)) }$kernel_words"
}
