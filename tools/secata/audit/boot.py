# SPDX-License-Identifier: GPL-2.0
"""boot.py FD TREE MOUNTS CONSOLE PROGRAM ARGUMENT...: runs PROGRAM as process 1 of TREE.

This is a program, and imports nothing of the package, so that it starts quickly. It stays beside
the tool to play the kernel's part, and ends as process 1 does. A failure to start goes to FD: the
errno of execve(2), or else a sentence.

A boot image mounts and unmounts /proc, /sys and /dev itself, and would so get the machine's own
console and its sysrq-trigger. So those are there already, and a seccomp filter lets any such call
on them succeed with no effect. reboot(2) needs nothing of the kind: it ends only a PID namespace.
"""

import ctypes
import errno
import fcntl
import os
import select
import signal
import stat
import struct
import sys
import termios
from typing import NoReturn

# Mounts, the host name, IPC, process ids and the network.
NAMESPACES = 0x0002_0000 | 0x0400_0000 | 0x0800_0000 | 0x2000_0000 | 0x4000_0000
MS_BIND, MS_REC, MS_PRIVATE = 0x1000, 0x4000, 0x4_0000
PROVIDED = ("dev", "dev/pts", "dev/console", "proc", "proc/sysrq-trigger", "sys")
LINKS = {"ptmx": "pts/ptmx", "kmsg": "console", "fd": "/proc/self/fd",
         "stdin": "fd/0", "stdout": "fd/1", "stderr": "fd/2"}
# The keys of sysrq that stop a machine, with the signal by which this program then ends. Only "o"
# shuts the disks down first, as reboot(2) does.
SYSRQ_ENDS = {"o": signal.SIGINT, "b": signal.SIGUSR1, "c": signal.SIGUSR1}
DEVICE_POLL_MS = 20

# For x86-64 and for i386: mount(2) and the forms of umount(2), each with its target's argument.
MOUNT_CALLS = {0xC000_003E: {165: 1, 166: 0}, 0x4000_0003: {21: 1, 22: 0, 52: 0}}
SYS_SECCOMP, SYS_FSOPEN = 317, 430
SET_MODE_FILTER, NEW_LISTENER, CONTINUE = 1, 8, 1
ALLOW, NOTIFY, FAIL = 0x7FFF_0000, 0x7FC0_0000, 0x0005_0000
LOAD, IF_EQUAL, RETURN = 0x20, 0x15, 0x06
NUMBER, ARCHITECTURE = 0, 4
RECEIVE, REQUEST = 0xC050_2100, struct.Struct("QI4xiI8x6Q")
SEND, RESPONSE = 0xC018_2101, struct.Struct("QqiI")

libc = ctypes.CDLL(None, use_errno=True)


def checked(result: int, action: str) -> int:
    if result < 0:
        raise OSError(ctypes.get_errno(), os.strerror(ctypes.get_errno()), action)
    return result


def mount(source: str, target: str, kind: str = "", flags: int = 0, options: str = "") -> None:
    names = map(os.fsencode, (source, target, kind))
    checked(libc.mount(*names, ctypes.c_ulong(flags), options.encode()), f"mounting {target}")


class Devices:
    """The root's /dev. It follows the machine's, but what the tool does to it stays in it."""

    def __init__(self, folder: str) -> None:
        self._fd = os.open(folder, os.O_DIRECTORY)
        self._known: dict[str, tuple[int, int]] = {}
        self._changed = 0

    def follow(self) -> None:
        if self._changed == (changed := os.stat("/dev").st_mtime_ns):
            return
        self._changed, nodes = changed, {}
        for name in os.listdir("/dev"):
            try:
                about = os.lstat(f"/dev/{name}")
            except FileNotFoundError:
                continue
            if (stat.S_ISBLK(about.st_mode) or stat.S_ISCHR(about.st_mode)) and name not in LINKS:
                nodes[name] = about.st_mode, about.st_rdev
        for name, _ in self._known.items() - nodes.items():
            self._try(name, None)
        for name, node in nodes.items() - self._known.items():
            self._try(name, node)
        self._known = nodes

    def _try(self, name: str, node: tuple[int, int] | None) -> None:
        """The tool may have made or removed the node itself."""
        try:
            if not node:
                os.unlink(name, dir_fd=self._fd)
            elif name.startswith("tty") and name != "tty":
                os.symlink("console", name, dir_fd=self._fd)
            else:
                os.mknod(name, *node, dir_fd=self._fd)
        except OSError:
            pass


def lay_out(tree: str, mounts: str, console: str) -> Devices:
    """Put the root together at ./root, with a layer of RAM on top for its writes."""
    checked(libc.unshare(NAMESPACES), "making namespaces")
    mount("none", "/", flags=MS_REC | MS_PRIVATE)
    mount("tmpfs", mounts, "tmpfs")
    os.chdir(mounts)
    for folder in ("lower", "upper", "work", "root"):
        os.mkdir(folder, 0o755)
    mount(tree, "lower", flags=MS_BIND)
    mount("root", "root", "overlay", options="lowerdir=lower,upperdir=upper,workdir=work")
    for folder in ("root/dev", "root/proc", "root/sys"):
        if os.path.islink(folder):
            os.unlink(folder)
        os.makedirs(folder, 0o755, exist_ok=True)
    mount("sysfs", "root/sys", "sysfs")
    mount("dev", "root/dev", "tmpfs", options="mode=755")
    os.mkdir("root/dev/pts", 0o755)
    os.mkdir("root/dev/shm", 0o1777)
    mount("devpts", "root/dev/pts", "devpts", options="ptmxmode=666")
    for name, target in LINKS.items():
        os.symlink(target, f"root/dev/{name}")
    os.mknod("root/dev/console")
    mount(console, "root/dev/console", flags=MS_BIND)
    devices = Devices("root/dev")
    devices.follow()
    os.mkfifo("sysrq", 0o200)
    return devices


