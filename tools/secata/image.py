# SPDX-License-Identifier: GPL-2.0
"""An image and its state file while a drive is made from them, and putting them back if that fails.

The files are changed only under the image's lock, so that another caller's drive is never harmed.
"""

import errno
import fcntl
import os
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from typing import NamedTuple

from . import attributes
from .errors import Failure

# No state file is nearly as long, and the module refuses one that is.
MAX_STATE_BYTES = 1 << 20


class SavedDrive(NamedTuple):
    level: str | None  # None while it has no user password.
    has_hpa: bool
    has_dco: bool
    power_cycles: int
    sector_size: int
    identify: str  # In hex, and empty unless it is a clone.


def saved_drive(config: Path) -> SavedDrive | None:
    """What the module finds in the state file of this folder's backing file, if there is one."""
    if not (shown := attributes.read(config / "saved")):
        return None
    fields = dict(field.split("=") for field in shown.split())
    return SavedDrive(
        level=None if fields["level"] == "none" else fields["level"],
        has_hpa=fields["hpa"] == "1",
        has_dco=fields["dco"] == "1",
        power_cycles=int(fields["power_cycles"]),
        sector_size=int(fields["sector_size"]),
        identify=fields["identify"],
    )


class Image:
    """The files as they are before the drive is switched on."""

    def __init__(self, path: str, config: Path) -> None:
        """`path` is the backing file that the configfs folder `config` names."""
        self._path, self._config = path, config
        self._state_file = Path(os.path.realpath(path) + ".secata")
        self._is_new = False
        self._state: bytes | None = None
        self.saved: SavedDrive | None = None
        with self._idle() as self._was_idle:
            self._was_empty = not holds_data(path)
            if self._state_file.is_file():
                with open(self._state_file, "rb") as file:
                    self._state = file.read(MAX_STATE_BYTES)
            with suppress(OSError):  # Switching on meets the same, and names the cause.
                self.saved = saved_drive(config)

    @contextmanager
    def made_if_missing(self) -> Iterator[None]:
        """The block has the module take the empty file, and grow it to the drive's size."""
        with suppress(FileExistsError):
            Path(self._path).touch(mode=0o600, exist_ok=False)
            self._is_new = True
        try:
            yield
        except Failure as failure:
            # A drive that has taken the file first may not have grown it yet.
            if self._is_new and getattr(failure.__cause__, "errno", None) != errno.EBUSY:
                with self._idle() as is_idle:
                    if is_idle and not holds_data(self._path):
                        os.unlink(self._path)
            raise

    def check_unused_since(self) -> None:
        """Once the drive is on: refuse if another has been in the image since it was looked at."""
        now = saved_drive(self._config)
        cycles = self.saved.power_cycles if self.saved else 0
        if not self._was_idle or (now and now.power_cycles > cycles + 1):
            raise Failure("another drive has just used the backing file: try again")

    def restore(self) -> None:
        """The drive must be off, and must still exist, for it holds the lock."""
        if self._state is not None:
            replace(self._state_file, self._state)
            return
        self._state_file.unlink(missing_ok=True)
        if int(attributes.read(self._config / "spare_sectors")):
            Path(f"{self._state_file}.spare").unlink(missing_ok=True)
        if self._is_new:
            os.unlink(self._path)
        elif self._was_empty:
            os.truncate(self._path, 0)

    @contextmanager
    def _idle(self) -> Iterator[bool]:
        """Whether no drive has the image. If none has, none can take it during the block."""
        with ExitStack() as stack:
            is_idle = True
            try:
                if os.path.isfile(self._path):
                    image = stack.enter_context(open(self._path, "rb"))
                    fcntl.flock(image, fcntl.LOCK_SH | fcntl.LOCK_NB)
            except OSError:  # The module meets the same, and names the cause.
                is_idle = False
            yield is_idle


def holds_data(path: str) -> bool:
    try:
        return os.stat(path).st_size > 0
    except OSError:
        return False


def replace(path: Path, content: bytes) -> None:
    """As the module does it: a crash leaves the old file or the new one."""
    draft = Path(f"{path}.new")
    draft.unlink(missing_ok=True)
    with open(os.open(draft, os.O_WRONLY | os.O_CREAT | os.O_EXCL, 0o600), "wb") as file:
        file.write(content)
        file.flush()
        os.fsync(file)
    draft.replace(path)
