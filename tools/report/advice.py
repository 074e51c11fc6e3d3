"""Says what limits a run, and what to try."""
from collections.abc import Iterator
from dataclasses import dataclass

from runs import Run
from wording import count, percent, size

# A cost below this share of the workers' time is not worth a user's effort.
NOTABLE = 0.15
# About what one core copies in a second. It only ranks the cost of checkpoints.
COPIED_BYTES_PER_SECOND = 10e9
# With fewer pending events than this for each thread, workers mostly wait for each other.
EVENTS_TO_SHARE = 16
# With fewer events than this per thread between snapshots, synchronising costs more than they do.
EVENTS_PER_MEETING = 2000


@dataclass(frozen=True)
class Finding:
    weight: float  # roughly the share of the workers' time at stake
    headline: str
    evidence: str
    remedy: str


def how_it_ran(run: Run) -> str:
    """The modes, the lookahead and the sends that set it."""
    shares = sorted(run.shares().items(), key=lambda way: -way[1])
    ways = [f"{percent(share)} {way}" for way, share in shares if share >= 0.005]
    sentences = [f"The events ran {', '.join(ways)}." if ways else "No event ran."]
    if run.lookahead is not None:
        sentences.append(f"The lookahead was {run.lookahead:.3g}.")
    if run.is_mostly("in safe windows"):
        sentences.append(f"A window held about {count(events_per_window(run))} events.")
    if run.last_breach is not None:
        sentences.append(f"Breaches of it: {count(run.breaches)}. In the last, {run.last_breach}.")
    elif run.shortest_send is not None:
        sentences.append(f"No send to another LP was sooner than when {run.shortest_send}.")
    return " ".join(sentences)


def events_per_window(run: Run) -> float:
    return run.safe / max(run.safe_windows, 1)


def longer_delays(run: Run) -> str:
    if run.shortest_send is None:
        return "Give events between LPs longer delays where the model allows"
    return (f"Give events between LPs longer delays where the model allows ({run.shortest_send}, "
            "and safe windows are no longer than the least delay)")


def breaches(run: Run) -> Iterator[Finding]:
    if run.last_breach is not None and run.is_mostly("in safe windows"):
        yield Finding(run.rollback_share, f"LP {run.last_breach.lp} breaks the lookahead.",
                      f"{run.last_breach}. Going back for {count(run.breaches)} such sends took "
                      f"{percent(run.rollback_share)} of the workers' time.",
                      "Give that send as long a delay as the others have, if the model allows.")


def rollbacks(run: Run) -> Iterator[Finding]:
    if run.is_mostly("in safe windows") and run.forced_rollbacks == 0:
        return
    if run.forced_rollbacks > 0:
        remedy = "Leave out --force-rollbacks, which undoes work on purpose."
    elif run.pins("window"):
        remedy = "Leave out --window, or make it smaller, so that LPs run less far ahead."
    else:
        remedy = f"{longer_delays(run)}, merge LPs that talk all the time, or use fewer threads."
    yield Finding(max(1 - run.efficiency, run.rollback_share), "Rollbacks waste work.",
                  f"{percent(1 - run.efficiency)} of the processed events were undone, and rolling "
                  f"back took {percent(run.rollback_share)} of the workers' time.", remedy)


def lack_of_parallelism(run: Run) -> str | None:
    """The remedy, if the run shows why its workers could not all be kept busy."""
    if run.cpu_wait > NOTABLE * run.seconds * run.threads:
        return (f"Its threads waited {run.cpu_wait:.2g} s for a CPU. Use fewer threads, or stop "
                "what else runs on these CPUs.")
    if run.lps < 8 * run.threads:
        return f"Split the model into more than {run.lps:.0f} LPs, or use fewer threads."
    if run.pending is not None and run.pending < EVENTS_TO_SHARE * run.threads:
        return (f"Only about {count(run.pending)} events were pending at a time, so few can run "
                "at once. Use fewer threads, or run several seeds side by side.")
    if run.committed < EVENTS_PER_MEETING * run.threads * run.snapshots:
        return (f"The workers met for a snapshot every {count(run.committed / run.snapshots)} "
                "events. Take snapshots less often, by --snapshot-every.")
    return None


def waiting(run: Run) -> Iterator[Finding]:
    remedy = lack_of_parallelism(run)
    if remedy is None and run.pins("window"):
        remedy = "Leave out --window, so that it can follow the events that are pending."
    if remedy is None and run.is_mostly("in safe windows"):
        remedy = (f"They meet after each safe window, of about {count(events_per_window(run))} "
                  f"events, and wait for the one with the most work. {longer_delays(run)}, or "
                  "split the busiest LPs.")
    yield Finding(run.waiting_share, "Workers wait for work.",
                  f"They were idle for {percent(run.waiting_share)} of their time.",
                  remedy or "The work keeps moving between LPs, or sits in a few neighbouring "
                  "ones. Number the LPs so that those that are busy together lie far apart.")


