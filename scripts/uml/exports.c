// SPDX-License-Identifier: GPL-2.0
/*
 * The option export=, and a Landlock ruleset that keeps UML to what it names.
 *
 * The guest's kernel is a process of the host, and root in the guest can run code in it. So the
 * guest's own file system could not keep it from the host's other files.
 */

#include <errno.h>
#include <fcntl.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>
#include <sys/prctl.h>
#include <sys/stat.h>
#include <sys/syscall.h>
#include <sys/uio.h>
#include <linux/capability.h>
#include <linux/landlock.h>
#include <init.h>
#include <os.h>

#include "exports.h"

#define FS(right) LANDLOCK_ACCESS_FS_##right
#define TO_READ (FS(READ_FILE) | FS(READ_DIR))
#define TO_FILES (FS(READ_FILE) | FS(WRITE_FILE) | FS(TRUNCATE))
#define NEVER (FS(EXECUTE) | FS(MAKE_CHAR) | FS(MAKE_BLOCK))

struct export *exports;

static void __init refuse(const char *what)
{
	os_warn("%s: %s\n", what, strerror(errno));
	exit(1);
}

static int __init add_export(char *value, int *add)
{
	struct export *export = malloc(sizeof(*export));
	char *rest = strdup(value);

	if (!export || !rest)
		refuse("export=");
	export->writable = !strcmp(strsep(&rest, ":"), "rw");
	export->tag = strsep(&rest, ":");
	export->path = rest;
	if (!rest) {
		errno = EINVAL;
		refuse("export=");
	}
	export->next = exports;
	exports = export;
	*add = 0;
	return 0;
}

__uml_setup("export=", add_export,
"export=<ro|rw>:<tag>:<path>\n"
"    Lets UML reach a file or a folder. The guest mounts a folder by its tag.\n\n"
);

int append_file(int fd, const char *bytes, int len)
{
	struct iovec piece = { .iov_base = (void *)bytes, .iov_len = len };
	int written = pwritev2(fd, &piece, 1, 0, RWF_APPEND);

	return written < 0 ? -errno : written;
}

static void __init allow(int ruleset, __u64 rights, const struct export *export)
{
	struct landlock_path_beneath_attr rule = { .parent_fd = open(export->path, O_PATH) };
	struct stat status;

	if (rule.parent_fd < 0 || fstat(rule.parent_fd, &status))
		refuse(export->path);
	rule.allowed_access = rights & (export->writable ? ~NEVER : TO_READ);
	if (!S_ISDIR(status.st_mode))
		rule.allowed_access &= TO_FILES;
	if (syscall(SYS_landlock_add_rule, ruleset, LANDLOCK_RULE_PATH_BENEATH, &rule, 0))
		refuse(export->path);
	close(rule.parent_fd);
}

/*
 * Landlock would let root load a module, and the host may have no Landlock to forbid device nodes.
 * So root keeps only what lets the guest own the files of a share.
 */
static void __init drop_privileges(void)
{
	const __u32 kept = 1 << CAP_CHOWN | 1 << CAP_DAC_OVERRIDE | 1 << CAP_FOWNER | 1 << CAP_FSETID;
	struct __user_cap_header_struct header = { .version = _LINUX_CAPABILITY_VERSION_3 };
	struct __user_cap_data_struct had[2], has[2] = {};

	if (syscall(SYS_capget, &header, had))
		refuse("capget");
	has[0].effective = has[0].permitted = had[0].effective & kept;
	if (syscall(SYS_capset, &header, has) || prctl(PR_SET_NO_NEW_PRIVS, 1, 0, 0, 0))
		refuse("capset");
}

/* This runs before UML has a second thread, so it binds them all. */
static int __init confine(void)
{
	int abi = syscall(SYS_landlock_create_ruleset, NULL, 0, LANDLOCK_CREATE_RULESET_VERSION);
	/* Each version of the ABI adds rights, and an older host refuses to hear of them. */
	struct landlock_ruleset_attr handled = {
		.handled_access_fs = ((abi >= 3 ? FS(TRUNCATE) : FS(REFER)) << 1) - 1,
		.handled_access_net =
			abi >= 4 ? LANDLOCK_ACCESS_NET_BIND_TCP | LANDLOCK_ACCESS_NET_CONNECT_TCP : 0,
		.scoped = abi >= 6 ? LANDLOCK_SCOPE_ABSTRACT_UNIX_SOCKET | LANDLOCK_SCOPE_SIGNAL : 0,
	};
	const struct export *export;
	int ruleset;

	drop_privileges();
	/* Version 1 would forbid moving a file from one folder of a share to another. */
	if (abi < 2)
		return 0;
	ruleset = syscall(SYS_landlock_create_ruleset, &handled, sizeof(handled), 0);
	if (ruleset < 0)
		refuse("Landlock");
	for (export = exports; export; export = export->next)
		allow(ruleset, handled.handled_access_fs, export);
	if (syscall(SYS_landlock_restrict_self, ruleset, 0))
		refuse("Landlock");
	close(ruleset);
	return 0;
}
__uml_postsetup(confine);
