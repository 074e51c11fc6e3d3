"""Lays out the page. Every text that comes from a statistics file is escaped here."""
import json
import re
from collections.abc import Callable
from dataclasses import asdict
from html import escape
from pathlib import Path

from advice import findings, how_it_ran
from charts import COLOURS, Chart, breakdowns, filled, model_series, over_time
from inputs import Inputs
from runs import Run
from studies import HeatMap, band_charts, difference_charts, mean_charts
from sweeps import Interval, Sweep
from wording import count, percent, size

REASONS = {"end_time": "end time", "on_gvt": "OnGVT", "no_events": "no events left",
           "requested": "request"}

COLUMNS: dict[str, Callable[[Run], str]] = {
    "Model": lambda run: run.name,
    "LPs": lambda run: f"{run.lps:,.0f}",
    "Threads": lambda run: ("sequential" if run.settings.get("sequential") is True
                            else f"{run.threads:.0f}"),
    "Stopped by": lambda run: REASONS.get(run.reason, run.reason),
    "At time": lambda run: "" if run.time is None else f"{run.time:g}",
    "Events": lambda run: count(run.committed),
    "Seconds": lambda run: f"{run.seconds:.3g}",
    "Events/s": lambda run: count(run.rate),
    "Efficiency": lambda run: percent(run.efficiency),
    "Rollbacks": lambda run: count(run.rollbacks),
    "Peak memory": lambda run: size(run.peak_memory),
}


def colour(at: int) -> str:
    return COLOURS[at % len(COLOURS)]


def badge(at: int, run: Run | Sweep) -> str:
    return f'<span class="swatch" style="background:{colour(at)}"></span>{escape(run.label)}'


def table(headings: list[str], rows: list[tuple[str, list[str]]]) -> str:
    """Headings are HTML already, and cells are plain text."""
    head = "".join(f"<th>{heading}</th>" for heading in headings)
    body = "".join(f"<tr><th>{heading}</th>{''.join(f'<td>{escape(cell)}</td>' for cell in cells)}"
                   "</tr>" for heading, cells in rows)
    return f'<div class="card scrolls"><table><tr>{head}</tr>{body}</table></div>'


def summary(runs: list[Run]) -> str:
    return table(["Run", *COLUMNS], [(badge(at, run), [cell(run) for cell in COLUMNS.values()])
                                     for at, run in enumerate(runs)])


def settings(runs: list[Run]) -> str:
    def show(value: object) -> str:
        return value if isinstance(value, str) else json.dumps(value)

    names = dict.fromkeys(name for run in runs for name in run.settings)
    return table(["Setting", *(badge(at, run) for at, run in enumerate(runs))],
                 [(escape(name), [show(run.settings.get(name, "")) for run in runs])
                  for name in names])


def digits(number: float | None) -> str:
    return "" if number is None else f"{number:.6g}"


def results(runs: list[Run]) -> str:
    names = dict.fromkeys(name for run in runs for name in run.results)
    if not names:
        return ""
    return "<h2>The model's results</h2>" + table(
        ["Result", *(badge(at, run) for at, run in enumerate(runs))],
        [(escape(name), [digits(run.results.get(name)) for run in runs]) for name in names])


def estimates(sweep: Sweep) -> str:
    def cells(interval: Interval) -> list[str]:
        return [digits(number) for number in (interval.mean, interval.low, interval.high)]

    compares = sweep.compares
    return table(["Result", *(escape(option) for option in sweep.options), "Replications",
                  "Mean", "Low", "High", *["Difference", "Low", "High"] * compares],
                 [(escape(one.result), [*one.values, str(one.replications), *cells(one.interval),
                                        *cells(one.difference) * compares])
                  for one in sorted(sweep.estimates, key=lambda one: one.result)])


