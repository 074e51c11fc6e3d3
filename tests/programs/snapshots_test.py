import os
import signal
import subprocess
import time
import unittest

from harness import BIN, ProgramTest

SMALL = ("--lps", 16, "--end", 50)


class SnapshotsTest(ProgramTest):
    def test_a_bad_period_is_refused(self):
        for flag in ("--snapshot-every", "--snapshot-period"):
            for value in ("0", "-1", "nan", "soon"):
                self.assert_refused(f"{flag} must be", "twcore-pcs", flag, value)

    def test_an_unwritable_file_is_refused_before_the_run(self):
        for flag in ("--series", "--output"):
            self.assert_refused("cannot write no/such", "twcore-pcs", flag, "no/such")
        self.assert_refused("two outputs", "twcore-pcs", "--series", "a", "--stats", "./a")

    def test_a_full_disk_is_an_error(self):
        for flag in ("--series", "--output"):
            done = self.run_program("example-relay", *SMALL, flag, "/dev/full", code=1)
            self.assertIn("No space left", done.stderr)

    def test_a_c_model_sums_records_and_prints(self):
        series = set()
        for engine in (["--sequential"], ["--threads", 2], ["--threads", 8]):
            done = self.run_program("example-relay", *SMALL, *engine, "--snapshot-every", 10,
                                    "--force-rollbacks", 0.2, "--series", "series.csv")
            series.add((done.stdout, (self.folder / "series.csv").read_text()))
        (output, table), = series
        self.assertRegex(output, r"runner \d+ is at 50 batons")
        self.assertRegex(table, r"^time,batons\n10,\d+\n20,")

    def test_the_kernel_module_is_refused_with_a_remedy_where_it_is_missing(self):
        self.assertFalse(os.path.exists("/dev/twcore"), "unload the module to run this test")
        self.assert_refused("/dev/twcore", "twcore-pcs", "--tracker", "kmod")
        self.assert_refused("/dev/twcore", "twcore-pcs", "--snapshot-switch", "ipi")

    def test_ctrl_c_stops_at_a_committed_time(self):
        for engine in (["--sequential"], ["--threads", "2"]):
            series = self.folder / f"series{len(engine)}.csv"
            with subprocess.Popen(
                    [BIN / "twcore-pcs", "--lps", "16", "--end", "inf", "--stats", "stats.json",
                     "--series", series, *engine],
                    cwd=self.folder, stdout=subprocess.PIPE, text=True) as program:
                while not series.exists() and program.poll() is None:
                    time.sleep(0.01)
                program.send_signal(signal.SIGINT)
                output = program.communicate(timeout=60)[0]
            self.assertEqual(program.returncode, 130)
            self.assertEqual(self.stats()["reason"], "requested")
            expected = self.run_program("twcore-pcs", "--lps", 16, "--sequential",
                                        "--end", repr(self.stats()["time"])).stdout
            self.assertEqual(output.replace("requested", "end_time"), expected)


if __name__ == "__main__":
    unittest.main()
