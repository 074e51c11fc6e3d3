"""What bench/run can measure. A suite's docstring is its heading."""
import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path
from statistics import median

from measure import Contender, Copies, alternate, compare

WORKLOADS = ["hold", "cells", "hotspot", "ledger"]
APPLICATIONS = ["fattree", "circuit", "epidemic", "roads"]

# The applications at other sizes, and models of quite other shapes.
OTHER_APPLICATIONS = ["epidemic 50000 10", "epidemic 2000000 3", "fattree 200000 0.2", "lattice",
                      "service", "spikes"]

# Spans of simulated time around the best for each application.
WINDOWS = {"fattree": (3, 10, 30), "circuit": (0, 1, 4), "epidemic": (0.005, 0.02, 0.05)}

# LPs, end time and knob, on either side of each workload's default.
SHAPES: dict[str, list[tuple[int, int, float]]] = {
    "hold": [(256, 16000, 0.25), (65536, 64, 0.25), (4096, 1000, 0), (4096, 1000, 1)],
    "cells": [(256, 200, 0.24), (2048, 40, 0.24), (1024, 200, 1)],
    "hotspot": [(256, 2000, 4000), (8192, 64, 4000), (1024, 2000, 400)],
    "ledger": [(64, 20000, 512), (1024, 1250, 128), (128, 10000, 2048)],
}

# In the order of hard_shapes.c's arguments, and what each of the hard shapes changes.
SHAPE_BASE: dict[str, float] = {"lps": 1024, "remote": 0.25, "events": 1, "busy_us": 0,
                                "lookahead": 0}
HARD_SHAPES: list[dict[str, float]] = [
    {"lps": 16}, {"lps": 16, "remote": 1}, {"lps": 16, "remote": 0}, {"lps": 16, "events": 64},
    {"lps": 256}, {"lps": 65536}, {"lps": 1000000}, {"lps": 1000000, "remote": 1},
    {"remote": 0}, {"remote": 1}, {"events": 8}, {"events": 64}, {"events": 64, "remote": 1},
    {"lookahead": 0.1}, {"lookahead": 1}, {"lookahead": 1, "remote": 1},
    {"busy_us": 1}, {"busy_us": 1, "lps": 16, "remote": 1},
    {"busy_us": 5, "lps": 256}, {"busy_us": 5, "lps": 256, "remote": 1},
    {"busy_us": 5, "lps": 256, "events": 64}, {"busy_us": 5, "lps": 256, "lookahead": 1},
    {"busy_us": 5, "lps": 65536},
    {"busy_us": 100, "lps": 256}, {"busy_us": 100, "lps": 256, "remote": 1},
    {"busy_us": 100, "lps": 16}, {"busy_us": 100, "lps": 16, "remote": 1}]


@dataclass
class Options:
    programs: Path
    simulated_programs: Path
    rounds: int
    threads: int
    workloads: list[str]
    peers: dict[str, str]
    models: list[str]
    cores: list[int]

    def baseline(self, workload: str, shape: Sequence[float] = ()) -> Contender:
        return Contender("baseline", [self.programs / f"{workload}-baseline", 0, *shape])

    def twcore(self, workload: str, threads: int, shape: Sequence[float] = ()) -> Contender:
        name = f"twcore, {threads} threads" if threads else "twcore, sequential"
        return Contender(name, [self.programs / f"{workload}-twcore", threads, *shape])

    def application(self, command: str, name: str, **settings: object) -> Contender:
        model, *arguments = command.split()
        env = {f"TWCORE_{key.upper()}": str(value) for key, value in settings.items()}
        program = self.programs / f"{model}-{'twcore' if settings else 'plain'}"
        return Contender(name, [program, *arguments], env)

    def race_application(self, command: str) -> None:
        compare(command, [self.application(command, "plain loop"),
                          self.application(command, "twcore, sequential", sequential="true"),
                          self.application(command, f"twcore, {self.threads} threads",
                                           threads=self.threads)], self.rounds)

    def rivals(self, workload: str, shape: Sequence[float]) -> list[Contender]:
        return [Contender(name, [pattern.replace("{}", workload), self.threads, *shape])
                for name, pattern in self.peers.items()]

    def race(self, workload: str, shape: Sequence[float] = ()) -> None:
        baseline = self.baseline(workload, shape)
        field = [baseline, self.twcore(workload, self.threads, shape),
                 *self.rivals(workload, shape),
                 Copies(f"baseline, {self.threads} at once", baseline.command, count=self.threads)]
        compare(" ".join([workload, *map(str, shape)]), field, self.rounds)


