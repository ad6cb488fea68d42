# SPDX-License-Identifier: GPL-2.0
"""What list, status, fault, log and verify print: tables for people, JSON for programs."""

import json
import sys
from collections.abc import Mapping, Sequence
from pathlib import Path

from . import drives, sector_lists, values
from .drives import Drive, Fields
from .errors import Failure
from .medium import Remains

# Opcodes such as "20" only look like numbers.
ALWAYS_TEXT = ("fail_commands", *sector_lists.NAMES)
OPAL_RANGES = 9
RANGE_FIELDS = ("range", "start", "length", "read", "write")


def version() -> str:
    return Path(__file__).with_name("VERSION").read_text().strip()


def remark(text: str) -> None:
    print(f"secatactl: {values.escaped(text)}", file=sys.stderr)


def typed(files: dict[str, str]) -> Fields:
    return {
        name: int(value) if value.isdecimal() and name not in ALWAYS_TEXT else value
        for name, value in files.items()
    }


def describe_faults(drive: Drive) -> Fields:
    files = drive.folder("faults")
    for name in sector_lists.NAMES:
        try:
            files[name] = sector_lists.whole_list(drive, name)
        except Failure as failure:
            remark(f"the list is cut short: {failure}")
    return typed(files)


def describe_opal(drive: Drive) -> dict[str, object]:
    """The global range is shown, and each other one that has sectors."""
    files = drive.folder("opal")
    lines = [files.pop(f"range{number}").split() for number in range(OPAL_RANGES)]
    ranges = [typed(dict(zip(RANGE_FIELDS, [str(number), *words], strict=True)))
              for number, words in enumerate(lines) if words]
    return {**typed(files), "ranges": [it for it in ranges if it["range"] == 0 or it["length"]]}


def range_row(fields: Fields) -> tuple[str, str]:
    number, start, length = (int(fields[name] or 0) for name in ("range", "start", "length"))
    where = f"sectors {start}-{start + length - 1}" if number else "global"
    return f"opal/range{number}", f"{where}: read {fields['read']}, write {fields['write']}"


def describe(drive: Drive) -> dict[str, object]:
    folders = {name: typed(drive.folder(name)) for name in ("security", "erase")}
    opal = {"opal": describe_opal(drive)} if drive.has_opal else {}
    return {**drive.summary(), **folders, **opal, "faults": describe_faults(drive)}


def print_json(document: object) -> None:
    print(json.dumps(document, indent=2))


def print_table(rows: Sequence[Sequence[object]]) -> None:
    cells = [["-" if cell in (None, "") else values.escaped(str(cell)) for cell in row]
             for row in rows]
    widths = [max(map(len, column)) for column in zip(*cells, strict=True)]
    for row in cells:
        print("  ".join(map(str.ljust, row, widths)).rstrip())


def list_row(drive: Drive) -> list[object]:
    fields = drive.summary()
    size = fields["size_bytes"]
    return [
        *(fields[name] for name in ("drive", "name", "device", "profile")),
        values.format_size(size) if isinstance(size, int) else None,
        drive.state,
        drive.read("erase/state"),
        drive.opal_state if drive.has_opal else None,
    ]


def show_list(as_json: bool) -> None:
    if as_json:
        print_json(drives.survey(describe))
        return
    heading = ["DRIVE", "NAME", "DEVICE", "PROFILE", "SIZE", "SECURITY", "ERASE", "OPAL"]
    print_table([heading, *drives.survey(list_row)])


def show_fields(fields: Mapping[str, object], as_json: bool) -> None:
    if as_json:
        print_json(fields)
        return
    rows: list[tuple[str, object]] = []
    for name, value in fields.items():
        if isinstance(value, dict):
            rows += [(f"{name}/{file}", it) for file, it in value.items() if file != "ranges"]
            rows += map(range_row, value.get("ranges", ()))
        else:
            rows.append((name, value))
    print_table(rows)


def show_remains(drive: Drive, remains: Remains, as_json: bool) -> None:
    if as_json:
        areas = {name: area._asdict() for name, area in remains.areas.items()}
        summary = {"drive": drive.name, "bytes_left": remains.bytes_left}
        print_json({**summary, "areas": areas, "map": remains.map})
        return
    rows = [
        (name, values.format_size(area.size), values.format_size(area.bytes_left))
        for name, area in remains.areas.items()
        if area.size
    ]
    print_table([("AREA", "SIZE", "LEFT"), *rows])
    print(remains.map)
    print(f"{remains.bytes_left} bytes left")


def show_log(drive: Drive, as_json: bool) -> None:
    lines = drive.commands()
    if as_json:
        print_json([parse_log_line(line) for line in lines])
    elif lines:
        print(*lines, sep="\n")


def parse_log_line(line: str) -> dict[str, object]:
    seconds, *pairs = line.split()
    return {"time": float(seconds), **dict(pair.split("=", 1) for pair in pairs)}