def heat_map(grid: HeatMap) -> str:
    least, most = min(grid.means.values(), default=0), max(grid.means.values(), default=0)

    def cell(mean: float | None) -> str:
        if mean is None:
            return "<td></td>"
        heat = (mean / 2 - least / 2) / (most / 2 - least / 2 or 1)
        return (f'<td style="background:rgba(0,90,160,{heat:.3f});'
                f'color:{"#fff" if heat > 0.6 else "inherit"}">{mean:.3g}</td>')

    head = "".join(f"<th>{escape(column)}</th>" for column in grid.columns)
    body = "".join(f"<tr><th>{escape(row)}</th>"
                   f"{''.join(cell(grid.means.get((column, row))) for column in grid.columns)}</tr>"
                   for row in grid.rows)
    return (f'<div class="card scrolls map"><h3>{escape(grid.title)}</h3><table><tr><th>'
            f'</th><th colspan="{len(grid.columns)}">{escape(grid.across)}</th></tr>'
            f"<tr><th>{escape(grid.down)}</th>{head}</tr>{body}</table></div>")


def findings_card(at: int, run: Run) -> str:
    parts = [f"<p><b>{escape(finding.headline)}</b> {escape(finding.evidence)} "
             f'<span class="remedy">{escape(finding.remedy)}</span></p>'
             for finding in findings(run)]
    parts.append(f"<p><b>How it ran.</b> {escape(how_it_ran(run))}</p>")
    parts += [f"<p><b>Warning:</b> {escape(warning)}</p>" for warning in run.warnings]
    return f'<div class="card"><h3>{badge(at, run)}</h3>{"".join(parts)}</div>'


def figure(chart: Chart | HeatMap) -> str:
    if isinstance(chart, HeatMap):
        return heat_map(chart)
    title = escape(chart.title)
    return (f'<div class="card"><h3>{title}</h3><div class="plot"><canvas role="img" '
            f'aria-label="{title}" data-chart="{escape(json.dumps(asdict(chart)))}"></canvas>'
            "</div></div>")


def section(heading: str, cards: list[str]) -> str:
    return f'<h2>{heading}</h2><div class="cards">{"".join(cards)}</div>\n' if cards else ""


def inline_script(source: str) -> str:
    source = re.sub(r"^//# sourceMappingURL=.*", "", source, flags=re.M)
    return "<script>" + re.sub(r"</(?=script)", r"<\\/", source, flags=re.I) + "</script>\n"


def render(inputs: Inputs, chart_js: str) -> str:
    runs, sweeps = inputs.runs, inputs.sweeps
    here = Path(__file__).parent
    names = [run.name or run.label for run in runs] + [sweep.label for sweep in sweeps]
    title = escape(", ".join(dict.fromkeys(names + [file.label for file in inputs.bands])))
    labels = [run.label for run in runs] + [sweep.label for sweep in sweeps]
    legend = json.dumps([{"label": label, "colour": colour(at)} for at, label in enumerate(labels)])
    return "".join([
        '<!DOCTYPE html>\n<html lang="en"><head><meta charset="utf-8">\n',
        '<meta name="viewport" content="width=device-width, initial-scale=1">\n',
        f"<title>{title}: run report</title>\n",
        f"<style>{(here / 'page.css').read_text(encoding='utf-8')}</style></head>\n",
        f'<body data-runs="{escape(legend)}" data-colours="{" ".join(COLOURS)}">',
        f"<h1>{title}: run report</h1>\n",
        results(runs),
        section("Means and their 95% intervals", [*map(figure, mean_charts(sweeps, len(runs)))]),
        section("Differences and their 95% intervals",
                [*map(figure, difference_charts(sweeps, len(runs)))]),
        section("The model's series: the mean, and the middle 90% of the runs",
                [*map(figure, band_charts(inputs.bands))]),
        *(f"<h2>{badge(at, sweep)}</h2>{estimates(sweep)}\n"
          for at, sweep in enumerate(sweeps, len(runs))),
        section("The model's series", [*map(figure, filled(model_series(runs)))]),
        f"<h2>The engine</h2>{summary(runs)}" if runs else "",
        section("What limits the run", [findings_card(at, run) for at, run in enumerate(runs)]),
        section("Over time", [*map(figure, filled(over_time(runs)))]),
        section("Modes and LPs", [*map(figure, filled(breakdowns(runs)))]),
        section("Settings", [settings(runs)] if runs else []),
        inline_script(chart_js),
        inline_script((here / "page.js").read_text(encoding="utf-8")),
        "</body></html>\n"])
