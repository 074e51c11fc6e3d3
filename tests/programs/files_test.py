"""The files of a run: their locks, their failures, and that a refused run leaves them alone."""
import fcntl
import subprocess
import time
import unittest

from harness import BIN
from ranks import RanksTest

PHOLD = ("twcore-phold", "--lps", 8, "--snapshot-every", 1)
FILES = {"--series": "series.csv", "--trace": "trace.csv", "--output": "output.txt",
         "--stats": "stats.json", "--save": "run"}
ALL_FILES = [word for pair in FILES.items() for word in pair]


def failing(call, file):
    return {"LD_PRELOAD": str(BIN / "libfailing-files.so"), "FAIL_CALL": call, "FAIL_FILE": file}


class FilesTest(RanksTest):
    def contents(self):
        return {path.name: (path.read_bytes(), path.stat().st_mtime_ns)
                for path in self.folder.iterdir()}

    def start_endless_run(self, *flags, until):
        run = subprocess.Popen([BIN / PHOLD[0], *map(str, PHOLD[1:]), "--end", "inf",
                                "--busy-us", "500", "--sequential", *flags], cwd=self.folder,
                               stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)
        self.addCleanup(run.wait)
        self.addCleanup(run.kill)
        sign = self.folder / until
        while run.poll() is None and not (sign.exists() and sign.stat().st_size > 0):
            time.sleep(0.002)
        return run

    def test_each_file_of_a_run_is_refused_to_others_until_it_ends(self):
        for saves, until in ((), "trace.csv"), (("--save-period", "1ms"), "run"):
            run = self.start_endless_run(*ALL_FILES, *saves, until=until)
            for flag, name in FILES.items():
                self.assert_refused(f"another run is writing {name}", *PHOLD, "--end", 1,
                                    flag, name, *(("--stats", "own") * (flag != "--stats")))
            self.assert_refused("another run is writing run", *PHOLD, "--end", 1, "--save", "run",
                                "--resume", "run")
            self.assertFalse((self.folder / "own").exists())
            run.terminate()
            self.assertEqual(run.wait(), 143)
            self.run_program(*PHOLD, "--end", 1, *ALL_FILES)
            for path in self.folder.iterdir():
                path.unlink()

    def test_a_run_may_start_from_the_saved_file_of_one_that_still_goes_on(self):
        self.start_endless_run("--save", "run", "--save-period", "1ms", until="run")
        self.run_program(*PHOLD, "--end", 1e4, "--resume", "run", "--save", "other")

    def test_ranks_are_refused_together(self):
        with open(self.folder / "series.csv", "w") as held:
            fcntl.flock(held, fcntl.LOCK_EX)
            done = self.across(2, PHOLD, "--end", 1, "--series", "series.csv", code=2)
        self.assertEqual(done.stderr.count("another run is writing series.csv"), 1)

    def test_a_file_system_without_locks_gives_a_warning(self):
        expected = self.run_program(*PHOLD, "--end", 5).stdout
        for name in "series.csv", "run.partial":
            (self.folder / "run").unlink(missing_ok=True)
            done = self.run_program(*PHOLD, "--end", 5, *ALL_FILES, env=failing("flock", name))
            self.assertEqual(done.stdout, expected)
            self.assertEqual(done.stderr.count(f"{name} cannot be locked (No locks available)"), 1)
            self.assertEqual(len(self.stats()["warnings"]), 1)

    def test_a_refused_run_changes_no_file(self):
        model = ("twcore-logic", "--clocks", 400)  # which prints in its handlers
        self.run_program(*model, "--end", 50, *ALL_FILES)
        self.run_program(*model, "--end", 100, *ALL_FILES[:-2], "--resume", "run")
        before = self.contents()
        resume = (*model, "--resume", "run")
        for cause, *command in (
                ("the simulation is at time 50", *resume, "--end", 20),
                ("the simulation is at time 50", *resume, "--end", 20, "--stats", "new.json"),
                ("ties", *resume, "--ties", "random"),
                ("cannot load missing", *model, "--resume", "missing"),
                ("cannot write no/such", *model, "--stats", "no/such"),
                ("cannot write no/such", *model, "--series", "new.csv", "--trace", "no/such"),
                ("trace-lps", *model, "--trace-lps", "x", "--save", "new")):
            flags = [word for pair in FILES.items() if pair[0] not in command for word in pair]
            self.assert_refused(cause, *command, *flags)
            self.assertEqual(self.contents(), before, command)

    def test_a_failure_that_only_closing_reports_is_an_error(self):
        for flag, name in FILES.items():
            done = self.run_program(*PHOLD, "--end", 5, flag, name, code=1,
                                    env=failing("close", name.replace("run", "run.partial")))
            self.assertIn(f"{name}: Disk quota exceeded", done.stderr)
            self.assertIn("stopped:", done.stdout)

    def test_a_failed_sync_keeps_the_last_good_save(self):
        self.run_program(*PHOLD, "--end", 5, "--save", "run")
        before = self.contents()
        command = (*PHOLD, "--end", 10, "--save", "run", "--threads", 1)
        failure = failing("sync", "run.partial")
        alone = self.run_program(*command, code=1, env=failure)
        # Only rank 0 fails.
        on_ranks = self.across(2, ("/bin/sh", "-c", '[ "$OMPI_COMM_WORLD_RANK$PMI_RANK" = 0 ] || '
                                   'unset FAIL_CALL; exec "$@"', "sh", BIN / command[0]),
                               *command[1:], code=1, env=failure)
        for done in alone, on_ranks:
            self.assertIn("cannot save to run: Input/output error", done.stderr)
        self.assertEqual(self.contents(), before)


if __name__ == "__main__":
    unittest.main()
