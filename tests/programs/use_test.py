import statistics
import unittest
from collections import Counter

from harness import ProgramTest


class UseTest(ProgramTest):
    def couriers(self, *args, **options):
        """The distinct lines, since OnGVT prints on any thread and at each snapshot."""
        return set(self.run_program("use-couriers", "-p", 16, *args, **options).stdout.splitlines())

    def survey(self):
        lines = self.run_program("use-survey", "-p", 9, "--sequential").stdout.splitlines()
        rows = (line.split(";") for line in lines if ";" in line)
        return {(int(lp), call): [float(x) for x in draws.split()] for lp, call, draws in rows}

    def assert_chances(self, draws, weights):
        counts = Counter(draws)
        self.assertEqual(set(counts), set(weights))
        for value, weight in weights.items():
            self.assertAlmostEqual(counts[value] / len(draws), weight / sum(weights.values()),
                                   delta=0.012)

    def test_every_mode_gives_the_sequential_result(self):
        expected = self.couriers("--sequential")
        self.assertIn("stopped: on_gvt", expected)
        self.assertEqual(sum(line.startswith("depot") for line in expected), 16)
        for mode in "full", "chunk", "undo", "auto":
            self.assertEqual(self.couriers("-c", 3, "--checkpoint", mode, "--force-rollbacks", 0.2,
                                           "--stats", "stats.json"), expected, mode)
            stats = self.stats()
            self.assertGreater(stats["rollbacks"], 0)
            self.assertEqual((stats["threads"], stats["unseen_writes"]), (3, 0))

    def test_options_reach_the_models_parser(self):
        for args, line in [(["-q7"], "greeting none, 16 depots, quota 7"),
                           (["--parcel_quota=8", "--greet"], "greeting hello, 16 depots, quota 8"),
                           (["--quota", 9, "--greet=hi", "--nprocesses=4", "--window", "front"],
                            "greeting hi, 4 depots, quota 9")]:
            self.assertIn(line, self.couriers(*args))
        self.assertNotEqual(self.couriers("-q5", "--star"), self.couriers("-q5"))
        self.assertIn("Parcels that each depot", self.run_program("use-couriers", "--help").stdout)

    def test_the_printed_config_holds_the_models_options(self):
        args = "-q", 20, "--star", "--greet", "--seed", 5
        printed = self.run_program("use-couriers", "-p", 16, *args, "--print-config").stdout
        (self.folder / "run.toml").write_text(printed)
        self.assertEqual(self.couriers("--config", "run.toml"), self.couriers(*args))

    def test_the_wall_timeout_ends_a_run_but_does_not_hold_one_up(self):
        self.assertIn("stopped: requested", self.couriers("-q", 10 ** 9, "-w", "100ms"))
        self.assertIn("stopped: on_gvt", self.couriers("-w", 3600))

    def test_bad_usage_is_named(self):
        self.assert_refused("the quota must be positive", "use-couriers", "-q", 0)
        self.assert_refused("the model refused its options", "use-couriers", "--window", "back")
        self.assert_refused("did you mean --star?", "use-couriers", "--starr")
        self.assertIn("square number of LPs",
                      self.run_program("use-couriers", "-p", 10, code=1).stderr)

    def test_the_distributions_have_their_moments_and_chances(self):
        survey = self.survey()
        for call, mean, variance in [("Random()", 0.5, 1 / 12), ("Expent(3)", 3, 9),
                                     ("Normal()", 0, 1), ("Gamma(7)", 7, 7), ("Poisson()", 1, 1)]:
            draws = survey[0, call]
            self.assertAlmostEqual(statistics.fmean(draws), mean, delta=0.03 * variance ** 0.5)
            self.assertAlmostEqual(statistics.variance(draws), variance, delta=0.08 * variance)
        self.assert_chances(survey[0, "RandomRange(-2, 3)"], dict.fromkeys(range(-2, 4), 1))
        self.assert_chances(survey[0, "RandomRangeNonUniform(1, 0, 3)"], {0: 1, 1: 3, 2: 1, 3: 3})
        self.assert_chances(survey[0, "Zipf(2, 3)"], {1: 1, 2: 1 / 4, 3: 1 / 9})

    def test_the_topologies_on_a_map_of_three_by_three(self):
        survey = self.survey()
        self.assertEqual(survey[4, "hexagon"], [1, 3, 7, 8, 5, 2])
        self.assertEqual(survey[0, "hexagon"], [3, 3, 3, 3, 1, 3])
        self.assertEqual(survey[4, "square"], [1, 3, 7, 5])
        self.assertEqual(survey[0, "square"], [3, 3, 3, 1])
        for lp, topology, receivers in [
                (4, "HEXAGON", [1, 2, 3, 5, 7, 8]), (0, "HEXAGON", [1, 3, 3, 3, 3, 3]),
                (4, "SQUARE", [1, 3, 5, 7]), (0, "SQUARE", [1, 3]), (4, "MESH", range(9)),
                (0, "STAR", range(9)), (4, "STAR", [0]), (4, "RING", [5]), (0, "BIDRING", [1, 8])]:
            with self.subTest(lp=lp, topology=topology):
                self.assert_chances(survey[lp, f"FindReceiver(TOPOLOGY_{topology})"],
                                    Counter(receivers))


if __name__ == "__main__":
    unittest.main()
