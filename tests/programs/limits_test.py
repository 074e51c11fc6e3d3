import resource
import subprocess
import unittest

from harness import BIN, ProgramTest

MIB = 1 << 20


def address_space(size):
    return lambda: resource.setrlimit(resource.RLIMIT_AS, (size, size))


def file_size(size):
    return lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (size, size))


class LimitsTest(ProgramTest):
    def peak(self, shape, size, *args, threads=2):
        """Holds a shape to its sequential result, and returns the parallel run's peak memory."""
        model = ("shapes", "--shape", shape, "--size", size, *args)
        expected = self.run_program(*model, "--sequential").stdout
        actual = self.run_program(*model, "--threads", threads, "--stats", "stats.json").stdout
        self.assertEqual(actual, expected)
        return self.stats()["peak_memory_bytes"]

    def test_a_racing_lp_does_not_fill_memory(self):
        for window in ("auto", 1e9):
            self.assertLess(self.peak("race", 4096, "--lps", 2, "--end", 3e5, "--window", window),
                            256e6)

    def test_a_limit_holds_optimism_back(self):
        self.assertLess(self.peak("race", 4096, "--lps", 2, "--end", 1e5, "--window", 1e9,
                                  "--memory-limit", 16 * MIB), 56 * MIB)

    def test_outgrowing_the_limit_says_where_memory_went_and_keeps_the_results(self):
        for shape, culprit in (("grow", r"LP states hold \d\d\.\d MiB \(LP 0"),
                               ("flood", r"pending events \d\d\.\d MiB")):
            model = ("shapes", "--shape", shape, "--size", 8000, "--lps", 2)
            for engine in (["--sequential"], ["--threads", 2]):
                done = self.run_program(*model, *engine, "--memory-limit", 64 * MIB,
                                        "--stats", "stats.json", code=1)
                self.assertGreater(self.stats()["committed_events"], 0)
                self.assertRegex(done.stderr, "memory limit of 64 MiB.*" + culprit)
                time = done.stdout.splitlines()[1].split()[1]
                self.assertEqual(done.stdout.replace("requested", "end_time"),
                                 self.run_program(*model, "--sequential", "--end", time).stdout)

    def test_an_allocation_that_the_limit_refuses_names_the_limit(self):
        for engine in (["--sequential"], ["--threads", 2]):
            done = self.run_program("shapes", "--shape", "block", "--size", 256 * MIB, "--lps", 2,
                                    *engine, "--memory-limit", 64 * MIB, code=1)
            self.assertRegex(done.stderr, "LP 0 at time .*: out of memory.*, under memory-limit: ")

    def test_a_limit_under_a_mebibyte_is_named(self):
        done = self.run_program("shapes", "--shape", "grow", "--size", 8000, "--lps", 2,
                                "--sequential", "--memory-limit", MIB // 2, code=1)
        self.assertIn("memory limit of 0.5 MiB", done.stderr)

    def test_large_payloads_and_blocks(self):
        self.assertLess(self.peak("payload", 16 * MIB, "--lps", 2, "--end", 60), 512 * MIB)
        self.assertLess(self.peak("block", 1024 * MIB, "--lps", 1, "--end", 20), 3500 * MIB)

    def test_a_million_small_lps(self):
        self.assertLess(self.peak("hold", 10**6, "--lps", 10**6, "--end", 4), 450e6)
        self.assertLess(self.peak("hold", 8, "--lps", 10**6, "--end", 2e4), 300e6)

    def test_a_million_pending_events_at_one_lp(self):
        self.assertLess(self.peak("backlog", 10**6, "--lps", 1), 256e6)

    def test_a_long_chain_of_delays_that_round_to_zero(self):
        self.peak("chain", 10**5, "--lps", 3)
        self.assertEqual(self.stats()["committed_events"], 100001)

    def test_memory_stays_bounded_inside_one_timestamp(self):
        self.assertLess(self.peak("chain", 4 * 10**6, "--lps", 16), 40e6)
        self.assertLess(self.peak("chain", 4 * 10**6, "--lps", 16, "--checkpoint", "full"), 64e6)
        self.assertEqual(self.stats()["in_order_events"], 0)

    def test_rearmed_timeouts_do_not_pile_up(self):
        self.assertLess(self.peak("rearm", 0, "--lps", 1, "--end", 2e6), 56 * MIB)

    def test_an_lp_that_once_held_millions_of_nodes_is_not_copied_whole(self):
        model = (8_500_000, "--lps", 8, "--end", 300, "--force-rollbacks", 0.2)
        self.peak("drained", *model)
        self.assertGreater(self.stats()["rollbacks"], 0)
        # Its allocator's bitmap alone has a megabyte, and it runs an eighth of the events.
        self.assertLess(self.stats()["checkpoint_bytes"], 1000 * self.stats()["processed_events"])
        self.peak("drained", *model, "--checkpoint", "full")

    def test_256_workers_with_65536_lps_fit_in_500_mb(self):
        self.assertLess(self.peak("hold", 0, "--lps", 65536, "--end", 10, "--checkpoint", "full",
                                  threads=256), 500e6)

    def test_past_the_limits_it_refuses_clearly(self):
        self.assert_refused("LPs need at least", "shapes", "--lps", 1 << 30)
        for model in (("--shape", "grow", "--size", MIB, "--lps", 2),
                      ("--shape", "flood", "--size", MIB, "--lps", 2),
                      ("--shape", "hold", "--lps", 4 * 10**6)):
            done = self.run_program("shapes", *model, "--threads", 2, code=1,
                                    preexec_fn=address_space(800 * MIB))
            self.assertIn("out of memory", done.stderr)

    def test_too_many_lps_for_ulimit_are_refused_by_every_front_end(self):
        cause = "1000000000 LPs need at least .* the 500.0 MiB that ulimit -v allows"
        for code, *command in ((2, "twcore-phold", "--lps", 10**9),
                               (2, "twcore-phold", "--lps", 10**9, "--sequential"),
                               (2, "example-relay", "--lps", 10**9),
                               (2, "use-couriers", "-p", 10**9),
                               (1, "hold-twcore", 2, 10**9, 1, 1)):
            done = self.run_program(*command, code=code, preexec_fn=address_space(500 * MIB))
            self.assertRegex(done.stderr, cause)
        done = self.run_program("twcore-pcs", "--lps", 10**6, "--sequential", code=1,
                                preexec_fn=address_space(300 * MIB))
        self.assertIn("setting up 1000000 LPs, within the 300.0 MiB that ulimit -v", done.stderr)

    def test_undo_code_needs_no_room_in_a_file(self):
        model = ("twcore-pcs", "--lps", 8, "--end", 50)
        done = self.run_program(*model, "--threads", 2, "--checkpoint", "undo",
                                "--undo-log", "code", "--force-rollbacks", 0.2,
                                preexec_fn=file_size(0))
        self.assertEqual(done.stdout, self.run_program(*model, "--sequential").stdout)
        self.assertRegex(done.stderr, r" [1-9]\d* rollbacks")

    def test_a_file_that_passes_ulimit_is_an_error_and_keeps_the_results(self):
        model = ("twcore-pcs", "--lps", 8, "--end", 50, "--threads", 2, "--snapshot-every", 1)
        for flag in "--stats", "--series":
            done = self.run_program(*model, flag, "file", code=1, preexec_fn=file_size(100))
            self.assertIn("cannot write file: File too large for ulimit -f", done.stderr)
            self.assertIn("stopped:", done.stdout)
        with open(self.folder / "results", "w") as results:
            done = self.run_program(*model, code=1, stdout=results, preexec_fn=file_size(10))
        self.assertIn("cannot write the results", done.stderr)

    def draws(self, count, **wanted):
        """What those of the first seeds draw that have one of the wanted values of each name."""
        lines = self.run_program("twcore-stress", 1, count, "--list").stdout.splitlines()
        draws = [{tuple(word.split("=")) for word in line.split()} for line in lines]
        return [draw for draw in draws
                if all(any((name.replace("_", "-"), value) in draw for value in values.split())
                       for name, values in wanted.items())]

    def stress_seeds_that_draw(self, count, **wanted):
        draws = self.draws(4000, **wanted)
        self.assertGreaterEqual(len(draws), count, wanted)
        return "".join(self.stress(dict(draw)["seed"], 1) for draw in draws[:count])

    def stress(self, first, count):
        done = subprocess.run([BIN / "twcore-stress", str(first), str(count)], text=True,
                              capture_output=True, timeout=300)
        # The exit code also asks for a rollback, and one seed may have none.
        self.assertIn(" 0 differ", done.stdout, f"from seed {first}: {done}")
        return done.stdout

    def test_random_models_on_random_engines(self):
        seeds = 80
        drawn = set().union(*self.draws(seeds))
        for name, values in (
                ("model", "random depots workshops"), ("ties", "sender random"),
                ("step", "edit inject reseed pause detour resume"), ("stops", "0 1"),
                ("placement", "auto links numbers"), ("safe-windows", "auto always never"),
                ("checkpoint", "auto evolve full chunk page buddy undo random"),
                ("snapshot-every", "auto set"), ("snapshot-period", "inf 0.001"),
                ("snapshot-align", "gvt heuristic"), ("snapshot-switch", "signal poll"),
                ("requests", "0 1"), ("breach", "0 0.002 0.02"), ("threads", "1 2 3 4 8")):
            self.assertLessEqual({(name, value) for value in values.split()}, drawn)
        self.assertRegex(self.stress(1, seeds), r" [1-9]\d* rollbacks, [1-9]\d* safe events, [1-9]")

    def test_snapshots_by_signal_among_write_faults(self):
        said = self.stress_seeds_that_draw(16, tracker="mprotect", checkpoint="page buddy",
                                           snapshot_period="0.001", snapshot_switch="signal",
                                           safe_windows="never")
        self.assertRegex(said, r" [1-9]\d* timed snapshots")

    def test_snapshots_by_signal_of_a_network_that_is_placed_by_its_links(self):
        said = self.stress_seeds_that_draw(10, model="depots workshops", placement="links",
                                           threads="2 3 4", snapshot_period="0.001",
                                           snapshot_switch="signal", safe_windows="never")
        self.assertRegex(said, r" [1-9]\d* timed snapshots")


if __name__ == "__main__":
    unittest.main()
