# SPDX-License-Identifier: GPL-2.0
"""Medians with their confidence intervals, and tables of them beside their targets."""

import math
import statistics
from dataclasses import dataclass, field

Samples = dict[str, list[float]]


def interval(values: list[float]) -> tuple[float, float] | None:
    """Where the true median lies, with 95% confidence. It takes at least six values.

    An independent value falls below the median as a coin falls heads, whatever its distribution.
    """
    ordered, count = sorted(values), len(values)
    outside, ways = 0, 1
    while ways * 40 <= 2**count:
        outside += 1
        ways += math.comb(count, outside)
    return (ordered[outside - 1], ordered[-outside]) if outside else None


@dataclass(frozen=True)
class Row:
    label: str
    values: list[float]
    unit: str
    at_least: float | None = None
    at_most: float | None = None

    def _meets(self, value: float) -> bool:
        return (self.at_least is None or value >= self.at_least) and (
            self.at_most is None or value <= self.at_most
        )

    @property
    def missed(self) -> bool:
        return not self._meets(statistics.median(self.values))

    @property
    def verdict(self) -> str:
        """The median decides, and the interval says whether another run might not agree."""
        ends = interval(self.values)
        is_close = any(self._meets(end) == self.missed for end in ends or ())
        return ("MISSED" if self.missed else "met") + (", within the noise" if is_close else "")

    def __str__(self) -> str:
        median = statistics.median(self.values)
        digits = 0 if median >= 100 else 2
        ends = interval(self.values)
        spread = f"({ends[0]:,.{digits}f} to {ends[1]:,.{digits}f})" if ends else "(needs 6 rounds)"
        bounds = {"at least": self.at_least, "at most": self.at_most}
        target = ", ".join(f"{word} {bound}" for word, bound in bounds.items() if bound is not None)
        verdict = f"{target}: {self.verdict}" if target else ""
        return f"  {self.label:42}{median:9,.{digits}f} {self.unit:6}{spread:22}{verdict}".rstrip()


@dataclass
class Table:
    title: str
    samples: Samples
    unit: str
    rows: list[Row] = field(default_factory=list)

    def __post_init__(self) -> None:
        self.rows[:0] = [Row(name, values, self.unit) for name, values in self.samples.items()]

    def ratio(
        self, top: str, bottom: str, at_least: float | None = None, at_most: float | None = None
    ) -> None:
        """Adds top / bottom, taken within each round."""
        ratios = [a / b for a, b in zip(self.samples[top], self.samples[bottom], strict=True)]
        self.rows.append(Row(f"{top} / {bottom}", ratios, "x", at_least, at_most))

    def show(self, seconds: float) -> int:
        """Prints the table, and returns how many targets were missed."""
        rounds = len(self.rows[0].values)
        print("", f"{self.title} ({rounds} rounds, {seconds:.0f} s)", *self.rows, sep="\n",
              flush=True)
        return sum(row.missed for row in self.rows)
