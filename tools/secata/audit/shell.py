# SPDX-License-Identifier: GPL-2.0
"""Command lines that a user can paste into bash."""

import shlex
from collections.abc import Mapping, Sequence

from .. import values
from ..options import DriveOptions


def create_command(options: DriveOptions) -> str:
    """The command line that makes the same drive."""
    words = ["secatactl", "create"]
    for name, value in options.items():
        if isinstance(value, Mapping):
            for fault, setting in value.items():
                words += ["--fault", f"{fault}={setting}"]
        else:
            words += option(name, value)
    return command_line(words)


def option(name: str, value: object) -> list[str]:
    flag = "--" + name.replace("_", "-")
    if value is True:
        return [flag]
    if name == "password" and isinstance(value, str | bytes):
        is_plain = isinstance(value, str) and value.isprintable()
        value = value if is_plain else f"hex:{values.password(value).hex()}"
    return [f"{flag}={value}"] if str(value).startswith("-") else [flag, str(value)]


def command_line(words: Sequence[str]) -> str:
    """Text from which bash gets these very words, and that is safe to print."""
    def quoted(word: str) -> str:
        if word.isprintable():
            return shlex.quote(word)
        return "$'" + values.escaped(word.replace("\\", "\\\\").replace("'", "\\'")) + "'"

    return " ".join(map(quoted, words))
