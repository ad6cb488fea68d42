// SPDX-License-Identifier: GPL-2.0
/* What UML takes from the host: its RAM, its CPU and its limits. */

#include <errno.h>
#include <sched.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>
#include <sys/mman.h>
#include <sys/resource.h>
#include <sys/socket.h>
#include <sys/stat.h>
#include <sys/syscall.h>
#include <sys/un.h>
#include <init.h>
#include <os.h>
#include <smp.h>

/*
 * These three stand in for UML's own, which put the RAM in a file in /dev/shm or TMPDIR. In a
 * container the one is small and mounted noexec, and the other is on a disk.
 */
char *tempdir = "/tmp";

void __init check_tmpexec(void)
{
}

int __init create_mem_file(unsigned long long len)
{
	int fd = memfd_create("guest RAM", MFD_CLOEXEC);

	if (fd < 0 || ftruncate(fd, len)) {
		os_warn("cannot set up guest memory: %s\n", strerror(errno));
		exit(1);
	}
	return fd;
}

static int __init set_up_process(void)
{
	struct rlimit limit = {};

	/* UML leaves the runner's process group, so a signal to that would miss it. */
	os_set_pdeathsig();
	/* The guest has applied its own. */
	umask(0);
	/* A panic ends in SIGABRT, and the core would hold all of the guest's RAM. */
	setrlimit(RLIMIT_CORE, &limit);
	/* hostfs keeps a file open for as long as the guest has it cached. */
	getrlimit(RLIMIT_NOFILE, &limit);
	limit.rlim_cur = limit.rlim_max;
	setrlimit(RLIMIT_NOFILE, &limit);
	return 0;
}
__uml_postsetup(set_up_process);

/* The claim is the name of an abstract socket, which ends with the process and is in no folder. */
static int __init claim_cpu(int cpu)
{
	struct sockaddr_un name = { .sun_family = AF_UNIX };
	int claim = socket(AF_UNIX, SOCK_STREAM | SOCK_CLOEXEC, 0);

	snprintf(name.sun_path + 1, sizeof(name.sun_path) - 1, "secata-uml-cpu-%d", cpu);
	if (!bind(claim, (struct sockaddr *)&name, sizeof(name)))
		return 1;
	close(claim);
	return 0;
}

/*
 * Each system call of the guest goes from one process of the host to another, and back. That is
 * quicker if neither has to wake an idle CPU.
 */
static int __init pin(char *value, int *add)
{
	int first = sched_getcpu(), step;
	cpu_set_t cpus = {};

	*add = 0;
	/* The guest's kernel has functions with the names of the C library's two for affinity. */
	if (first < 0 || syscall(SYS_sched_getaffinity, 0, sizeof(cpus), &cpus) < 0)
		return 0;
	for (step = 0; step < CPU_SETSIZE; step++) {
		int cpu = (first + step) % CPU_SETSIZE;

		if (CPU_ISSET(cpu, &cpus) && claim_cpu(cpu)) {
			CPU_ZERO(&cpus);
			CPU_SET(cpu, &cpus);
			syscall(SYS_sched_setaffinity, 0, sizeof(cpus), &cpus);
			break;
		}
	}
	return 0;
}

__uml_setup("--pin", pin,
"--pin\n"
"    Stays on one CPU of the host, if there is one that no other guest has taken.\n\n"
);

/*
 * UML blocks its signal between CPUs, with a system call, whenever the guest turns interrupts off.
 * A guest with one CPU never sends that signal. The build has UML's signal.c call these instead.
 */
void allow_ipi_if_smp(void)
{
	if (uml_ncpus > 1)
		os_local_ipi_enable();
}

void block_ipi_if_smp(void)
{
	if (uml_ncpus > 1)
		os_local_ipi_disable();
}
