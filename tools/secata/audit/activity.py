# SPDX-License-Identifier: GPL-2.0
"""A drive's counters in debugfs: what it was asked to do, and so by which methods it was wiped."""

from collections.abc import Mapping
from typing import NamedTuple

from .. import attributes, values
from ..drives import Drive

NO_SPACE = "no-space"
# The counters that are no way to change data.
HARMLESS = ("read", "verify", "flush", NO_SPACE)
# The methods that have another name than their counter.
METHOD_NAMES = {"write": "overwrite", "key-change": "opal-crypto-erase"}
ORDINARY = {"read": "reads", "write": "writes", "flush": "flushes"}


class Tally(NamedTuple):
    done: int = 0
    failed: int = 0
    bytes: int = 0
    offset: int = 0


Activity = Mapping[str, Tally]


def of(drive: Drive) -> Activity:
    lines = map(str.split, attributes.read(drive.debugfs("activity")).splitlines())
    return {
        name: Tally(**{key: int(value) for key, value in (it.split("=") for it in fields)})
        for name, *fields in lines
    }


def since(before: Activity, now: Activity) -> Activity:
    def gain(old: Tally, new: Tally) -> Tally:
        done, failed = new.done - old.done, new.failed - old.failed
        return Tally(done, failed, new.bytes - old.bytes, new.offset)

    return {name: gain(before[name], now[name]) for name in now}


def methods(activity: Activity) -> list[str]:
    return [METHOD_NAMES.get(name, name) for name, tally in activity.items()
            if tally.done and name not in HARMLESS]


def summary(activity: Activity) -> str:
    """Such as "reads: 2 (8 KiB); writes: 0, 3 failed; flushes: 1"."""
    def describe(tally: Tally) -> str:
        size = f" ({values.format_size(tally.bytes)})" if tally.bytes else ""
        return f"{tally.done}{size}" + (f", {tally.failed} failed" if tally.failed else "")

    return "; ".join(f"{word}: {describe(activity[name])}" for name, word in ORDINARY.items())
