"""--save, --save-period and --resume."""
import ctypes
import os
import random
import re
import resource
import shutil
import signal
import subprocess
import time
import unittest
from pathlib import Path

from harness import BIN, ROOT
from ranks import RanksTest, mpirun

FIXTURES = ROOT / "tests/fixtures"
FILES = ("--series", "series.csv", "--trace", "trace.csv", "--output", "output.txt")
PHOLD = ("twcore-phold", "--lps", 24, "--snapshot-every", "auto")


class SavingTest(RanksTest):
    def files(self):
        return [(self.folder / name).read_text() for name in FILES[1::2]]

    def start(self, *command):
        """Returns once it has saved."""
        saved = self.folder / "run"

        def version():
            return saved.stat().st_mtime_ns if saved.exists() else None
        before = version()
        program = subprocess.Popen([BIN / command[0], *map(str, command[1:])], cwd=self.folder,
                                   stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)
        self.addCleanup(program.wait)
        self.addCleanup(program.kill)
        while program.poll() is None and version() == before:
            time.sleep(0.001)
        return program

    def test_a_run_that_is_killed_at_random_moments_ends_as_an_unbroken_one(self):
        source = random.Random(1)
        # The busy loop makes the first long on any machine. The second prints in its handlers.
        for model, slow in (((*PHOLD, "--end", 150), ("--busy-us", 150)),
                            (("twcore-logic", "--clocks", 12000, "--block", 2), ()),
                            (("example-relay", "--lps", 900), ())):
            expected = self.run_program(*model, *FILES, "--sequential").stdout, self.files()
            (self.folder / "run").unlink(missing_ok=True)
            command = (*model, *slow, *FILES, "--save", "run")
            resume, kills = (), 0
            for _ in range(6):
                engine = source.choice([("--sequential",), ("--threads", 2),
                                        ("--threads", 3, "--force-rollbacks", 0.1)])
                program = self.start(*command, *resume, *engine, "--save-period", "1ms")
                time.sleep(source.uniform(0, 0.02))
                program.send_signal(source.choice([signal.SIGKILL] * 3 + [signal.SIGTERM]))
                kills += program.wait() == -signal.SIGKILL
                resume = ("--resume", "run")
            self.assertGreater(kills, 0, model)
            done = self.run_program(*command, *resume)
            self.assertTrue((done.stdout, self.files()) == expected, model)
            self.assertNotIn("warning", done.stderr)
            # Also one that had already ended.
            self.assertTrue((self.run_program(*command, *resume).stdout, self.files()) == expected)
            self.assertFalse((self.folder / "run.partial").exists())

    def test_the_file_appears_only_by_renaming_so_no_kill_can_leave_it_empty(self):
        libc, in_create = ctypes.CDLL(None), 0x100
        watch = libc.inotify_init1(os.O_NONBLOCK)
        self.addCleanup(os.close, watch)
        libc.inotify_add_watch(watch, bytes(self.folder), in_create)
        self.run_program(*PHOLD, "--end", 1, "--save", "saved")
        self.assertEqual(set(re.findall(rb"saved[^\0]*", os.read(watch, 4096))), {b"saved.partial"})

    def test_each_bundled_model_resumes_on_other_ranks_and_passes_its_check(self):
        for ranks, model, end in ((3, PHOLD, 40), (2, ("twcore-pcs", "--lps", 9), 40),
                                  (0, ("twcore-pcs", "--lps", 9, "--clustered"), 40),
                                  (0, ("twcore-tbc", "--lps", 9), 130), (3, ("twcore-sir",), 4),
                                  (0, ("twcore-logic",), 50), (0, ("example-queues",), 300),
                                  (0, ("example-relay", "--lps", 9), 80),
                                  (2, ("example-fat-tree", "--k", 4), 4000)):
            checked = self.run_program(*model, *FILES, "--end", end, "--check")
            expected = checked.stdout, self.files()
            command = (*model, *FILES, "--save", "run", "--force-rollbacks", 0.1)
            self.run_program(*command, "--end", end / 4, "--threads", 3)
            middle = (*command, "--resume", "run", "--end", end / 2, "--save-period", "1ms")
            self.across(ranks, middle, "--threads", 2) if ranks else self.run_program(*middle)
            done = self.run_program(*command, "--resume", "run", "--end", end, "--threads", 1)
            self.assertTrue((done.stdout, self.files()) == expected, model)

    def test_a_run_that_is_killed_on_ranks_resumes_on_others(self):
        model = (*PHOLD, "--end", 100, *FILES)
        expected = self.run_program(*model, "--sequential").stdout, self.files()
        command = (*model, "--busy-us", 300, "--save", "run", "--threads", 1)
        launcher = self.start(*mpirun(3), BIN / command[0], *command[1:], "--save-period", "5ms")
        ranks = [int(pid) for task in Path(f"/proc/{launcher.pid}/task").iterdir()
                 for pid in (task / "children").read_text().split()]
        for pid in ranks:
            os.kill(pid, signal.SIGKILL)
        self.assertNotEqual(launcher.wait(), 0)
        done = self.across(2, command, "--resume", "run")
        self.assertTrue((done.stdout, self.files()) == expected)

    def test_the_manuals_slurm_script_requeues_itself_unless_it_is_done_or_cancelled(self):
        script = re.search(r"#!/bin/bash.*?(?=```)", (ROOT / "docs/saving.md").read_text(), re.S)[0]
        model = (*PHOLD, "--end", 100)
        (self.folder / "job").write_text(
            script.replace("twcore-pcs --lps 65536 --end 86400",
                           f"{BIN}/{' '.join(map(str, model))} --busy-us 200")
            .replace("run.twcore", "run").replace("30min", "5ms")
            .replace("scontrol", "echo >requeued"))
        job = self.start("/bin/bash", "job")
        job.send_signal(signal.SIGUSR1)
        self.assertEqual(job.wait(), 0)
        self.assertEqual((self.folder / "requeued").read_text().strip(), "requeue")
        (self.folder / "requeued").unlink()
        job = self.start("/bin/bash", "job")
        job.terminate()  # as scancel does
        self.assertEqual(job.wait(), 143)
        self.assertFalse((self.folder / "requeued").exists())
        self.assertEqual(self.run_program("/bin/bash", "job").stdout,
                         self.run_program(*model, "--series", "expected.csv").stdout)
        self.assertEqual((self.folder / "run.csv").read_text(),
                         (self.folder / "expected.csv").read_text())
        self.assertFalse((self.folder / "requeued").exists())

    def test_a_full_disk_keeps_the_last_good_file_and_the_run_goes_on(self):
        model = ("twcore-pcs", "--lps", 9, "--save", "run")
        self.run_program(*model, "--end", 1)
        good = (self.folder / "run").read_bytes()
        done = self.run_program(
            *model, "--resume", "run", "--end", 200, "--save-period", "1ms", code=1,
            preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (100, 100)))
        self.assertEqual(done.stderr.count("warning: cannot save to run: File too large; the"), 1)
        self.assertIn("twcore-pcs: cannot save to run: File too large", done.stderr)
        self.assertEqual(done.stdout, self.run_program(*model[:3], "--end", 200).stdout)
        self.assertEqual([path.read_bytes() for path in self.folder.iterdir()], [good])

    def test_what_cannot_work_is_refused_at_the_start(self):
        self.assert_refused("it has processes", "example-clinic", "--save", "run")
        self.assert_refused("needs a serialize function", "example-stations", "--save", "run")
        self.assert_refused("save-period needs a file", *PHOLD, "--save-period", "1s")
        self.assert_refused("no/run: No such file", *PHOLD, "--save", "no/run")
        self.assert_refused("it is not an ordinary file", *PHOLD, "--save", "/dev/null")
        self.assert_refused("cannot load run: No such file", "example-relay", "--resume", "run")
        self.run_program(*PHOLD, "--end", 20, "--save", "run", *FILES)
        before = self.files()
        self.assert_refused("of the model 'phold::Node'", "twcore-tbc", "--resume", "run", *FILES)
        self.assert_refused("both to resume from and for series", *PHOLD, "--resume", "run",
                            "--series", "run")
        self.assertEqual(self.files(), before)
        (self.folder / "series.csv").write_text("other rows\n")
        self.assert_refused("its series file series.csv has been cut or changed", *PHOLD,
                            "--resume", "run", *FILES)
        self.assertEqual(self.files(), ["other rows\n", *before[1:]])

    def test_an_option_that_differs_is_reported_once(self):
        self.run_program(*PHOLD, "--end", 20, "--save", "run")
        said = self.run_program(*PHOLD, "--end", 30, "--resume", "run", "--remote", 0.5).stderr
        self.assertEqual(said.count("option remote was '1' in the saved run, and is now '0.5'"), 1)

    def test_containers_and_generators_go_on_as_they_were(self):
        for ranks in 1, 5, 40:
            model = ("saved-orders", "--ranks", ranks)
            expected = self.run_program(*model, "--end", 260, "--check").stdout
            self.run_program(*model, "--end", 0, "--save", "run")
            for end in 5, 11, 25, 59, 85, 118, 150, 260:
                done = self.run_program(*model, "--end", end, "--resume", "run", "--save", "run",
                                        "--threads", 2, "--force-rollbacks", 0.2)
            self.assertEqual(done.stdout, expected)
            self.assertRegex(done.stderr, r" [1-9]\d* rollbacks")

    def test_files_of_format_1_still_open(self):
        for model, name in ((("twcore-pcs", "--lps", 4), "pcs"), (("twcore-sir",), "sir"),
                            (("example-relay", "--lps", 4), "relay"),
                            (("saved-orders", "--only", "ties"), "orders")):
            shutil.copy(FIXTURES / f"{name}-1.twcore", self.folder / "run")
            done = self.run_program(*model, "--end", 130, "--resume", "run")
            self.assertEqual(done.stdout, self.run_program(*model, "--end", 130).stdout)
            self.assertNotIn("warning", done.stderr)

    def test_files_of_format_2_still_open(self):
        for model, name in (("saved-orders",), "orders"), (("study",), "study"):
            shutil.copy(FIXTURES / f"{name}-2.twcore", self.folder / "run")
            done = self.run_program(*model, "--end", 130, "--resume", "run")
            self.assertEqual(done.stdout, self.run_program(*model, "--end", 130).stdout)
            self.assertNotIn("warning", done.stderr)


if __name__ == "__main__":
    unittest.main()
