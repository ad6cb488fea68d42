# SPDX-License-Identifier: GPL-2.0
"""A 9P2000.L server inside the guest, which a test can make fail or wait."""

import errno
import os
import socket
import stat
import struct
from contextlib import contextmanager

from .system import in_background, modprobe, mounted

MESSAGE_SIZE = 512_000  # As scripts/vm mounts a shared folder.
REQUESTS = {12: "open", 14: "create", 24: "getattr", 26: "setattr", 50: "fsync", 52: "lock",
            74: "rename", 76: "unlink", 100: "version", 104: "attach", 110: "walk", 116: "read",
            118: "write", 120: "clunk"}
ERROR_REPLY = 7


class Fields:
    """A request's fields, taken from the front."""

    def __init__(self, body):
        self.rest = body

    def numbers(self, layout):
        size = struct.calcsize(f"<{layout}")
        front, self.rest = self.rest[:size], self.rest[size:]
        return struct.unpack(f"<{layout}", front)

    def name(self):
        return self.numbers(f"{self.numbers('H')[0]}s")[0].decode()


def qid(status):
    return struct.pack("<BIQ", stat.S_ISDIR(status.st_mode) << 7, 0, status.st_ino)


class FileServer:
    """Serves `store` at `folder`. Like QEMU's server, it can neither punch nor find holes.

    `before(request, name, offset)` is called for each read, write, fsync and create. It may wait,
    or raise the OSError that the client is to get.
    """

    def __init__(self, store, folder):
        self.store, self.folder = store, folder
        self.before = lambda request, name, offset: None
        self.most_bytes = MESSAGE_SIZE  # That one read or write moves.
        self.locked = set()  # The names that some client has locked.
        self._paths, self._files = {}, {}

    def fail(self, request, name, number, from_offset=0, times=None):
        """Fail such requests `times` times, or always. Returns the offsets of the failures."""
        failed = []

        def before(*asked):
            if asked[:2] == (request, name) and asked[2] >= from_offset and len(failed) != times:
                failed.append(asked[2])
                raise OSError(number, os.strerror(number))

        self.before = before
        return failed

    def recover(self):
        self.before = lambda *_: None

    @contextmanager
    def mounted(self):
        modprobe("9pnet_fd")
        ours, theirs = socket.socketpair()
        in_background(self._serve, ours)
        fd = theirs.fileno()
        options = f"trans=fd,rfdno={fd},wfdno={fd},msize={MESSAGE_SIZE},access=any"
        with theirs, mounted("test", self.folder, "9p", options, lazy=True):
            try:
                yield self
            finally:
                self.recover()

    def _serve(self, connection):
        with connection, connection.makefile("rb") as stream:
            while header := stream.read(7):
                size, kind, tag = struct.unpack("<IBH", header)
                fields = Fields(stream.read(size - 7))
                try:
                    if kind not in REQUESTS:
                        raise OSError(errno.EOPNOTSUPP, "")
                    body = getattr(self, f"_{REQUESTS[kind]}")(*fields.numbers("I"), fields) or b""
                    kind += 1
                except OSError as error:
                    kind, body = ERROR_REPLY, struct.pack("<I", error.errno)
                connection.sendall(struct.pack("<IBH", 7 + len(body), kind, tag) + body)

    def _version(self, size, fields):
        return struct.pack("<I", size) + fields.rest

    def _attach(self, fid, fields):
        self._paths[fid] = self.store
        return qid(self.store.stat())

    def _walk(self, fid, fields):
        (new_fid, count), path, qids = fields.numbers("IH"), self._paths[fid], []
        for _ in range(count):
            path /= fields.name()
            qids.append(qid(path.stat()))
        self._paths[new_fid] = path
        return struct.pack("<H", count) + b"".join(qids)

    def _getattr(self, fid, fields):
        status = os.stat(self._files.get(fid, self._paths[fid]))
        return struct.pack("<Q13s3I5Q80x", 0x7FF, qid(status), status.st_mode, 0, 0,
                           status.st_nlink, 0, status.st_size, 4096, status.st_blocks)

    def _setattr(self, fid, fields):
        valid, *_, size = fields.numbers("4IQ")
        if valid & 8:
            os.truncate(self._paths[fid], size)

    def _open(self, fid, fields, create=0):
        flags = fields.numbers("I")[0] & os.O_ACCMODE | create
        self._files[fid] = os.open(self._paths[fid], flags, 0o600)
        return qid(os.stat(self._files[fid])) + bytes(4)

    def _create(self, fid, fields):
        name = fields.name()
        self.before("create", name, 0)
        self._paths[fid] /= name
        return self._open(fid, fields, os.O_CREAT)

    def _read(self, fid, fields):
        offset, count = fields.numbers("QI")
        self.before("read", self._paths[fid].name, offset)
        data = os.pread(self._files[fid], min(count, self.most_bytes), offset)
        return struct.pack("<I", len(data)) + data

    def _write(self, fid, fields):
        offset, _ = fields.numbers("QI")
        self.before("write", self._paths[fid].name, offset)
        return struct.pack("<I", os.pwrite(self._files[fid], fields.rest[:self.most_bytes], offset))

    def _fsync(self, fid, fields):
        self.before("fsync", self._paths[fid].name, 0)

    def _lock(self, fid, fields):
        name = self._paths[fid].name
        if fields.numbers("B") == (2,):
            self.locked.discard(name)
        elif name in self.locked:
            return b"\1"
        else:
            self.locked.add(name)
        return b"\0"

    def _rename(self, fid, fields):
        old = self._paths[fid] / fields.name()
        old.rename(self._paths[fields.numbers("I")[0]] / fields.name())

    def _unlink(self, fid, fields):
        (self._paths[fid] / fields.name()).unlink()

    def _clunk(self, fid, fields):
        del self._paths[fid]
        if fid in self._files:
            os.close(self._files.pop(fid))
