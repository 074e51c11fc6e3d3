"""Programs that are told to stop, or killed, as by a user or a batch scheduler."""
import os
import signal
import subprocess
import time
import unittest
from pathlib import Path

from harness import BIN, ProgramTest

ENDLESS = ("twcore-pcs", "--lps", 16, "--end", "inf", "--series", "series.csv")


class SignalsTest(ProgramTest):
    def start(self, program, *args):
        process = subprocess.Popen([BIN / program, *map(str, args)], cwd=self.folder, text=True,
                                   stdin=subprocess.PIPE, stdout=subprocess.PIPE,
                                   stderr=subprocess.DEVNULL)
        self.addCleanup(process.__exit__, None, None, None)
        self.addCleanup(process.kill)
        return process

    def wait_until(self, process, condition):
        while not condition():
            self.assertIsNone(process.poll())
            time.sleep(0.005)

    def rows(self):
        series = self.folder / "series.csv"
        return series.read_text() if series.exists() else ""

    def staged(self, stage):
        process = self.start("staged", stage)
        self.assertEqual(process.stdout.readline(), "waiting\n")
        return process

    @staticmethod
    def has(process, field, number):
        """Whether a set of signals in /proc holds that one."""
        status = Path(f"/proc/{process.pid}/status").read_text()
        return int(status.split(f"{field}:")[1].split()[0], 16) >> (number - 1) & 1

    def deliver(self, process, number):
        process.send_signal(number)
        self.wait_until(process, lambda: not self.has(process, "ShdPnd", number))

    def test_sigterm_stops_at_a_committed_time(self):
        for engine in ["--sequential"], ["--threads", 2]:
            (self.folder / "series.csv").unlink(missing_ok=True)
            process = self.start(*ENDLESS, "--stats", "stats.json", *engine)
            self.wait_until(process, self.rows)
            process.terminate()
            output = process.communicate(timeout=60)[0]
            self.assertEqual((process.returncode, self.stats()["reason"]), (143, "requested"))
            expected = self.run_program(*ENDLESS[:3], "--sequential",
                                        "--end", repr(self.stats()["time"])).stdout
            self.assertEqual(output.replace("requested", "end_time"), expected)

    def test_c_and_use_models_stop_too(self):
        # The relay prints more than a pipe holds, so it cannot end before it is read.
        for model in ("example-relay", "--lps", 10000), ("use-couriers", "-p9", "-q2000000000"):
            process = self.start(*model, "--sequential", "--stats", f"{model[0]}.json")
            self.wait_until(process, lambda: self.has(process, "SigCgt", signal.SIGSEGV))
            process.terminate()
            self.assertIn("stopped: requested", process.communicate(timeout=60)[0])
            self.assertEqual(process.returncode, 143)

    def test_a_signal_and_its_copy_lose_nothing_at_any_stage(self):
        for stage, number in (("init", signal.SIGTERM), ("run", signal.SIGINT),
                              ("run", signal.SIGTERM), ("fini", signal.SIGINT)):
            with self.subTest(stage=stage, signal=number):
                process = self.staged(stage)
                self.deliver(process, number)
                self.deliver(process, number)
                self.assertEqual(process.communicate(timeout=60)[0], "finished\n")
                self.assertEqual(process.returncode, 128 + number)
                self.assertEqual(self.stats()["reason"], "requested")
                (self.folder / "stats.json").unlink()

    def test_a_signal_while_the_statistics_are_written_lets_them_finish(self):
        os.mkfifo(self.folder / "stats.json")
        process = self.start("twcore-pcs", "--lps", 4, "--end", 5, "--sequential",
                             "--snapshot-every", 1,
                             "--series", "series.csv", "--stats", "stats.json")
        self.wait_until(process, self.rows)
        self.deliver(process, signal.SIGTERM)
        self.assertGreater(self.stats()["committed_events"], 0)
        self.assertIn("stopped:", process.communicate(timeout=60)[0])
        self.assertEqual(process.returncode, 143)

    def test_a_later_signal_ends_a_run_that_is_stuck(self):
        process = self.staged("run")
        while process.poll() is None:
            process.send_signal(signal.SIGINT)
            time.sleep(0.05)
        self.assertEqual(process.returncode, -signal.SIGINT)

    def test_one_signal_ends_a_construction_that_is_stuck(self):
        process = self.staged("init")
        process.terminate()
        self.assertEqual(process.wait(timeout=60), -signal.SIGTERM)

    def test_a_killed_run_leaves_its_rows_whole(self):
        process = self.start(*ENDLESS, "--threads", 2, "--snapshot-every", 50)
        self.wait_until(process, lambda: self.rows().count("\n") > 2)
        process.kill()
        process.wait()
        left = self.rows()
        self.assertTrue(left.endswith("\n"))
        self.run_program(*ENDLESS, "--sequential", "--snapshot-every", 50,
                         "--end", left.splitlines()[-1].split(",")[0])
        self.assertEqual(left, self.rows())


if __name__ == "__main__":
    unittest.main()
