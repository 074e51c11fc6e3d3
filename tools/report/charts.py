"""Turns runs into the data of each chart. page.js draws them."""
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from itertools import pairwise

from runs import Run, Sample

# Okabe and Ito's palette, which colour-blind readers can tell apart.
COLOURS = ["#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#555555"]

Point = tuple[float | str | None, float | None]


@dataclass(frozen=True)
class Trace:
    run: int
    points: list[Point]
    intervals: list[tuple[float | None, float | None]] = field(default_factory=list)
    label: str = ""  # if it stands for no file; `run` then only picks its colour


@dataclass(frozen=True)
class Chart:
    kind: str  # see page.js
    title: str
    x_title: str
    traces: list[Trace]


def ratio(part: float, whole: float) -> float | None:
    return part / whole if whole > 0 else None


def over_time(runs: list[Run]) -> Iterator[Chart]:
    measures: dict[str, Callable[[Sample, Sample], float | None]] = {
        "GVT": lambda _, now: now.gvt,
        "Events per second": lambda then, now: ratio(now.events - then.events,
                                                     now.seconds - then.seconds),
        "Efficiency, %": lambda then, now: ratio(100 * max(now.events - then.events, 0),
                                                 now.processed - then.processed),
        "Rollbacks per second": lambda then, now: ratio(now.rollbacks - then.rollbacks,
                                                        now.seconds - then.seconds),
        "Memory, MiB": lambda _, now: now.memory_bytes / 2 ** 20,
        "Window, in simulated time": lambda _, now: now.window,
    }
    start = Sample(0, 0, 0, 0, 0, None, 0)
    for title, measure in measures.items():
        yield Chart("line", title, "seconds", [
            Trace(at, [(now.seconds, measure(then, now))
                       for then, now in pairwise([start, *run.timeline])])
            for at, run in enumerate(runs) if run.timeline])


def breakdowns(runs: list[Run]) -> Iterator[Chart]:
    yield Chart("bar", "Checkpoint modes, % of events", "mode", [
        Trace(at, [(mode, ratio(100 * events, sum(run.modes.values())))
                   for mode, events in run.modes.items()])
        for at, run in enumerate(runs) if any(run.modes.values())])
    # Each run has its own top LPs, so these do not share an axis.
    for at, run in enumerate(runs):
        yield Chart("bar", "Busiest LPs, by events", "LP",
                    [Trace(at, [(str(lp.number), lp.events) for lp in run.busiest])])
        yield Chart("bar", "Most rolled-back LPs, by rollbacks", "LP",
                    [Trace(at, [(str(lp.number), lp.rollbacks)
                                for lp in run.most_rolled_back if lp.rollbacks > 0])])


def model_series(runs: list[Run]) -> Iterator[Chart]:
    for name in dict.fromkeys(name for run in runs for name in run.series):
        yield Chart("line", name, "simulated time", [
            Trace(at, [point for point in run.series[name] if point[1] is not None])
            for at, run in enumerate(runs) if name in run.series])


def filled(charts: Iterator[Chart]) -> list[Chart]:
    return [chart for chart in charts if any(trace.points for trace in chart.traces)]
