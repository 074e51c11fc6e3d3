"""--replications and --sweep."""
import csv
import re
import signal
import statistics
import subprocess
import time
import unittest
from pathlib import Path

from harness import BIN
from ranks import RanksTest

PHOLD = ("twcore-phold", "--lps", 16, "--end", 30)


class ReplicationsTest(RanksTest):
    def sweep(self, *command):
        return list(csv.DictReader(self.run_program(*command).stdout.splitlines()))

    def test_each_replication_is_the_run_with_its_seed_and_value(self):
        # twcore-sir draws its first cases from the seed, and builds its network, in OnSetup.
        for row in self.sweep("twcore-sir", "--seed", 7, "--replications", 5, "--sweep",
                              "first-cases=1, 4", "--beta", 0.4):
            if row["result"] != "recovered":
                continue
            cases = [int(self.run_program("twcore-sir", "--seed", seed, "--beta", 0.4,
                                          "--first-cases", row["value"]).stdout.split()[-1])
                     for seed in range(7, 12)]
            half = 2.776445 * statistics.stdev(cases) / 5 ** 0.5
            self.assertGreater(half, 0)
            self.assertAlmostEqual(float(row["mean"]), statistics.mean(cases))
            self.assertAlmostEqual(float(row["high"]) - float(row["low"]), 2 * half, places=4)
            break
        else:
            self.fail("no row for the recovered")

    def test_the_output_is_the_same_on_any_threads_and_ranks(self):
        for model in ((*PHOLD, "--replications", 5, "--sweep", "lps=4,9"),
                      ("example-relay", "--lps", 9, "--replications", 3),
                      ("example-hospitals", "--end", 100, "--sweep", "hospitals=2,3")):
            expected = self.run_program(*model, "--sequential").stdout
            self.assertRegex(expected, r"\bevents\b")
            self.assertNotIn("runner", expected)
            for threads in 2, 7:
                self.assertEqual(self.run_program(*model, "--threads", threads).stdout, expected)
            self.assertEqual(self.across(3, model, "--threads", 2).stdout, expected)

    def test_a_failure_names_its_run_and_keeps_the_values_before_it(self):
        command = ("planted", "--replications", 2, "--sweep", "bug=none,null,abort", "--seed", 3)
        done = self.run_program(*command, code=1)
        self.assertRegex(done.stderr, r"LP 5 at time .*SIGSEGV.*\(with bug null and seed 3\)\n +#0")
        self.assertEqual({row["value"] for row in csv.DictReader(done.stdout.splitlines())},
                         {"none"})
        self.assertIn("(with bug null and seed 3)", self.across(2, command, code=1).stderr)

    def test_bad_usage_is_refused_before_anything_runs(self):
        for flags, message in (
                (("--sweep", "remote"), "--sweep must be NAME=A,B,C"),
                (("--sweep", "remot=1"), "did you mean remote?"),
                (("--sweep", "threads=1,2"), "cannot vary 'threads'"),
                (("--sweep", "remote=0.5,2"), "in --sweep, remote must be a number from 0 to 1"),
                (("--sweep", "remote=0.5,"), "an empty value"),
                (("--sweep", "remote=0.5,0.50"), "the value '0.50' twice"),
                (("--replications", -1), "--replications must be a whole number"),
                (("--replications", 2, "--trace", "a.csv"), "trace is for a single run"),
                (("--replications", 2, "--output", "no/folder"), "cannot write no/folder")):
            self.assert_refused(message, *PHOLD, *flags)

    def test_sigterm_ends_the_runs_and_keeps_those_that_are_done(self):
        with subprocess.Popen([BIN / "twcore-phold", "--lps", "4", "--threads", "1", "--sweep",
                               "end=5,1e12"], stdout=subprocess.PIPE, stderr=subprocess.DEVNULL,
                              text=True) as program:
            children = Path(f"/proc/{program.pid}/task/{program.pid}/children")

            def has_run_long():
                try:
                    stat = Path(f"/proc/{children.read_text().split()[0]}/stat").read_text()
                except (OSError, IndexError):
                    return False
                return int(stat.split()[13]) > 20  # hundredths of a second
            while not has_run_long():
                self.assertIsNone(program.poll())
                time.sleep(0.01)
            child = children.read_text().split()[0]
            program.send_signal(signal.SIGTERM)
            printed = program.communicate(timeout=60)[0]
        self.assertEqual(program.returncode, 143)
        self.assertEqual(set(re.findall(r"^end,([^,]*)", printed, re.M)), {"5"})
        self.assertFalse(Path(f"/proc/{child}").exists())


if __name__ == "__main__":
    unittest.main()
