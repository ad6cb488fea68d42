# SPDX-License-Identifier: GPL-2.0
"""What the kernel logs during a run."""

import errno
import os
from collections.abc import Iterator
from contextlib import ExitStack

# Of more lines, this many are kept from each end: the first name a cause, and the last its effect.
KEPT_AT_EACH_END = 20
RECORD_BYTES = 8192


class KernelLog(ExitStack):
    """A context that hears the lines from its making on."""

    def __init__(self) -> None:
        super().__init__()
        self._trouble = ""
        try:
            self._fd = os.open("/dev/kmsg", os.O_RDONLY | os.O_NONBLOCK)
        except OSError as error:
            self._trouble = f"(/dev/kmsg cannot be read: {error.strerror})"
        else:
            self.callback(os.close, self._fd)
            os.lseek(self._fd, 0, os.SEEK_END)

    def lines(self) -> list[str]:
        lines = [self._trouble] if self._trouble else list(self._read())
        if (more := len(lines) - 2 * KEPT_AT_EACH_END) > 1:
            lines[KEPT_AT_EACH_END:-KEPT_AT_EACH_END] = [f"({more} more lines)"]
        return lines

    def _read(self) -> Iterator[str]:
        while True:
            try:
                record = os.read(self._fd, RECORD_BYTES).decode(errors="replace")
            except BlockingIOError:
                return
            except OSError as error:
                if error.errno != errno.EPIPE:
                    raise
                yield "(the kernel has dropped lines)"
                continue
            header, _, text = record.partition("\n")[0].partition(";")
            yield f"{int(header.split(',')[2]) / 1e6:.6f} {text}"
