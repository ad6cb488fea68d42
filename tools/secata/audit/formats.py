# SPDX-License-Identifier: GPL-2.0
"""An audit's results as a table, as accounts of its runs, and as JSON."""

import platform
import re
import textwrap
from collections import defaultdict
from collections.abc import Sequence
from typing import NamedTuple

from .. import report, values
from . import activity
from .cases import CASES
from .judge import Result, Verdict
from .series import Audit
from .shell import command_line, option
from .subject import DriveReport

# The widths are fixed, because the table is printed as it grows.
COLUMNS = {
    "CASE": max(len(case.name) for case in CASES),
    "ATTACH": len("libata"),
    "EXIT": len("EXIT"),
    "LEFT": len("1023.5 KiB"),
    "GRADE": len("GRADE"),
    "SECURITY": len("disabled-frozen"),
    "VERDICT": len("false-success"),
    "RESULT": 0,
}
# What a terminal would act on, and what XML cannot hold.
UNPRINTABLE = re.compile("[\0-\x08\x0b-\x1f\x7f-\x9f\ud800-\udfff\ufffe\uffff]")

Facts = list[tuple[str, str]]


class Invocation(NamedTuple):
    """An audit, and what it takes to make one of its runs again."""

    audit: Audit
    # Those of its options that do not choose the runs.
    options: Sequence[str]

    def again(self, result: Result) -> str:
        chosen = [*option("case", result.case.name), *option("attach", result.attach)]
        if result.verdict == Verdict.TIMED_OUT and self.audit.yardstick(result.attach):
            chosen[:0] = option("case", "good")
        words = ["secatactl", "audit", *chosen, *self.options]
        return command_line([*words, "--", *self.audit.command])


def table_line(cells: Sequence[str]) -> str:
    return "  ".join(map(str.ljust, cells, COLUMNS.values())).rstrip()


def heading() -> str:
    return table_line(list(COLUMNS))


def outcome(result: Result) -> str:
    return "FAIL" if result.failure else "-" if result.unfinished else "ok"


def row(result: Result) -> str:
    remarks = "; ".join([outcome(result), *(f"warning: {it}" for it in result.warnings)])
    status = "-" if result.exit is None else str(result.exit)
    left = values.format_size(result.bytes_left)
    cells = [result.case.name, result.attach, status, left, result.grade, result.security]
    return table_line([*cells, result.verdict, remarks])


def judgement(results: Sequence[Result]) -> str:
    """A tool has not passed if it never got to the end of a good drive."""
    if any(result.failure for result in results):
        return "FAILED"
    deciding = [result for result in results if result.case.is_good] or results
    return "UNDECIDED" if all(result.unfinished for result in deciding) else "PASSED"


def summary(results: Sequence[Result]) -> str:
    failed = sum(result.failure is not None for result in results)
    warned = sum(bool(result.warnings) for result in results)
    text = f"{judgement(results)}: {failed} of {len(results)} runs failed, {warned} with a warning"
    unfinished = sum(result.unfinished is not None for result in results)
    return text + f", {unfinished} unfinished" * bool(unfinished)


def not_judged(audit: Audit) -> Facts:
    """Each kind of run that has neither passed nor failed, with those runs and the reason."""
    facts = [("unfinished", f"{it.case.name} on {it.attach} ({it.unfinished})")
             for it in audit.results if it.unfinished]
    made = {result.case.name for result in audit.results}
    groups: dict[tuple[str, str], dict[str, None]] = defaultdict(dict)
    for (case, attach), kind, reason in audit.omitted:
        groups[kind, reason][case.name + f" on {attach}" * (case.name in made)] = None
    return facts + [(kind, f"{', '.join(names)} ({why})") for (kind, why), names in groups.items()]


def audit_facts(invocation: Invocation) -> Facts:
    audit = invocation.audit
    return [
        ("started", audit.started.isoformat(timespec="seconds")),
        ("secata", report.version()),
        ("kernel", f"{platform.release()} {platform.machine()}"),
        ("command", command_line(audit.command)),
        *(("sha256", f"{digest}  {command_line([path])}") for path, digest in audit.hashes.items()),
        ("options", command_line(invocation.options) or "none"),
        ("require", audit.required),
    ]


def disk_and_role(drive: DriveReport) -> str:
    return f"{drive.disk}, a {drive.neighbour.value}" if drive.neighbour else drive.disk


def identity(drive: DriveReport) -> str:
    text = "{model}, serial {serial}, firmware {rev}, {sector_size}-byte sectors"
    return text.format_map(drive.identity)


def disk_size(drive: DriveReport) -> str:
    before, after = ("no disk" if size is None else f"{size} bytes"
                     for size in (drive.size_before, drive.size_after))
    return f"{before} before, {after} after"


def grading(result: Result) -> Facts:
    spare = values.format_size(result.spare_left)
    return [
        ("methods", ", ".join(result.methods) or "none"),
        ("grade", f"{result.grade}, with {spare} left in the spare area"),
    ]


def printable(text: str) -> str:
    return UNPRINTABLE.sub("?", re.sub("\r\n?", "\n", text))


def records(result: Result) -> Facts:
    """What the tool, the drives and the kernel have said, each under its title."""
    title = "the command log of {}" if len(result.drives) > 1 else "the drive's command log"
    logs = [(title.format(drive.disk), "\n".join(drive.log)) for drive in result.drives]
    texts = [("the tool's output", result.output), *logs,
             ("the kernel's log", "\n".join(result.kernel_log))]
    return [(title, text.strip("\n") or "(nothing)") for title, text in texts]


def account(result: Result, invocation: Invocation) -> str:
    """All that is needed to look into a run."""
    facts = [("the drive", result.case.summary)]
    for drive in result.drives:
        facts += [
            ("the disk", f"{disk_and_role(drive)}; {disk_size(drive)}"),
            ("its I/O", activity.summary(drive.activity)),
            ("the data", drive.remains.map),
        ]
    facts += [
        *grading(result),
        ("stage it", result.stage),
        ("run again", invocation.again(result)),
    ]
    lines = [f"{result.case.name} on {result.attach}: {result.failure}"]
    lines += (f"  {name + ':':<10} {text}" for name, text in facts)
    lines += (f"  {title}:\n{textwrap.indent(text, '    ')}" for title, text in records(result))
    return printable("\n".join(lines))


def drive_as_json(drive: DriveReport) -> dict[str, object]:
    keys = ("size_before", "size_after", "security", "bytes_left", "spare_left", "methods")
    return {
        "disk": drive.disk,
        "role": drive.neighbour.value if drive.neighbour else "own",
        **drive.identity,
        **{key: getattr(drive, key) for key in keys},
        "map": drive.remains.map,
        **{word: {key: getattr(drive.activity[name], key) for key in ("done", "failed", "bytes")}
           for name, word in activity.ORDINARY.items()},
    }


def as_json(result: Result) -> dict[str, object]:
    keys = ("attach", "verdict", "exit", "claimed", "bytes_left", "spare_left", "grade", "methods",
            "map", "security", "failure", "unfinished", "warnings", "output", "log", "kernel_log",
            "stage")
    return {
        "case": result.case.name,
        **{key: getattr(result, key) for key in keys},
        "seconds": round(result.seconds, 3),
        "drives": [drive_as_json(drive) for drive in result.drives],
    }