def applications(options: Options) -> None:
    """The applications: time, speed as a multiple of the plain loop's, and peak memory"""
    for name in APPLICATIONS:
        options.race_application(name)


def unsteady(options: Options) -> None:
    """The applications at other sizes, and models of other shapes"""
    for command in OTHER_APPLICATIONS:
        options.race_application(command)


def windows(options: Options) -> None:
    """Pinned windows on the applications, as a multiple of the default's speed"""
    for name, spans in WINDOWS.items():
        compare(name, [options.application(name, f"window {span}", threads=options.threads,
                                           window=span) for span in ("auto", *spans)],
                options.rounds)


def workloads(options: Options) -> None:
    """The reference workloads: time, speed as a multiple of the baseline's, and peak memory"""
    for workload in options.workloads:
        options.race(workload)


def shapes(options: Options) -> None:
    """The same at other sizes (LPs, end time, knob)"""
    for workload in options.workloads:
        for shape in SHAPES[workload]:
            options.race(workload, shape)


def threads(options: Options) -> None:
    """Fewer and more threads than cores"""
    for workload in options.workloads:
        field = [options.twcore(workload, count) for count in (0, 1, 2, 8)]
        compare(workload, [options.baseline(workload), *field], options.rounds)


def memory(options: Options) -> None:
    """Peak memory when hold runs ten times as long"""
    for end in (2000, 20000):
        compare(f"hold until {end}", [options.twcore("hold", options.threads, (4096, end, 0.25))],
                options.rounds)


def pinned(name: str, command: list[object]) -> Contender:
    """`name` is a checkpoint mode, then a tracker or the kind of undo log."""
    mode, *detail = name.split()
    env = {"TWCORE_CHECKPOINT": mode}
    if detail:
        env["TWCORE_UNDO_LOG" if mode == "undo" else "TWCORE_TRACKER"] = detail[0]
    return Contender(name, command, env)


def modes(options: Options) -> None:
    """Checkpoint modes on the workloads, as a multiple of the speed of auto"""
    for workload in options.workloads:
        command = options.twcore(workload, options.threads).command
        names = ["auto", "full", "chunk", "page", "buddy", "undo"]
        compare(workload, [pinned(name, command) for name in names], options.rounds)


def pcs(options: Options) -> None:
    """Checkpoint modes on PCS with 1,000 channels, as a multiple of the speed of auto"""
    command: list[object] = [options.programs / "twcore-pcs", "--threads", options.threads,
                             "--lps", 256, "--end", 400]
    names = ["auto", "evolve", "full", "chunk", "page uffd", "buddy uffd", "page mprotect",
             "buddy mprotect", "undo code", "undo data"]
    compare("pcs", [pinned(name, command) for name in names], options.rounds)


def mpi(options: Options) -> None:
    """Two ranks of one thread, over shared memory; times include starting MPI"""
    mpirun = ["mpirun", "-n", 2, "--mca", "pml", "ob1", "--mca", "btl", "self,vader"]
    as_root = {"OMPI_ALLOW_RUN_AS_ROOT": "1", "OMPI_ALLOW_RUN_AS_ROOT_CONFIRM": "1"}
    for workload in options.workloads:
        ranks = Contender("twcore, 2 ranks", [*mpirun, *options.twcore(workload, 1).command],
                          as_root)
        compare(workload, [options.baseline(workload), ranks], options.rounds)
        stats = ranks.stats[-1]
        print(f"{'':36}{stats['remote_messages'] / stats['committed_events']:.4f} messages and "
              f"{stats['remote_events'] / stats['committed_events']:.3f} remote events per event, "
              f"{stats['seconds'] / stats['gvt_rounds'] * 1e6:.0f} us per GVT round")


def speedup(options: Options) -> None:
    """The bundled models, as a multiple of the first row's speed"""
    def model(name: str, label: str, *flags: object) -> Contender:
        return Contender(label, [options.programs / f"twcore-{name}", *flags])
    threads = ("--threads", options.threads)
    for name, end in (("pcs", 200), ("tbc", 1500)):
        compare(name, [model(name, "sequential", "--end", end, "--sequential"),
                       model(name, "parallel", "--end", end, *threads)], options.rounds)
    large = ("--lps", 4096, "--end", 80, *threads)
    compare("pcs, 4,096 cells", [model("pcs", "window 0", *large, "--window", 0),
                                 model("pcs", "window auto", *large)], options.rounds)


