"""Figures as a reader wants them."""


def scaled(value: float, step: int, units: list[str]) -> str:
    power = 0
    while value >= 999.5 and power + 1 < len(units):
        value /= step
        power += 1
    return f"{value:.3g}{units[power]}"


def count(value: float) -> str:
    return scaled(value, 1000, ["", " k", " M", " G", " T"])


def size(value: float) -> str:
    return scaled(value, 1024, [" B", " KiB", " MiB", " GiB", " TiB"])


def percent(share: float) -> str:
    return f"{100 * share:.3g}%" if share >= 0.001 else "0%"
