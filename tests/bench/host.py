# SPDX-License-Identifier: GPL-2.0
"""Runs the chosen loads that boot guests of their own."""

from . import options, rounds


def main() -> None:
    loads, plan = options.parse("host")
    print(f"\n{rounds.show(loads, plan)} targets missed on the host\n")


main()
