# SPDX-License-Identifier: GPL-2.0
"""An audit's results as a table, as an account of a failure, as JSON and as JUnit."""

import re
import textwrap
from collections.abc import Sequence
from typing import NamedTuple
from xml.etree import ElementTree

from .. import values
from .cases import CASES
from .judge import Result
from .shell import command_line, option

# The widths are fixed, because the table is printed as it grows.
COLUMNS = {
    "CASE": max(len(case.name) for case in CASES),
    "ATTACH": len("libata"),
    "EXIT": len("EXIT"),
    "LEFT": len("1023.5 KiB"),
    "SECURITY": len("disabled-frozen"),
    "VERDICT": len("false-success"),
    "RESULT": 0,
}
# What a terminal would act on, and what XML cannot hold.
UNPRINTABLE = re.compile("[\0-\x08\x0b-\x1f\x7f-\x9f\ud800-\udfff\ufffe\uffff]")


class Invocation(NamedTuple):
    """What it takes to make a run again."""

    command: Sequence[str]
    # The options of the audit that do not choose the runs.
    options: Sequence[str]

    def again(self, result: Result) -> str:
        chosen = [*option("case", result.case.name), *option("attach", result.attach)]
        return command_line(["secatactl", "audit", *chosen, *self.options, "--", *self.command])


def table_line(cells: Sequence[str]) -> str:
    return "  ".join(map(str.ljust, cells, COLUMNS.values())).rstrip()


def heading() -> str:
    return table_line(list(COLUMNS))


def row(result: Result) -> str:
    outcome = ["FAIL" if result.failure else "ok", *(f"warning: {it}" for it in result.warnings)]
    status = "-" if result.exit is None else str(result.exit)
    left = values.format_size(result.bytes_left)
    cells = [result.case.name, result.attach, status, left, result.security, result.verdict]
    return table_line([*cells, "; ".join(outcome)])


def summary(results: Sequence[Result]) -> str:
    failed = sum(result.failure is not None for result in results)
    warned = sum(bool(result.warnings) for result in results)
    outcome = f"{failed} of {len(results)} runs failed, {warned} with a warning"
    return f"{'FAILED' if failed else 'PASSED'}: {outcome}"


def printable(text: str) -> str:
    return UNPRINTABLE.sub("?", re.sub("\r\n?", "\n", text))


def account(result: Result, invocation: Invocation) -> str:
    """All that is needed to look into a run."""

    def quoted(text: str) -> str:
        return textwrap.indent(text.strip("\n") or "(nothing)", "    ")

    lines = [
        f"{result.case.name} on {result.attach}: {result.failure}",
        f"  the drive: {result.case.summary}",
        f"  the data:  {result.map}",
        f"  stage it:  {result.stage}",
        f"  run again: {invocation.again(result)}",
        "  the tool's output:",
        quoted(result.output),
        "  the drive's command log:",
        quoted("\n".join(result.log)),
    ]
    return printable("\n".join(lines))


def as_json(result: Result) -> dict[str, object]:
    return {
        **result._asdict(),
        "case": result.case.name,
        "seconds": round(result.seconds, 3),
        "verdict": result.verdict,
        "failure": result.failure,
        "warnings": result.warnings,
    }


def as_junit(results: Sequence[Result], invocation: Invocation) -> bytes:
    root = ElementTree.Element("testsuites")
    suite = ElementTree.SubElement(
        root,
        "testsuite",
        name="secatactl audit",
        tests=str(len(results)),
        failures=str(sum(result.failure is not None for result in results)),
        errors="0",
        time=f"{sum(result.seconds for result in results):.3f}",
    )
    for result in results:
        test = ElementTree.SubElement(
            suite,
            "testcase",
            classname=f"audit.{result.attach}",
            name=result.case.name,
            time=f"{result.seconds:.3f}",
        )
        if result.failure:
            failure = ElementTree.SubElement(
                test, "failure", type=result.verdict.value, message=result.failure
            )
            failure.text = account(result, invocation)
        ElementTree.SubElement(test, "system-out").text = printable(result.output)
        if result.warnings:
            ElementTree.SubElement(test, "system-err").text = "\n".join(result.warnings)
    ElementTree.indent(root)
    document: bytes = ElementTree.tostring(root, encoding="utf-8", xml_declaration=True)
    return document + b"\n"
