"""Reads the --series of several runs, and finds how the runs spread at each time."""
from bisect import bisect_right
from collections import defaultdict
from dataclasses import dataclass
from math import fsum

from runs import Refused
from sheets import Sheet, number_in, option_in, unguarded

MOST_TIMES = 400  # on one chart; more would not show
LOW, HIGH = 0.05, 0.95

Curve = list[tuple[float, float]]  # one run's times and values


@dataclass(frozen=True)
class Spread:
    time: float
    mean: float
    low: float
    high: float


@dataclass(frozen=True)
class Bands:
    label: str
    spreads: dict[str, dict[str, list[Spread]]]  # by column, and then by scenario


def is_series_of_runs(sheet: Sheet) -> bool:
    """A table has the LP after the time, and a file of runs ends with its study."""
    return ("seed" in sheet.keys and sheet.keys[sheet.keys.index("seed") + 1:][:1] == ["time"]
            and sheet.keys[sheet.keys.index("seed") + 2:][:1] != ["lp"]
            and sheet.keys[-2:] != ["study", "version"])


def quantile(ordered: list[float], share: float) -> float:
    at, part = divmod(share * (len(ordered) - 1), 1)
    below = ordered[int(at)]
    return below + part * (ordered[int(at) + 1] - below) if part else below


def spread_of(curves: list[Curve]) -> list[Spread]:
    """Runs may have rows at other times, and end sooner. Each keeps its value until its next."""
    times = sorted({time for curve in curves for time, _ in curve})
    if len(times) > MOST_TIMES:
        times = [times[at * (len(times) - 1) // (MOST_TIMES - 1)] for at in range(MOST_TIMES)]
    for curve in curves:
        curve.sort(key=lambda point: point[0])
    spreads = []
    for time in times:
        values = sorted(curve[at - 1][1] for curve in curves
                        if (at := bisect_right(curve, time, key=lambda point: point[0])))
        spreads.append(Spread(time, fsum(value / len(values) for value in values),
                              quantile(values, LOW), quantile(values, HIGH)))
    return spreads


def read_bands(label: str, sheet: Sheet) -> Bands:
    seed = sheet.keys.index("seed")
    options = [option_in(name) for name in sheet.names[:seed]]
    curves: dict[str, dict[str, dict[str, Curve]]] = {
        name: defaultdict(lambda: defaultdict(list)) for name in sheet.names[seed + 2:]}

    def take(cells: list[str]) -> None:
        time = number_in(cells[seed + 1])
        if time is None:
            raise Refused(f"time must be a number, not '{cells[seed + 1]}'")
        scenario = ", ".join(f"{name} {unguarded(value)}" for name, value in zip(options, cells))
        for name, cell in zip(sheet.names[seed + 2:], cells[seed + 2:]):
            if (value := number_in(cell)) is not None:
                curves[name][scenario][cells[seed]].append((time, value))
            elif cell.lower() not in ("", "inf", "-inf", "nan"):
                raise Refused(f"{name} must be a number, not '{cell}'")

    sheet.read(take)
    return Bands(label, {unguarded(name): {scenario: spread_of(list(runs.values()))
                                           for scenario, runs in scenarios.items()}
                         for name, scenarios in curves.items()})
