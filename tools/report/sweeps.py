"""Reads the CSV of --sweep or --scenarios. Its columns may be in any order."""
from dataclasses import dataclass

from runs import Refused
from sheets import Sheet, number_in, option_in, unguarded

# Version 1 names its one option in each row. Version 2 has a column for each option.
OF_ONE_OPTION = ["option", "value"]
COLUMNS = ["result", "replications", "mean", "low", "high", "version"]
DIFFERENCE = ["difference", "difference_low", "difference_high"]


@dataclass(frozen=True)
class Interval:
    mean: float | None
    low: float | None
    high: float | None


@dataclass(frozen=True)
class Estimate:
    values: tuple[str, ...]  # of the options
    result: str
    replications: int
    interval: Interval
    difference: Interval  # from the first scenario


@dataclass(frozen=True)
class Sweep:
    label: str
    options: list[str]
    estimates: list[Estimate]

    @property
    def compares(self) -> bool:
        return any(one.difference.mean is not None for one in self.estimates)


def is_sweep(sheet: Sheet) -> bool:
    return "option" in sheet.keys or {"result", "replications"} <= set(sheet.keys)


def read_row(row: dict[str, str], values: list[str], version: int) -> Estimate:
    figures = {name: number_in(row.get(name, "")) for name in COLUMNS[1:] + DIFFERENCE}
    for name, figure in figures.items():
        if figure is None and (row.get(name) or name in ("replications", "version")):
            raise Refused(f"{name} must be a number, not '{row[name]}'")
    if figures["version"] != version:
        raise Refused(f"its format version is {row['version']}, and this twcore-report reads "
                      f"version {version} with these columns; use the one from the twcore that "
                      "wrote the file")
    return Estimate(tuple(map(unguarded, values)), unguarded(row["result"]),
                    int(figures["replications"] or 0),
                    Interval(figures["mean"], figures["low"], figures["high"]),
                    Interval(*(figures[name] for name in DIFFERENCE)))


def read_sweep(label: str, sheet: Sheet) -> Sweep:
    has_one_option = "option" in sheet.keys
    if missing := [name for name in OF_ONE_OPTION * has_one_option + COLUMNS
                   if name not in sheet.keys]:
        raise Refused(f"it has no column '{missing[0]}'")
    places = [at for at, key in enumerate(sheet.keys) if key and key not in COLUMNS + DIFFERENCE]
    if not places:
        raise Refused("it has no column for an option")
    options = [] if has_one_option else [option_in(sheet.names[at]) for at in places]
    estimates = []

    def take(cells: list[str]) -> None:
        row = dict(zip(sheet.keys, cells))
        if not has_one_option:
            estimates.append(read_row(row, [cells[at] for at in places], 2))
            return
        if options not in ([], [unguarded(row["option"])]):
            raise Refused("it has a second option; give each sweep a file of its own")
        options[:] = [unguarded(row["option"])]
        estimates.append(read_row(row, [row["value"]], 1))

    sheet.read(take)
    return Sweep(label, options, estimates)
