import os
import signal
import subprocess
import time
import unittest
from pathlib import Path

from harness import BIN
from ranks import ON_MPICH, RanksTest, mpirun

MODELS = [("twcore-phold", "--lps", 30, "--end", 40), ("twcore-pcs", "--lps", 12, "--end", 60),
          ("twcore-tbc", "--lps", 9, "--end", 40),
          ("random-model", "--lps", 10, "--end", 15, "--window", 0.3)]
SMALL = MODELS[0]


def children_of(process):
    files = Path(f"/proc/{process}/task").glob("*/children")
    return [int(pid) for file in files for pid in file.read_text().split()]


class MpiTest(RanksTest):
    def test_every_model_on_every_count_of_ranks_and_threads(self):
        for model in MODELS:
            for ranks in (1, 2, 3):
                for threads in (1, 2):
                    with self.subTest(model=model[0], ranks=ranks, threads=threads):
                        self.assert_same(ranks, model, "--threads", threads)
                        self.assertEqual(self.stats()["remote_events"] > 0, ranks > 1)

    def test_over_tcp_and_with_messages_out_of_order(self):
        for model in MODELS:
            for ranks, threads, network, delay in ((2, 2, "tcp", 0), (3, 1, "tcp", 1e-3),
                                                   (2, 1, "vader", 1e-3)):
                with self.subTest(model=model[0], ranks=ranks, network=network):
                    self.assert_same(ranks, model, "--threads", threads, "--force-delays", delay,
                                     network=network)

    def test_every_checkpoint_mode(self):
        for mode in ("full", "chunk", "page", "buddy", "undo", "evolve"):
            self.assert_same(2, MODELS[3], "--checkpoint", mode)

    def test_more_ranks_than_lps_and_a_stop_by_ongvt(self):
        self.assert_same(3, ("example-stations", "--lps", 2))

    def test_snapshots_by_the_wall_clock(self):
        model = ("twcore-tbc", "--lps", 16, "--end", 400, "--snapshot-every", "auto")
        done = self.across(2, model, "--snapshot-period", 0.002, "--series", "series.csv")
        self.assertEqual(done.stdout, self.run_program(*model, "--sequential").stdout)
        self.assertGreater(len((self.folder / "series.csv").read_text().splitlines()), 2)

    def test_sums_in_pairs_are_the_same_on_every_engine(self):
        self.assert_same(3, (*MODELS[1], "--sum-order", "pairwise"), "--threads", 2)

    def test_many_ranks(self):
        # MPICH's ranks spin while they wait, so many on few CPUs would take very long.
        self.assert_same(8 if ON_MPICH else 64,
                         ("twcore-phold", "--lps", 500, "--end", 3, "--snapshot-every", 1),
                         "--threads", 1)

    def test_different_settings_are_refused(self):
        for flag, value in (("--seed", 9), ("--fan-out", 3)):
            done = self.across(1, SMALL, ":", "-n", 1, BIN / SMALL[0], *SMALL[1:], flag, value,
                               code=2)
            self.assertEqual(done.stderr.count(f"rank 1 has '{flag[2:]} = {value}'"), 1)

    def test_an_error_is_told_once_and_ends_the_job(self):
        done = self.across(2, ("shapes", "--shape", "grow", "--size", 2**50, "--lps", 2), code=1)
        self.assertEqual(done.stderr.count("LP 0 at time"), 1)
        done = self.across(2, SMALL, "--stats", "no/such.json", code=2)
        self.assertEqual(done.stderr.count("cannot write"), 1)

    def endless(self):
        """Starts a job, and returns it and its ranks' process ids once it is under way."""
        command = [*mpirun(2), BIN / "twcore-pcs", "--lps", 16, "--end", "inf",
                   "--series", "series.csv", "--stats", "stats.json"]
        job = subprocess.Popen(list(map(str, command)), cwd=self.folder, text=True,
                               stdout=subprocess.PIPE, stderr=subprocess.PIPE)
        self.addCleanup(job.terminate)
        while not (self.folder / "series.csv").exists() and job.poll() is None:
            time.sleep(0.01)
        time.sleep(0.3)
        # MPICH has a proxy between the launcher and the ranks.
        parents = children_of(job.pid) if ON_MPICH else [job.pid]
        return job, children_of(parents[0])

    def test_a_killed_rank_ends_the_job(self):
        job, ranks = self.endless()
        os.kill(ranks[1], signal.SIGKILL)
        self.assertIn("signal 9", "".join(job.communicate(timeout=60)))
        self.assertNotEqual(job.returncode, 0)

    def test_ctrl_c_stops_all_ranks_at_a_committed_time(self):
        job, _ = self.endless()
        job.send_signal(signal.SIGINT)
        output = job.communicate(timeout=60)[0]
        # After Ctrl-C, MPICH's launcher at times returns 0 whatever the ranks of any program did.
        if not ON_MPICH:
            self.assertNotEqual(job.returncode, 0)
        self.assertEqual(self.stats()["reason"], "requested")
        expected = self.run_program("twcore-pcs", "--lps", 16, "--sequential",
                                    "--end", repr(self.stats()["time"])).stdout
        self.assertIn(expected.replace("end_time", "requested"), output)


if __name__ == "__main__":
    unittest.main()
