# SPDX-License-Identifier: GPL-2.0
"""Small writes by the hundred, with Linux's AIO. One at a time, they would take half of a run."""

import ctypes
import os
from array import array
from collections.abc import Sequence
from mmap import mmap

# The guest is always x86-64.
IO_SETUP, IO_DESTROY, IO_GETEVENTS, IO_SUBMIT = 206, 207, 208, 209
IOCB_CMD_PWRITE = 1
BATCH = 256
# In 64-bit words: the size of struct iocb and where its offset is, and the same for the result in
# struct io_event.
IOCB_WORDS, OFFSET_WORD = 8, 5
EVENT_WORDS, RESULT_WORD = 4, 2

_libc = ctypes.CDLL(None, use_errno=True)


def _call(*arguments: int) -> int:
    result: int = _libc.syscall(*map(ctypes.c_long, arguments))
    if result < 0:
        raise OSError(ctypes.get_errno(), os.strerror(ctypes.get_errno()))
    return result


def _address(words: "array[int]") -> int:
    return words.buffer_info()[0]


def write_at_each(fd: int, buffer: mmap, offsets: Sequence[int]) -> None:
    """Each offset gets a request of its own, in the order given."""
    source = ctypes.addressof(ctypes.c_char.from_buffer(buffer))
    iocbs = array("q", [0, 0, fd << 32 | IOCB_CMD_PWRITE, source, len(buffer), 0, 0, 0]) * BATCH
    pointers = array("q", (_address(iocbs) + 8 * IOCB_WORDS * index for index in range(BATCH)))
    events, context = array("q", [0] * EVENT_WORDS * BATCH), array("q", [0])
    _call(IO_SETUP, BATCH, _address(context))
    try:
        for first in range(0, len(offsets), BATCH):
            batch = array("q", offsets[first:first + BATCH])
            count = len(batch)
            iocbs[OFFSET_WORD:count * IOCB_WORDS:IOCB_WORDS] = batch
            taken = _call(IO_SUBMIT, context[0], count, _address(pointers))
            ended = _call(IO_GETEVENTS, context[0], taken, taken, _address(events), 0)
            if events[RESULT_WORD:ended * EVENT_WORDS:EVENT_WORDS].count(len(buffer)) != count:
                raise OSError("a write failed, or was short")
    finally:
        _call(IO_DESTROY, context[0])
