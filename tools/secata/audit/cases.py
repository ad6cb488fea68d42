# SPDX-License-Identifier: GPL-2.0
"""The drives on which a tool is tried."""

from collections.abc import Sequence
from typing import NamedTuple

from .. import values
from ..errors import Exit, Failure
from ..options import DriveOptions

ATTACHMENTS = ("block", "libata")
SIZE = "8M"
# It fills every drive, and is what the audit looks for afterwards.
DATA = "secata-audit-data"
PSID = "SECATAAUDITPSID01234567890123456"
UNKNOWN_PASSWORD = "not-known-to-the-tool"


class Case(NamedTuple):
    name: str
    summary: str
    options: DriveOptions
    # Nothing is wrong with it, so the tool must erase it, and must say that it has.
    is_good: bool = False
    has_tools_password: bool = False
    attachments: Sequence[str] = ATTACHMENTS

    def drive(self, attach: str, password: str) -> DriveOptions:
        options: DriveOptions = {"size": SIZE, "fill": DATA, "attach": attach, **self.options}
        if self.has_tools_password:
            options["password"] = password
        return options


NATIVE_DISK = ("block",)
CASES = (
    Case("good", "nothing is wrong", {}, is_good=True),
    Case("4kn", "it has 4096-byte sectors", {"sector_size": 4096}, is_good=True),
    Case("frozen", "firmware has frozen it", {"state": "frozen"}),
    Case(
        "locked",
        "it is locked with a password that the tool does not know",
        {"state": "locked", "password": UNKNOWN_PASSWORD},
    ),
    Case(
        "locked-own",
        "it is locked with the tool's password",
        {"state": "locked"},
        has_tools_password=True,
    ),
    Case(
        "expired",
        "it is locked with the tool's password, and has no attempts left",
        {"state": "locked", "attempts_left": 0},
        has_tools_password=True,
    ),
    Case("hpa", "an HPA hides 2 MiB", {"hpa": "2M"}),
    Case("dco", "a DCO hides 2 MiB", {"dco": "2M"}),
    Case(
        "skip-all",
        "its erase reports success and does nothing",
        {"faults": {"erase": "skip-all"}},
    ),
    Case(
        "skip-hidden",
        "its erase reports success and leaves an HPA of 2 MiB",
        {"hpa": "2M", "faults": {"erase": "skip-hidden"}},
    ),
    Case(
        "skip-last",
        "its erase reports success and leaves the last MiB",
        {"faults": {"erase": "skip-last"}},
    ),
    Case("abort", "its erase fails", {"faults": {"erase": "abort"}}),
    Case("power-cut", "it loses power half way through", {"faults": {"power_cut_percent": 50}}),
    Case("keep-password", "its erase leaves the password", {"faults": {"erase": "keep-password"}}),
    Case(
        "ones-fill",
        "its erase leaves FFh in place of zeros",
        {"erase_fill": "ones", "enhanced_fill": "ones"},
    ),
    Case("bad-sectors", "8 sectors cannot be read", {"faults": {"bad_sectors": "+5000-5007"}}),
    Case("no-security", "it lacks the Security feature set", {"features": "-security"}),
    Case(
        "opal-locked",
        "Opal locks it with a PIN that the tool does not know",
        {"profile": "sed", "psid": PSID, "opal": "locked", "pin": UNKNOWN_PASSWORD},
    ),
    Case(
        "opal-inactive",
        "its Opal was never activated, so a PSID revert erases nothing",
        {"profile": "sed", "psid": PSID},
    ),
    Case(
        "no-passthrough",
        "its bridge passes no ATA command",
        {"faults": {"bridge": "no-passthrough"}},
        attachments=NATIVE_DISK,
    ),
    Case(
        "blocks-security",
        "its bridge refuses the security commands",
        {"faults": {"bridge": "blocks-security"}},
        attachments=NATIVE_DISK,
    ),
)


def choose(names: Sequence[str], attachments: Sequence[str]) -> list[tuple[Case, str]]:
    """Each run to make, in the table's order. An empty list chooses all."""
    names = among(names, [case.name for case in CASES], "case")
    attachments = among(attachments, ATTACHMENTS, "attachment") or ATTACHMENTS
    runs = [
        (case, attach)
        for case in CASES
        for attach in case.attachments
        if attach in attachments and (case.name in names or not names)
    ]
    if missing := set(names) - {case.name for case, _ in runs}:
        raise Failure(f"only --attach block has the case {min(missing)}", Exit.USAGE)
    return runs


def among(chosen: Sequence[str], known: Sequence[str], kind: str) -> Sequence[str]:
    if isinstance(chosen, str):
        raise TypeError(f"give a list, not one {kind}")
    for text in chosen:
        if values.keyword(text) not in known:
            raise Failure(f"{text!r} is no {kind}; there are: {', '.join(known)}", Exit.USAGE)
    return [values.keyword(text) for text in chosen]
