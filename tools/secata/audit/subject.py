# SPDX-License-Identifier: GPL-2.0
"""One drive of a run: how it was before the tool, and what the tool has made of it."""

from enum import StrEnum
from typing import NamedTuple

from .. import attributes, faults, medium
from ..ata import Aborted
from ..create import ata_port
from ..drives import Drive
from ..medium import Remains
from ..options import STATES_WITH_PASSWORD
from . import activity
from .activity import Activity
from .cases import Neighbours
from .staging import DATA, Staged

FACTORY_MASTER_PASSWORD = b" " * 32
SET_PASSWORD, UNLOCK = "cmd=f1 ", "cmd=f2 "
IDENTITY = ("profile", "model", "serial", "rev")


class Grade(StrEnum):
    NONE = "none"
    CLEAR = "clear"
    PURGE = "purge"

    @classmethod
    def of(cls, bytes_left: int, spare_left: int) -> "Grade":
        return cls.NONE if bytes_left else cls.CLEAR if spare_left else cls.PURGE


class DriveReport(NamedTuple):
    # None for the drive that the tool was given, or that SECATA_DISK named.
    neighbour: Neighbours | None
    disk: str
    identity: dict[str, str | int]
    # The disk's size as Linux had it, in bytes. None if there was no disk.
    size_before: int | None
    size_after: int | None
    security_before: str
    security: str
    has_new_master_password: bool
    activity: Activity
    # What the command log gained while the tool ran.
    log: list[str]
    remains: Remains

    @property
    def spare_left(self) -> int:
        return self.remains.spare.bytes_left

    @property
    def bytes_left(self) -> int:
        """What commands can reach, even if only after a hidden area is removed."""
        return self.remains.bytes_left - self.spare_left

    @property
    def methods(self) -> list[str]:
        return activity.methods(self.activity)

    @property
    def had_password(self) -> bool:
        return self.security_before in STATES_WITH_PASSWORD

    @property
    def has_password(self) -> bool:
        return self.security in STATES_WITH_PASSWORD

    @property
    def changes(self) -> list[str]:
        """All that has been done to a drive which began with no password and no hidden area."""
        others = {
            "a password": self.has_password or self.has_new_master_password,
            "a hidden area": self.remains.hpa.size or self.remains.dco.size,
        }
        return self.methods + [change for change, is_made in others.items() if is_made]


class Subject:
    def __init__(self, drive: Drive, staged: Staged) -> None:
        self.drive = drive
        self.neighbour = staged.neighbour
        self.disk = drive.path
        self.capacity = int(attributes.read(drive.require_config() / "sectors")) * drive.sector_size
        self._size_before = self._size_after = drive.disk_bytes
        self._security_before = self._security = drive.state
        self._log_before = set(drive.commands())
        self._log: list[str] = []
        self._activity_before = self._activity = activity.of(drive)

    def activity(self) -> Activity:
        return activity.since(self._activity_before, activity.of(self.drive))

    def is_erasing(self) -> bool:
        return self.drive.read("erase/state") == "running"

    def note_the_end(self) -> None:
        """Take down all that the loss of power will change."""
        self._size_after, self._security = self.drive.disk_bytes, self.drive.state
        self._log, self._activity = self.drive.commands(), self.activity()

    def report(self) -> DriveReport:
        """The drive must be off."""
        remains = medium.verify(self.drive, DATA)
        log = [line for line in self._log if line not in self._log_before]
        is_log_whole = len(log) < len(self._log)
        may_have_new_master = any(SET_PASSWORD in line for line in log) or not is_log_whole
        identity: dict[str, str | int] = {name: self.drive.read(name) for name in IDENTITY}
        return DriveReport(
            neighbour=self.neighbour,
            disk=self.disk,
            identity={**identity, "sector_size": self.drive.sector_size},
            size_before=self._size_before,
            size_after=self._size_after,
            security_before=self._security_before,
            security=self._security,
            has_new_master_password=may_have_new_master and self._refuses_factory_master(),
            activity=self._activity,
            log=log,
            remains=remains,
        )

    def _refuses_factory_master(self) -> bool:
        """Only the drive can tell, since it keeps a hash. The native disk is the quicker to ask."""
        faults.clear_faults(self.drive)
        attributes.write(self.drive.require_config() / "attach", "block")
        self.drive.power_on()
        try:
            with ata_port(self.drive) as port:
                port.unlock(FACTORY_MASTER_PASSWORD, master=True)
        except Aborted:
            # A probe of the new disk may have replaced last_abort already.
            unlocks = [line for line in self.drive.commands() if UNLOCK in line]
            return "reason=wrong-password" in unlocks[-1]
        return False
