"""Fits an epidemic's rate to a series of daily counts, sweeps around the fit, and plots both."""
from pathlib import Path

import matplotlib.pyplot as plt
import numpy as np
from scipy.optimize import minimize_scalar

import twcore

epidemic = twcore.build(Path(__file__).with_name("epidemic.cpp"))


def curve(**arguments):
    """How many are ill on each day. An epidemic that has died out has no more rows."""
    series = epidemic.run(**arguments).series
    return series.set_index("time")["ill"].reindex(np.arange(1.0, 60), fill_value=0)


# Made-up observations, so that the right answer is known. Read your own with pandas.read_csv.
observed = curve(rate=0.62, seed=2026)

# Every trial has the same seed, so that the optimiser sees less noise.
fit = minimize_scalar(lambda rate: ((curve(rate=rate) - observed) ** 2).sum(),
                      bounds=(0.3, 1.2), method="bounded", options={"xatol": 0.005})
print(f"rate: {fit.x:.3f}")

runs = epidemic.sweep(rate=fit.x * np.linspace(0.8, 1.2, 5), replications=10, series=True)
print(runs.groupby("rate")["cases"].mean())

figure, (by_day, by_rate) = plt.subplots(1, 2, figsize=(10, 4), layout="tight")
for rate, rows in runs.series.groupby("rate"):
    by_day.plot(rows.groupby("time")["ill"].mean(), label=f"rate {rate:.2f}")
by_day.plot(observed, "k.", label="observed")
by_day.set(xlabel="day", ylabel="people who are ill")
by_day.legend()
runs.plot.scatter("rate", "cases", ax=by_rate)
figure.savefig("epidemic.png")
