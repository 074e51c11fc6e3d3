"""Times a calibration of 1,000 runs through the installed package, and the same one in SimPy.

    python3 bench/python/calibration.py [END [RUNS]]

Each step of the optimiser runs both, and the bare program, so that all meet the same noise.
"""
import os
import random
import statistics
import sys
import time
from pathlib import Path

import simpy

import twcore

OBSERVED_STAY = 2.0
END = float(sys.argv[1]) if len(sys.argv) > 1 else 900
RUNS = int(sys.argv[2]) if len(sys.argv) > 2 else 1000
QUEUE = twcore.build(Path(__file__).with_name("queue.cpp"))


def in_simpy(treatment, seed):
    draw, clinic, stays = random.Random(seed), simpy.Environment(), []
    doctors = simpy.Resource(clinic, 2)

    def patient(length):
        arrived = clinic.now
        with doctors.request() as doctor:
            yield doctor
            yield clinic.timeout(length)
        stays.append(clinic.now - arrived)

    def arrivals():
        while True:
            yield clinic.timeout(draw.expovariate(1))
            clinic.process(patient(draw.expovariate(1 / treatment)))

    clinic.process(arrivals())
    clinic.run(END)
    return statistics.fmean(stays)


def in_twcore(treatment, seed):
    return QUEUE.run(treatment=treatment, seed=seed, end=END, sequential=True).results["mean stay"]


def bare_program(treatment, seed):
    """It writes no file, and nobody reads what it prints."""
    words = [str(QUEUE.path), f"--treatment={treatment}", f"--seed={seed}", f"--end={END}",
             "--sequential"]
    quiet = [(os.POSIX_SPAWN_OPEN, stream, os.devnull, os.O_WRONLY, 0) for stream in (1, 2)]
    assert os.waitpid(os.posix_spawn(words[0], words, os.environ, file_actions=quiet), 0)[1] == 0


def main():
    fits = {in_simpy: 1.0, in_twcore: 1.0}
    seconds = dict.fromkeys([*fits, bare_program], 0.0)
    for step in range(1, RUNS + 1):
        for model in seconds:
            start = time.perf_counter()
            stay = model(fits.get(model, fits[in_twcore]), step)
            seconds[model] += time.perf_counter() - start
            if model in fits:  # Robbins and Monro's step
                fits[model] -= 0.3 * (stay - OBSERVED_STAY) / step
    for model, total in seconds.items():
        fit = f", treatment {fits[model]:.3f}" if model in fits else ""
        print(f"{model.__name__}: {1000 * total / RUNS:.2f} ms a run{fit}")
    QUEUE.sweep(end=END, progress=False)  # imports pandas
    start = time.perf_counter()
    QUEUE.sweep(end=END, replications=RUNS, progress=False)
    print(f"sweep: {1000 * (time.perf_counter() - start) / RUNS:.2f} ms a run")


if __name__ == "__main__":
    main()