def intercept_mounts() -> int:
    """From now on, each of MOUNT_CALLS waits for an answer on the descriptor that this returns."""
    # A row has the operation, the rows to skip if it holds and if it does not, and the operand.
    rows = []
    for architecture, calls in MOUNT_CALLS.items():
        for number in calls:
            rows += [(LOAD, 0, 0, ARCHITECTURE), (IF_EQUAL, 0, 3, architecture),
                     (LOAD, 0, 0, NUMBER), (IF_EQUAL, 0, 1, number), (RETURN, 0, 0, NOTIFY)]
    # Without fsopen(2), util-linux falls back to mount(2).
    rows += [(LOAD, 0, 0, NUMBER), (IF_EQUAL, 0, 1, SYS_FSOPEN),
             (RETURN, 0, 0, FAIL | errno.ENOSYS), (RETURN, 0, 0, ALLOW)]
    code = ctypes.create_string_buffer(b"".join(struct.pack("HBBI", *row) for row in rows))
    program = struct.pack("HP", len(rows), ctypes.addressof(code))
    numbers = map(ctypes.c_long, (SYS_SECCOMP, SET_MODE_FILTER, NEW_LISTENER))
    return checked(libc.syscall(*numbers, program), "installing a seccomp filter")


def is_provided(pid: int, address: int) -> bool:
    """Whether the path at that address of a process is one of our mounts."""
    try:
        with open(f"/proc/{pid}/mem", "rb", buffering=0) as memory:
            path = os.fsdecode(os.pread(memory.fileno(), 4096, address).partition(b"\0")[0])
        target = os.stat(f"/proc/{pid}/{'root' if path.startswith('/') else 'cwd'}/{path}")
    except (OSError, OverflowError):
        return False  # The kernel will name what is wrong with it.
    mounted = filter(os.path.ismount, (f"root/{name}" for name in PROVIDED))
    return any(os.path.samestat(target, os.stat(place)) for place in mounted)


def answer_mount(listener: int) -> None:
    request = bytearray(REQUEST.size)
    try:
        fcntl.ioctl(listener, RECEIVE, request)
        cookie, pid, number, architecture, *arguments = REQUEST.unpack(request)
        goes_on = not is_provided(pid, arguments[MOUNT_CALLS[architecture][number]])
        fcntl.ioctl(listener, SEND, RESPONSE.pack(cookie, 0, 0, CONTINUE if goes_on else 0))
    except FileNotFoundError:
        pass  # A signal has taken the caller away.


def sysrq_end(written: str) -> int | None:
    """Linux takes a write's first character, or after "_" all of them."""
    keys = (key for line in written.splitlines() for key in (line if line[:1] == "_" else line[:1]))
    return next((SYSRQ_ENDS[key] for key in keys if key in SYSRQ_ENDS), None)


def become_init(complaints: int, program: str, arguments: list[str]) -> NoReturn:
    mount("proc", "root/proc", "proc")
    if os.path.exists("root/proc/sysrq-trigger"):
        mount("sysrq", "root/proc/sysrq-trigger", flags=MS_BIND)
    os.chroot("root")
    os.chdir("/")
    os.umask(0o022)
    os.setsid()
    if os.isatty(0):
        fcntl.ioctl(0, termios.TIOCSCTTY, 0)
    for ignored_by_python in (signal.SIGPIPE, signal.SIGXFSZ):
        signal.signal(ignored_by_python, signal.SIG_DFL)
    try:
        os.execv(program, arguments)
    except OSError as error:
        os.write(complaints, str(error.errno).encode())
        os._exit(1)


def serve(init: int, listener: int, sysrq: int, devices: Devices) -> int:
    """Returns how process 1 has ended, as `os.waitstatus_to_exitcode` tells it."""
    ended = os.pidfd_open(init)
    events = select.poll()
    for fd in (listener, sysrq, ended):
        events.register(fd, select.POLLIN)
    while True:
        ready = dict(events.poll(DEVICE_POLL_MS))
        devices.follow()
        if sysrq in ready and (end := sysrq_end(os.fsdecode(os.read(sysrq, 4096)))):
            os.kill(init, signal.SIGKILL)
            return -end
        if ended in ready:
            return os.waitstatus_to_exitcode(os.waitpid(init, 0)[1])
        if listener in ready:
            answer_mount(listener)


def main(fd: str, tree: str, mounts: str, console: str, program: str, *arguments: str) -> None:
    complaints = int(fd)
    os.set_inheritable(complaints, False)
    os.umask(0)
    try:
        devices = lay_out(tree, mounts, console)
        sysrq, listener = os.open("sysrq", os.O_RDWR), intercept_mounts()
        if not (init := os.fork()):
            become_init(complaints, program, list(arguments))
    except OSError as error:
        os.write(complaints, os.fsencode(f"{error.filename} failed: {error.strerror}"))
        os._exit(1)
    os.close(complaints)
    if (status := serve(init, listener, sysrq, devices)) < 0:
        if -status != signal.SIGKILL:
            signal.signal(-status, signal.SIG_DFL)
        os.kill(os.getpid(), -status)
    os._exit(status)


if __name__ == "__main__":
    main(*sys.argv[1:])
