"""Turns sweeps, and the series of several runs, into the data of each chart."""
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass

from bands import Bands
from charts import COLOURS, Chart, Point, Trace
from sheets import number_in
from sweeps import Estimate, Sweep

LEAST_SIDE_OF_MAP = 4  # a smaller grid is clearer as lines alone


@dataclass(frozen=True)
class HeatMap:
    title: str
    across: str
    down: str
    columns: list[str]
    rows: list[str]
    means: dict[tuple[str, str], float]  # by column and row


def are_numbers(values: list[str]) -> bool:
    return all(number_in(value) is not None for value in values)


def levels_of(sweep: Sweep, option: int) -> list[str]:
    values = list(dict.fromkeys(one.values[option] for one in sweep.estimates))
    if are_numbers(values):
        values.sort(key=lambda value: number_in(value) or 0)
    return values


def by_result(sweep: Sweep) -> dict[str, list[Estimate]]:
    results = defaultdict(list)
    for one in sweep.estimates:
        results[one.result].append(one)
    return results


def name_of(sweep: Sweep, one: Estimate, but: int | None = None) -> str:
    return ", ".join(f"{option} {value}" for at, (option, value)
                     in enumerate(zip(sweep.options, one.values)) if at != but)


def trace_along(run: int, some: list[Estimate], option: int, is_numeric: bool,
                label: str = "") -> Trace:
    if is_numeric:
        some = sorted(some, key=lambda one: number_in(one.values[option]) or 0)
    points: list[Point] = [
        (number_in(one.values[option]) if is_numeric else one.values[option], one.interval.mean)
        for one in some]
    return Trace(run, points, [(one.interval.low, one.interval.high) for one in some], label)


def charts_of_one_option(sweeps: list[Sweep], first: int) -> Iterator[Chart]:
    """Sweeps of the same option share a chart. `first` is the first sweep's place in the legend."""
    found: dict[tuple[str, str], dict[int, list[Estimate]]] = defaultdict(dict)
    for at, sweep in enumerate(sweeps, first):
        for result, some in by_result(sweep).items() if len(sweep.options) == 1 else ():
            found[sweep.options[0], result][at] = some
    for (option, result), of_sweeps in found.items():
        is_numeric = are_numbers([one.values[0] for some in of_sweeps.values() for one in some])
        yield Chart("line" if is_numeric else "points", result, option,
                    [trace_along(at, some, 0, is_numeric) for at, some in of_sweeps.items()])


def charts_of_grid(sweep: Sweep, run: int) -> Iterator[Chart | HeatMap]:
    """Lines while their colours can be told apart, and a map of a large grid of two options.

    Any other design gets a chart for each option, with a point for each scenario.
    """
    levels = [levels_of(sweep, at) for at in range(len(sweep.options))]
    scenarios = len({one.values for one in sweep.estimates})
    along = max(range(len(levels)), key=lambda at: (len(levels[at]), are_numbers(levels[at])))
    is_numeric = are_numbers(levels[along])
    for result, some in by_result(sweep).items():
        lines = defaultdict(list)
        for one in some:
            lines[name_of(sweep, one, along)].append(one)
        has_lines = len(lines) <= len(COLOURS) and len(lines) < scenarios
        has_map = (len(levels) == 2 and min(map(len, levels)) >= LEAST_SIDE_OF_MAP
                   and 2 * scenarios > len(levels[0]) * len(levels[1]))
        if has_lines:
            yield Chart("line" if is_numeric else "points", result, sweep.options[along],
                        [trace_along(at, line, along, is_numeric, label)
                         for at, (label, line) in enumerate(lines.items())])
        if has_map:
            yield HeatMap(result, sweep.options[along], sweep.options[1 - along], levels[along],
                          levels[1 - along],
                          {(one.values[along], one.values[1 - along]): one.interval.mean
                           for one in some if one.interval.mean is not None})
        for at, option in enumerate([] if has_lines or has_map else sweep.options):
            yield Chart("scatter" if are_numbers(levels[at]) else "points", result, option,
                        [trace_along(run, some, at, are_numbers(levels[at]))])


def mean_charts(sweeps: list[Sweep], first: int) -> Iterator[Chart | HeatMap]:
    yield from charts_of_one_option(sweeps, first)
    for at, sweep in enumerate(sweeps, first):
        if len(sweep.options) > 1:
            yield from charts_of_grid(sweep, at)


def difference_charts(sweeps: list[Sweep], first: int) -> Iterator[Chart]:
    for at, sweep in enumerate(sweeps, first):
        if not sweep.compares:
            continue
        names = {one.values: name_of(sweep, one) for one in sweep.estimates}
        # The labels say enough, unless a sweep has been crossed with the scenarios.
        if "scenario" in sweep.options:
            labels = {values: values[sweep.options.index("scenario")] for values in names}
            names = labels if len(set(labels.values())) == len(names) else names
        compared = {one.values for one in sweep.estimates if one.difference.mean is not None}
        base = next((name for values, name in names.items() if values not in compared), "the first")
        for result, every in by_result(sweep).items():
            if some := [one for one in every if one.difference.mean is not None]:
                yield Chart("differences", f"{result}, less that of {base}", "scenario", [
                    Trace(at, [(names[one.values], one.difference.mean) for one in some],
                          [(one.difference.low, one.difference.high) for one in some])])


def band_charts(files: list[Bands]) -> Iterator[Chart]:
    """With many scenarios, a column gets several charts."""
    for name in dict.fromkeys(name for file in files for name in file.spreads):
        every = [(", ".join(filter(None, [file.label * (len(files) > 1), scenario])) or file.label,
                  spreads)
                 for file in files for scenario, spreads in file.spreads.get(name, {}).items()]
        for start in range(0, len(every), len(COLOURS)):
            yield Chart("band", name, "simulated time", [
                Trace(at, [(one.time, one.mean) for one in spreads],
                      [(one.low, one.high) for one in spreads], label)
                for at, (label, spreads) in enumerate(every[start:start + len(COLOURS)])])
