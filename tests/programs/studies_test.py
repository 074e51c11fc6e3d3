"""Grids, scenarios, tables and the file of runs, through the program `study`."""
import csv
import json
import os
import re
import shutil
import signal
import statistics
import subprocess
import time
import unittest

from harness import BIN, ROOT
from ranks import RanksTest

FIXTURES = ROOT / "tests/fixtures"
GRID = ("study", "--sweep", "mean=1,2", "--sweep", "lps=2:3", "--replications", 3, "--compare")
FILES = ("--runs", "out/runs.csv", "--series", "out/series.csv", "--tables", "out")


def rows_in(text):
    return list(csv.DictReader(text.splitlines(keepends=True)))


class StudiesTest(RanksTest):
    def files(self, folder="out"):
        return {path.name: path.read_text() for path in (self.folder / folder).iterdir()
                if path.name != ".lock"}

    def started(self):
        """The seeds of the runs that have begun since the last call."""
        path = self.folder / "started"
        seeds = path.read_text().split() if path.exists() else []
        path.unlink(missing_ok=True)
        return sorted(map(int, seeds))

    def kill_when(self, is_due, *command, env=None):
        with subprocess.Popen([BIN / command[0], *map(str, command[1:])], cwd=self.folder,
                              env=os.environ | (env or {}), stdout=subprocess.DEVNULL) as program:
            try:
                while not is_due():
                    self.assertIsNone(program.poll())
                    time.sleep(0.005)
            finally:
                program.kill()

    def test_one_function_names_the_results_of_one_run_and_of_many(self):
        printed = self.run_program("study", "--seed", 2, "--stats", "stats.json").stdout
        results = {name: float(value) for name, value in
                   (line.split(": ") for line in printed.splitlines())}
        self.assertEqual(list(results),
                         ["visits[0]", "visits[1]", "visits[2]", "mean delay", "median"])
        self.assertEqual(self.stats()["results"], results)
        self.run_program("study", "--replications", 2, "--runs", "runs.csv")
        second = rows_in((self.folder / "runs.csv").read_text())[1]
        self.assertEqual({name: float(second[name]) for name in results}, results)

    def test_a_grid_has_every_combination_and_paired_differences(self):
        rows = rows_in(self.run_program(*GRID, *FILES).stdout)
        rows = {(row["option mean"], row["lps"]): row for row in rows if row["result"] == "median"}
        self.assertEqual(list(rows), [("1", "2"), ("1", "3"), ("2", "2"), ("2", "3")])
        self.assertEqual(rows["1", "2"]["difference"], "")
        medians = [float(row["median"]) for row in rows_in(self.files()["runs.csv"])]
        pairs = [last - first for first, last in zip(medians, medians[9:])]
        self.assertAlmostEqual(float(rows["2", "3"]["difference_high"]),
                               statistics.mean(pairs) + 4.302653 * statistics.stdev(pairs) / 3**0.5,
                               places=5)

    def test_the_files_of_several_runs_hold_those_of_each(self):
        self.run_program(*GRID, *FILES)
        (self.folder / "one").mkdir()
        self.run_program("study", "--mean", 2, "--lps", 2, "--seed", 3, "--tables", "one",
                         "--series", "one/series.csv")
        self.assertEqual(len(self.files("one")), 4)
        for name, text in self.files("one").items():
            own = [{key: cell for key, cell in list(row.items())[3:] if cell}
                   for row in rows_in(self.files()[name])
                   if (row["mean"], row["lps"], row["seed"]) == ("2", "2", "3")]
            self.assertEqual(own, rows_in(text), name)

    def test_a_study_gives_the_same_on_any_threads_and_ranks(self):
        study = ("study", "--sweep", "lps=2,4", "--compare", "--precision", "7%", *FILES)
        expected = self.run_program(*study, "--sequential").stdout, self.files()
        self.assertGreater(int(rows_in(expected[0])[0]["replications"]), 20)
        for run in (lambda: self.run_program(*study, "--threads", 5),
                    lambda: self.across(3, study, "--threads", 2)):
            shutil.rmtree(self.folder / "out")
            self.assertEqual((run().stdout, self.files()), expected)
        self.assertIn("warning: 5 replications, the most allowed, do not reach a precision of 1%",
                      self.run_program("study", "--precision", 0.01, "--replications", 5).stderr)

    def test_after_a_kill_only_the_missing_runs_are_done(self):
        study = ("study", "--replications", 6, "--threads", 2, *FILES)
        expected = self.run_program(*study).stdout, self.files()
        shutil.rmtree(self.folder / "out")
        runs = self.folder / "out/runs.csv"

        def is_due():
            if not runs.exists() or runs.read_text().count("\n") < 6:
                return False
            self.assert_refused("another run is writing", *study)
            return True
        self.kill_when(is_due, *study, env={"HANG_SEED": "2"})
        with runs.open("a") as file:
            file.write("2,31,2")
        self.started()
        self.assertEqual((self.run_program(*study).stdout, self.files()), expected)
        self.assertEqual(self.started(), [2])
        self.assertEqual((self.run_program(*study).stdout, self.files()), expected)
        self.assertEqual(self.started(), [])

        os.truncate(self.folder / "out/visits.csv", len(expected[1]["visits.csv"]) - 30)
        self.assertIn("warning: 1 of the runs", self.run_program(*study).stderr)
        self.assertEqual((self.started(), self.files()), ([6], expected[1]))

    def test_a_file_from_another_study_is_refused_and_stays_as_it_is(self):
        self.run_program(*GRID, *FILES)
        before = self.files()
        for flags, cause in (
                (("--offset", 1), "had other options"), (("--end", 31), "had other options"),
                (("--seed", 2), "starts with 1,2,1, for which this study has no run"),
                (("--sweep", "offset=1"), "it has other columns")):
            self.assert_refused(cause, *GRID, *FILES, *flags)
        self.assert_refused("not the file of this study's runs", *GRID, "--runs", "out/series.csv")
        self.assertEqual(self.files(), before)
        self.started()
        self.run_program(*GRID, *FILES, "--replications", 4)
        self.assertEqual(self.started(), [4] * 4)

    def test_the_fixtures_are_still_read_and_written(self):
        shutil.copytree(FIXTURES / "study-1", self.folder / "out")
        expected = self.files()
        printed = self.run_program(*GRID, *FILES, "--end", 11, "--mean", 1).stdout
        self.assertEqual((self.started(), self.files()), ([], expected))
        self.assertEqual(printed, (FIXTURES / "sweep-2.csv").read_text())
        self.run_program("study", "--end", 3, "--tables", "one")
        self.assertEqual(self.files("one")["visits.csv"], (FIXTURES / "table-1.csv").read_text())
        old = json.loads((FIXTURES / "describe-1.json").read_text())
        new = json.loads(self.run_program("study", "--describe").stdout)
        self.assertEqual((new["version"], new["options"]), (old["version"], old["options"]))

    def test_scenarios_come_from_a_spreadsheet(self):
        (self.folder / "design.csv").write_text(
            'sep=;\r\n;Scenario;Mean;LPS;odd_row_at\r\n0;"a; b";0,5;2,0;99\r\n1;c;2;3;99\r\n'
            "2;c;2;3;99\r\n", encoding="utf-16")
        study = ("study", "--scenarios", "design.csv", "--runs", "runs.csv")
        self.run_program(*study)
        rows = rows_in((self.folder / "runs.csv").read_text())
        self.assertEqual([list(row.values())[:3] for row in rows],
                         [["a; b", "0.5", "2"], ["c", "2", "3"], ["c", "2", "3"]])
        self.assertIn(f"median: {rows[0]['median']}\n",
                      self.run_program("study", "--mean", 0.5, "--lps", 2).stdout)
        self.assertIn("0 runs in", self.run_program(*study).stderr)
        for content, message in (("maen\n1\n", "did you mean mean?"), ("mean\n", "no scenarios"),
                                 ("mean,lps\n1,2\n-1,2\n", "design.csv:3: mean must be"),
                                 ("1,2\n3,4\n", "needs a header")):
            (self.folder / "design.csv").write_text(content)
            self.assert_refused(message, "study", "--scenarios", "design.csv")

    def test_tables_and_streams_survive_a_kill_and_a_resume(self):
        run = ("study", "--lps", 16, "--threads", 2, "--force-rollbacks", 0.1, "--tables", "out")
        self.run_program("study", "--lps", 16, "--sequential", "--end", 1000, "--tables", "whole")
        visits = self.folder / "out/visits.csv"
        self.run_program(*run, "--end", 10, "--save", "a.tw")
        self.kill_when(lambda: visits.stat().st_size > 1e6, *run, "--end", 1e9, "--resume", "a.tw")
        self.across(2, run, "--end", 100, "--resume", "a.tw", "--save", "b.tw", "--seed", 9)
        self.run_program(*run, "--end", 1000, "--resume", "b.tw")
        self.assertEqual(self.files(), self.files("whole"))
        os.truncate(visits, 100)
        self.assert_refused("has been cut or changed", *run, "--end", 1000, "--resume", "b.tw")
        self.run_program("study", "--check", "--tables", "checked")

    def test_a_table_that_cannot_be_written_stops_the_run(self):
        (self.folder / "out").mkdir()
        (self.folder / "out/visits.csv").symlink_to("/dev/full")
        done = self.run_program("study", "--end", 1e12, "--snapshot-every", 1e12, "--tables", "out",
                                code=1)
        self.assertIn("cannot write out/visits.csv: No space left", done.stderr)

    def test_a_row_with_other_columns_fails_across_ranks_too(self):
        message = self.run_program("study", "--odd-row-at", 9, code=1).stderr.strip()
        self.assertIn(message.removeprefix("study: "),
                      self.across(2, ("study", "--odd-row-at", 9), code=1).stderr)

    def test_every_run_gets_its_whole_input_or_none_is_made(self):
        study = ("study", "--replications", 4, "--input")
        self.assert_refused("is the pipe /dev/stdin", *study, "/dev/stdin", input="1\n2\n")
        self.assert_refused("a run reads stdin", *study, "-", input="1\n2\n")
        (self.folder / "lines").write_text("1\n" * 1000)
        for name in "-", "/dev/stdin":
            with open(self.folder / "lines") as lines:
                printed = self.run_program(*study, name, stdin=lines).stdout
            self.assertIn("lines: 1000 +- 0", printed)

    def test_a_run_that_exits_is_named_with_its_status(self):
        study = ("study", "--replications", 4)
        message = "study: a run exited with status {} and no results (with seed 2)\n"
        self.assertIn(message.format(3),
                      self.across(2, study, env={"EXIT_SEED": "2"}, code=1).stderr)
        for variable, status in ("EXIT_SEED", 3), ("QUICK_EXIT_SEED", 4):
            done = self.run_program(*study, env={variable: "2"}, code=1, preexec_fn=lambda:
                                    signal.signal(signal.SIGCHLD, signal.SIG_IGN))
            self.assertEqual(done.stderr, message.format(status))

    def test_bad_usage_is_refused_and_leaves_no_file(self):
        for flags, message in (
                (("--sweep", "end=1:200", "--replications", 1000000), "make 200000000"),
                (("--sweep", "mean=1", "--sweep", "mean=2"), "mean is varied twice"),
                (("--sweep", "lps=1:2:0.5"), "lps must be a whole number"),
                (("--compare",), "two scenarios or more"),
                (("--precision", 5), "written as 1%"),
                (("--offset", -5), "must give the option a twcore::Range"),
                (("--runs", "a.csv", "--series", "./a.csv"), "for two of the study's files"),
                (("--runs", "a.csv", "--tables", "t", "--output", "no/b.csv"), "cannot write no/b"),
                (("--tables", "/dev/null/t"), "cannot write tables in the folder")):
            self.assert_refused(message, "study", *flags)
            self.assertLessEqual(set(os.listdir(self.folder)), {"started"})

    def test_the_summary_says_that_a_signal_cut_the_run_short(self):
        with subprocess.Popen([BIN / "study", "--end", "1e12"], cwd=self.folder, text=True,
                              stdout=subprocess.DEVNULL, stderr=subprocess.PIPE) as program:
            while not (self.folder / "started").exists():
                time.sleep(0.005)
            program.terminate()
            self.assertIn("a signal cut the run short", program.communicate(timeout=60)[1])

    def test_the_manuals_study_gives_what_the_manual_says(self):
        page = (ROOT / "docs/replications.md").read_text()
        for shown, command in re.findall(r"^(\$ )?(example-staffing .*)", page, re.M):
            printed = self.run_program(*command.split()).stdout
            self.assertIn(f"{command}\n{printed if shown else ''}", page)

        def figure(row, mean="mean", high="high"):
            return f"{abs(float(row[mean])):.2f} ± {float(row[high]) - float(row[mean]):.2f}"
        waits = [figure(row) for row in rows_in((self.folder / "grid.csv").read_text())[::2]]
        for doctors, today, winter in zip(range(3, 7), waits[::2], waits[1::2], strict=True):
            self.assertIn(f"| {doctors} | {today} | {winter} |", page)
        fifth = rows_in((self.folder / "fifth.csv").read_text())[2]
        self.assertIn(figure(fifth, "difference", "difference_high") + " minutes", page)

    def test_the_series_may_start_at_time_zero(self):
        self.run_program("study", "--snapshot-at-start", "--series", "series.csv")
        self.assertEqual((self.folder / "series.csv").read_text().splitlines()[1], "0,0,0,0")


if __name__ == "__main__":
    unittest.main()