def snapshots(options: Options) -> None:
    """Snapshots by the wall clock: their cost on PCS, and their delay under 5 ms handlers"""
    pcs = [options.programs / "twcore-pcs", "--threads", options.threads, "--end", 100,
           "--snapshot-every", "auto", "--snapshot-period"]
    field = [Contender("none", [*pcs, 1e6]), Contender("10 a second", [*pcs, 0.1]),
             Contender("the same, heuristic", [*pcs, 0.1, "--snapshot-align", "heuristic"])]
    compare("pcs", field, options.rounds)
    for contender in field[1:]:
        replayed = median(run["snapshot_replayed_events"] / run["snapshots"]
                          for run in contender.stats)
        print(f"{'':36}{contender.name:<24}{replayed:8.0f} events replayed per snapshot")

    slow = [options.programs / "twcore-phold", "--threads", options.threads, "--lps", 32,
            "--end", 12, "--busy-us", 5000, "--snapshot-every", "auto", "--snapshot-period", 0.023]
    field = [Contender(way, [*slow, "--snapshot-switch", way]) for way in ("poll", "signal")]
    alternate(field, options.rounds)
    for contender in field:
        delay = median(run["snapshot_delay"] for run in contender.stats)
        print(f"{'phold':36}{contender.name:<24}{delay * 1e6:8.0f} us until all have switched")


def interfaces(options: Options) -> None:
    """hold on the C++ interface, as a multiple of its speed on ROOT-Sim 3's C interface"""
    for count in (0, options.threads):
        field = [options.twcore(workload, count) for workload in ("hold", "hold-cxx")]
        title = field[0].name
        field[0].name, field[1].name = "C", "C++"
        compare(title, field, options.rounds)


def hard_shapes(options: Options) -> None:
    """Hard shapes of classic PHOLD, as a multiple of the sequential engine's speed"""
    for change in HARD_SHAPES:
        shape = {**SHAPE_BASE, **change}
        lps, *rest = shape.values()
        population = lps * shape["events"]
        # Up to two seconds of sequential work, or else a few turns for each event.
        events = max(2 / (4e-7 + 1e-6 * shape["busy_us"]), 4 * population)
        arguments = (lps, events * (1 + shape["lookahead"]) / population, *rest)
        field = [options.twcore("hard-shapes", count, arguments) for count in (0, options.threads)]
        compare(", ".join(f"{key} {value}" for key, value in change.items()),
                field + options.rivals("hard-shapes", arguments), options.rounds)


def checks(options: Options) -> None:
    """--check against --sequential, and audits against none"""
    for name in APPLICATIONS:
        compare(name, [options.application(name, "--check", check="true"),
                       options.application(name, "--sequential", sequential="true")],
                options.rounds)
        field = [options.application(name, "--audit off", audit="off"),
                 options.application(name, "default", threads=options.threads)]
        field[0].env |= field[1].env
        compare(name, field, options.rounds)
        share = field[1].figure("audit_seconds") / field[1].figure("seconds")
        print(f"{'':<36}audits: {share:.1%} of the time, "
              f"{field[1].figure('audited_events'):.0f} events")


def networks(options: Options) -> None:
    """The fat tree on Network: events per second, as a multiple of the application's"""
    field = [options.application("fattree", "application", threads=options.threads)]
    for flags in "", "--shuffle", "--shuffle --placement numbers":
        field.append(Contender(f"Network {flags}", [options.programs / "example-fat-tree",
                                                    "--threads", options.threads, *flags.split()]))
    # They draw other random numbers, so their results differ. Times are of the whole process.
    rates: dict[str, list[float]] = {contender.name: [] for contender in field}
    for _ in range(options.rounds):
        for contender in field:
            start = time.perf_counter()
            contender.run()
            rates[contender.name].append(
                contender.stats[-1]["committed_events"] / (time.perf_counter() - start))
    for contender in field:
        ratio = median(ours / theirs
                       for ours, theirs in zip(rates[contender.name], rates["application"]))
        print(f"{contender.name:<40}{ratio:8.2f} x{contender.megabytes():8.1f} MB")


SUITES: dict[str, Callable[[Options], None]] = {
    suite.__name__: suite for suite in (applications, unsteady, windows, workloads, shapes,
                                        threads, memory, modes, pcs, speedup, snapshots, mpi,
                                        interfaces, hard_shapes, checks, networks)}
