"""The suites for processes, replications and saved runs. A suite's docstring is its heading."""
import tempfile
from collections.abc import Callable
from pathlib import Path
from statistics import median

from measure import ROOT, Contender, Copies, compare, print_rows
from suites import Options

NO_STATS = {"TWCORE_STATS": ""}


def processes(options: Options) -> None:
    """M/M/1 queues as processes. --peer cimba=PATH adds its MM1_single, built for 10^7 jobs"""
    def queues(form: str, *flags: object) -> Contender:
        return Contender(f"as {form}", [options.programs / f"queues-as-{form}", *flags])
    # A peer draws other random numbers, so its result differs.
    field = [*(Contender(name, [path]) for name, path in options.peers.items()),
             *map(queues, ("processes", "customers", "events"))]
    for _ in range(options.rounds):
        for contender in field:
            contender.run()
    print_rows("one queue", field)
    network = ("--lps", 1024, "--jobs", 2000, "--onward", 0.5)
    for engine in ("--threads", options.threads), ("--sequential",):
        compare(f"1,024 queues, {engine[0]}",
                [queues(form, *network, *engine) for form in ("events", "processes", "customers")],
                options.rounds)
    for flags in "", "--lps 1000", "--in-queue", "--in-queue --lps 1000":
        crowd = Contender(flags, [options.programs / "crowd", *flags.split()])
        compare("a million processes", [crowd], 1)


def replications(options: Options) -> None:
    """Sixteen replications of the clinic, and what the machine gives two unrelated runs"""
    command: list[object] = [options.programs / "example-clinic", "--end", 1e6,
                             "--replications", 16]
    one = Contender("1 thread", [*command, "--threads", 1], NO_STATS)
    compare("clinic", [one, Contender(f"{options.threads} threads",
                                      [*command, "--threads", options.threads], NO_STATS),
                       Copies(f"1 thread, {options.threads} at once", one.command, NO_STATS,
                              count=options.threads)], options.rounds)


def saving(options: Options) -> None:
    """Each step's time, its rate over the file's size, and its peak memory over the run's"""
    steps = ("run", "save", "copy", "load", "mark", "rewind")
    for lps, numbers in (1_000_000, 4), (4096, 32768), (4, 1 << 25):
        # /tmp may be in memory, and the project's own folder is more likely on a disk.
        with tempfile.TemporaryDirectory(dir=ROOT / "build") as folder:
            file = Path(folder, "run")
            program = options.programs / "saving-bench"
            field = {step: Contender(step, [program, step, lps, numbers, file],
                                     {"TWCORE_THREADS": str(options.threads)}) for step in steps}
            seconds: dict[str, list[float]] = {step: [] for step in steps}
            for _ in range(options.rounds):
                for step, contender in field.items():
                    seconds[step].append(float(contender.run()))
            megabytes = file.stat().st_size / 1e6
        print(f"{lps:,} LPs: a file of {megabytes:.0f} MB, "
              f"a run of {field['run'].megabytes():.0f} MB")
        for step in steps[1:]:
            time = median(seconds[step])
            print(f"{'':36}{step:<24}{time:8.3f} s{megabytes / time:8.0f} MB/s"
                  f"{field[step].megabytes() / field['run'].megabytes():8.2f} x")


SUITES: dict[str, Callable[[Options], None]] = {
    suite.__name__: suite for suite in (processes, replications, saving)}
