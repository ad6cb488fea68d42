# SPDX-License-Identifier: GPL-2.0
"""tally.py FOLDER STAGE...: counts what the stages of scripts/test left in FOLDER."""

import re
import sys
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple
from xml.etree import ElementTree


class Outcome(NamedTuple):
    name: str
    passed: bool


def junit_outcomes(file: Path) -> Iterator[Outcome]:
    for case in ElementTree.parse(file).iter("testcase"):
        passed = not any(child.tag in {"failure", "error", "skipped"} for child in case)
        yield Outcome(f"{case.get('classname')}::{case.get('name')}", passed)


def ktap_outcomes(file: Path) -> Iterator[Outcome]:
    """The tests of the suites that ran after the boot, and so are not the kernel's own."""
    log = re.sub(r"(?m)^\[[^]]*\] ", "", file.read_text(errors="replace"))
    # The kernel announces only its first out-of-tree module: secata, or the 9p of scripts/vm.
    ours = log.partition(": loading out-of-tree module")[2]
    for suite in re.split(r"(?m)^    # Subtest: ", ours)[1:]:
        name = suite.split()[0]
        results = re.findall(r"(?m)^    (ok|not ok) \d+ (.*)", suite)
        for verdict, test in results:
            yield Outcome(f"{name}.{test}", verdict == "ok" and "# SKIP" not in test)
        if not re.search(rf"(?m)^    1\.\.{len(results)}$", suite):
            yield Outcome(f"{name} did not run all of its tests", False)


def cargo_outcomes(file: Path) -> Iterator[Outcome]:
    """The tests in output like that of `cargo test`."""
    log = file.read_text(errors="replace")
    results = re.findall(r"(?m)^test (.+?) \.\.\. (ok|FAILED|ignored)\b", log)
    for name, verdict in results:
        yield Outcome(name, verdict == "ok")
    if not re.search(r"(?m)^test result: ", log):
        yield Outcome("the tests did not run to their end", False)


def job_outcomes(folder: Path, job: str, status: int) -> list[Outcome]:
    junit, ktap, log = (folder / f"{job}.{kind}" for kind in ("xml", "ktap", "log"))
    if junit.exists():
        outcomes = list(junit_outcomes(junit))
    elif ktap.exists():
        outcomes = list(ktap_outcomes(ktap)) or [Outcome("no KUnit test ran", False)]
    elif job in ("model", "fuzz") and log.exists():
        outcomes = list(cargo_outcomes(log))
    elif job == "lint":
        outcomes = [Outcome("the linters", status == 0)]
    else:
        outcomes = [Outcome(f"no results; exit status {status}", False)]
    if status and all(outcome.passed for outcome in outcomes):
        outcomes.append(Outcome(f"exit status {status}", False))
    return outcomes


def stage_outcomes(folder: Path, stage: str) -> tuple[list[Outcome], int]:
    """Those of all the stage's jobs, STAGE and STAGE.N, with the seconds that the longest took."""
    further = {file.name.split(".")[1] for file in folder.glob(f"{stage}.[0-9]*.*")}
    outcomes: list[Outcome] = []
    longest = 0
    for job in [stage, *(f"{stage}.{number}" for number in sorted(further))]:
        try:
            status, seconds = map(int, (folder / f"{job}.status").read_text().split())
        except FileNotFoundError:
            outcomes.append(Outcome(f"{job} did not run to its end", False))
        else:
            # A test that every guest runs counts once, unless it fails.
            counted = {outcome for outcome in outcomes if outcome.passed}
            outcomes += [new for new in job_outcomes(folder, job, status) if new not in counted]
            longest = max(longest, seconds)
    return outcomes, longest


def main(folder: Path, stages: list[str]) -> bool:
    passed = failed = 0
    print()
    for stage in stages:
        outcomes, seconds = stage_outcomes(folder, stage)
        failures = [outcome.name for outcome in outcomes if not outcome.passed]
        passed += len(outcomes) - len(failures)
        failed += len(failures)
        print(f"{stage:14}{len(outcomes) - len(failures):5} of {len(outcomes)} in {seconds} s")
        for name in failures:
            print(f"  FAILED {name}")
    if failed:
        print(f"The logs are in {folder}")
    elif not passed:
        print("No test was chosen.")
    print(f"{passed} passed, {failed} failed")
    return passed > 0 and failed == 0


if __name__ == "__main__":
    sys.exit(not main(Path(sys.argv[1]), sys.argv[2:]))
