/* SPDX-License-Identifier: GPL-2.0 */
/* What the part of UML that calls the host's C library offers to the guest's file system. */
#ifndef SECATA_UML_EXPORTS_H
#define SECATA_UML_EXPORTS_H

/* A file or a folder of the host's that the runner lets the guest reach. */
struct export {
	const char *tag;
	const char *path;
	int writable;
	struct export *next;
};

extern struct export *exports;

/* Writes at the end of the file, whoever else is appending. Returns a count or a negative errno. */
int append_file(int fd, const char *bytes, int len);

#endif
