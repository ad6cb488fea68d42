# SPDX-License-Identifier: GPL-2.0
"""A pytest plugin with which several guests share one set of tests.

Each goes through the same list, and runs the tests that it is the first to claim. A claim is a new
folder in the shared folder --claims. So a guest may join late, and none waits for another.
A test marked `closing` looks at what the others left behind, so every guest runs it, last.
"""

from collections.abc import Iterator
from hashlib import sha256
from itertools import groupby, zip_longest
from pathlib import Path

import pytest


def pytest_addoption(parser: pytest.Parser) -> None:
    parser.addoption("--claims", type=Path, help="share tests with the runs given this folder")


def batches(items: list[pytest.Item]) -> Iterator[list[pytest.Item]]:
    """Each test alone, but a file as a whole if its tests share a fixture."""
    for _, group in groupby(items, key=lambda item: item.path):
        tests = list(group)
        yield from [tests] if any(map(shares_a_fixture, tests)) else ([test] for test in tests)


def shares_a_fixture(item: pytest.Item) -> bool:
    return isinstance(item, pytest.Function) and any(
        fixtures[-1].scope in ("class", "module")
        for fixtures in item._fixtureinfo.name2fixturedefs.values()
    )


def claim(path: Path) -> bool:
    try:
        path.mkdir(parents=True)
    except FileExistsError:
        return False
    return True


def run(batch: list[pytest.Item]) -> None:
    for item, following in zip_longest(batch, batch[1:]):
        item.ihook.pytest_runtest_protocol(item=item, nextitem=following)


def pytest_runtestloop(session: pytest.Session) -> bool | None:
    claims = session.config.getoption("claims")
    if claims is None or session.testsfailed:
        return None  # pytest's own loop runs them all, or reports what could not be collected.
    closing = [item for item in session.items if item.get_closest_marker("closing")]
    for batch in batches([item for item in session.items if item not in closing]):
        if claim(claims / sha256(batch[0].nodeid.encode()).hexdigest()):
            run(batch)
    claim(claims / "all")
    run(closing)
    return True