def fallback(run: Run) -> Iterator[Finding]:
    if run.threads > 1:
        share = run.per_event(run.in_order)
        yield Finding(share * (1 - 1 / run.threads), "One thread was faster than several.",
                      f"twcore ran {percent(share)} of the events in order for that reason.",
                      lack_of_parallelism(run) or "The events cost less than passing them between "
                      f"cores. {longer_delays(run)}, number the LPs so that those that talk to "
                      "each other are neighbours, or run several seeds side by side.")


def hot_lp(run: Run) -> Iterator[Finding]:
    if not run.busiest:
        return
    lp = max(run.busiest, key=lambda lp: lp.events)
    share = min(run.per_event(lp.events), 1)
    if share * run.threads > 1:
        yield Finding(1 - 1 / (share * run.threads), f"LP {lp.number} is a bottleneck.",
                      f"It has {percent(share)} of the events and runs on one thread at a time, so "
                      f"the speed-up cannot pass about {1 / share:.2g}.",
                      "Split its work among several LPs.")


def checkpoints(run: Run) -> Iterator[Finding]:
    if run.is_mostly("in safe windows"):
        remedy = "Safe windows copy whole LPs now and then. Move constant data out of the LPs."
    elif run.pins("checkpoint") or run.pins("checkpoint-interval"):
        remedy = "Leave out --checkpoint and --checkpoint-interval, so that they adapt."
    else:
        remedy = ("Move data that never changes out of the LPs, and build with twcore_add_model, "
                  "so that only what an event writes is logged.")
    copying = run.checkpoint_bytes / COPIED_BYTES_PER_SECOND / run.threads
    yield Finding(min(copying / max(run.seconds, 1e-9), 1), "Saving state is costly.",
                  f"Checkpoints took {size(run.per_event(run.checkpoint_bytes))} per event.",
                  remedy)


def coasting(run: Run) -> Iterator[Finding]:
    if run.is_mostly("in safe windows"):
        return
    if run.pins("checkpoint-interval"):
        remedy = "Leave out --checkpoint-interval, or make it smaller."
    else:
        remedy = "Make the LPs' states smaller, so that copying them more often pays."
    yield Finding(run.replayed / max(run.replayed + run.processed, 1),
                  "Many events are run again to rebuild state.",
                  f"{count(run.replayed)} were replayed after rollbacks, beside "
                  f"{count(run.processed)} processed.", remedy)


def unseen_writes(run: Run) -> Iterator[Finding]:
    yield Finding(run.per_event(run.unseen_writes) / 2, "The write probes miss some code.",
                  f"{percent(run.per_event(run.unseen_writes))} of the events called code with no "
                  "probes, so their whole LP had to be copied.",
                  "List that code among the SOURCES of twcore_add_model, or try --checkpoint page.")


def memory_growth(run: Run) -> Iterator[Finding]:
    if len(run.timeline) < 4:
        return
    middle, last = run.timeline[len(run.timeline) // 2], run.timeline[-1]
    if last.memory_bytes > 1.5 * middle.memory_bytes + 2 ** 26:
        yield Finding(NOTABLE, "Memory keeps growing.",
                      f"It went from {size(middle.memory_bytes)} to {size(last.memory_bytes)} in "
                      "the second half of the run.",
                      "Look for containers that only grow. If there are none, set --memory-limit.")


def findings(run: Run) -> list[Finding]:
    """At least one, and the weightiest first."""
    if run.seconds < 0.1:
        return [Finding(0, "The run is too short to judge.", f"It took {run.seconds:.2g} s.",
                        "Raise --end until it takes a second or more.")]
    rules = (breaches, rollbacks, waiting, fallback, hot_lp, checkpoints, coasting, unseen_writes,
             memory_growth)
    found = [finding for rule in rules for finding in rule(run) if finding.weight >= NOTABLE]
    if found:
        return sorted(found, key=lambda finding: -finding.weight)
    if run.threads == 1:
        return [Finding(0, "One thread limits the run.", "It has no parallelism.",
                        "Leave out --sequential and --threads, to use every CPU.")]
    return [Finding(0, "The events themselves limit the run.",
                    f"{percent(run.efficiency)} of them committed, and the workers were idle for "
                    f"{percent(run.waiting_share)} of their time.",
                    "Add threads if you have more CPUs, or profile the model's handlers.")]
