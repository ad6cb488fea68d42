# SPDX-License-Identifier: GPL-2.0
"""Runs the chosen loads that boot guests of their own."""

from . import options


def main() -> None:
    loads, plan = options.parse("host")
    missed = sum(load(plan).show() for load in loads)
    print(f"\n{missed} targets missed on the host, by the median of {plan.rounds} rounds\n")


main()
