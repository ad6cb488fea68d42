# SPDX-License-Identifier: GPL-2.0
"""Interleaved rounds, and the ratios and targets drawn from them."""

import statistics
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field

Samples = dict[str, list[float]]


@dataclass(frozen=True)
class Plan:
    rounds: int
    milliseconds: int
    shrink: int

    def order(self, subjects: Iterable[str]) -> list[str]:
        """Every subject once a round, each round starting one further on."""
        names = list(subjects)
        return [
            names[(turn + place) % len(names)]
            for turn in range(self.rounds)
            for place in range(len(names))
        ]

    def measure(self, subjects: dict[str, Callable[[], float]]) -> Samples:
        samples: Samples = {name: [] for name in subjects}
        for name in self.order(subjects):
            samples[name].append(subjects[name]())
        return samples


@dataclass(frozen=True)
class Row:
    label: str
    values: list[float]
    unit: str
    at_least: float | None = None
    at_most: float | None = None

    @property
    def missed(self) -> bool:
        median = statistics.median(self.values)
        return (self.at_least is not None and median < self.at_least) or (
            self.at_most is not None and median > self.at_most
        )

    def __str__(self) -> str:
        median = statistics.median(self.values)
        digits = 0 if median >= 100 else 2
        spread = f"({min(self.values):,.{digits}f} to {max(self.values):,.{digits}f})"
        bounds = {"at least": self.at_least, "at most": self.at_most}
        target = ", ".join(f"{word} {bound}" for word, bound in bounds.items() if bound is not None)
        verdict = f"{target}: {'MISSED' if self.missed else 'met'}" if target else ""
        return f"  {self.label:42}{median:9,.{digits}f} {self.unit:5}{spread:22}{verdict}".rstrip()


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

    def show(self) -> int:
        """Prints the table, and returns how many targets were missed."""
        print("", self.title, *self.rows, sep="\n", flush=True)
        return sum(row.missed for row in self.rows)


Load = Callable[[Plan], Table]
