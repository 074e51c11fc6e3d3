"""Every primitive of the processes: against SimPy, and against the sequential engine."""
import re
import subprocess
import unittest

import simpy_scripts
from harness import BIN, ROOT, ProgramTest
from probing import PROBE, ProbingTest

MODES = (["auto"], ["full"], ["chunk"], ["page"], ["buddy"], ["undo", "--undo-log", "code"],
         ["undo", "--undo-log", "data"], ["random"])


class ProcessesTest(ProbingTest):
    def write_script(self, seed, **sizes):
        script = simpy_scripts.draw(seed, **sizes)
        (self.folder / "script").write_text(simpy_scripts.text(script))
        return script

    def test_scripts_give_the_same_times_and_outcomes_as_simpy(self):
        seen = set()
        for seed in range(12):
            script = self.write_script(seed)
            lines = self.run_program("process-scripts", "--script", "script").stdout.splitlines()
            self.assertEqual(sorted(lines[:-1]), simpy_scripts.run(script), f"seed {seed}")
            for _, lp, me, step, outcome in (map(int, line.split()) for line in lines[:-1]):
                seen.add((script[lp][me][step][0], min(outcome, 0)))
        waits = ("use preempt put get fill drain wait join call receive stock pick rank best "
                 "either sift serve").split()
        self.assertLessEqual({(wait, outcome) for wait in waits for outcome in (0, -1, -2)}, seen)
        self.assertIn(("preempt", simpy_scripts.PREEMPTED), seen)

    def assert_rolls_back(self, program):
        self.write_script(1, lps=6, steps=30)
        flags = ("--script", "script")
        expected = self.run_program(program, *flags, "--sequential").stdout
        self.assertEqual(self.run_program(program, *flags, "--check").stdout, expected)
        for at, mode in enumerate(MODES):
            actual = self.run_program(program, *flags, "--threads", 1 + at % 3, "--checkpoint",
                                      *mode, "--force-rollbacks", 0.2, "--audit", "error",
                                      "--stats", "stats.json")
            self.assertTrue(actual.stdout == expected, f"{program} differs in mode {mode}")
            self.assertGreater(self.stats()["rollbacks"], 50)
        return expected

    def test_they_roll_back_in_every_mode_on_each_compiler_at_o0_and_o3(self):
        expected = self.assert_rolls_back("process-scripts")  # this build's own compiler at -O3
        cflags, libs = self.library_flags()
        for command in "g++ -O0", "clang++ -O0", "clang++ -O3":
            compiler = [*command.split(), "-std=c++20", "-Wall", "-Wextra", "-Werror"]
            self.tool(PROBE, *compiler, *cflags, "-c", ROOT / "tests/programs/process_scripts.cpp")
            self.tool(*compiler, "process_scripts.o", *libs, "-o", "model")
            with self.subTest(command):
                self.assertTrue(self.assert_rolls_back(self.folder / "model") == expected)


class ShapesTest(ProgramTest):
    def instructions(self, *flags):
        done = subprocess.run(
            ["valgrind", "--tool=callgrind", "--callgrind-out-file=/dev/null",
             BIN / "process-shapes", "--sequential", "--audit", "off", *map(str, flags)],
            capture_output=True, text=True, check=True)
        return int(re.search(r"Collected : (\d+)", done.stderr)[1]), done.stdout

    def test_no_operation_scans_the_waiters_or_the_holders(self):
        start, _ = self.instructions("--n", 0)
        for shape in "preempt", "use", "all", "any", "interrupt":
            few, many = (self.instructions("--shape", shape, "--n", n) for n in (600, 6000))
            self.assertEqual(many[1], "done 6000\n")
            self.assertLess(many[0] - start, 1.5 * 10 * (few[0] - start), shape)

    def test_holds_that_are_cut_short_do_not_pile_up(self):
        done = self.run_program("process-shapes", "--shape", "cut-hold", "--n", 100_000,
                                "--sequential", "--memory-limit", "4M")
        self.assertEqual(done.stdout, "done 100000\n")

    def test_an_interrupt_is_no_unseen_write_also_through_a_sub_process(self):
        self.run_program("process-shapes", "--shape", "cut-hold", "--n", 2000, "--lps", 2,
                         "--threads", 2, "--checkpoint", "undo", "--force-rollbacks", 0.1,
                         "--stats", "stats.json")
        self.assertGreater(self.stats()["rollbacks"], 0)
        self.assertEqual(self.stats()["unseen_writes"], 0)

    def test_random_ties_do_not_depend_on_the_addresses_of_frames(self):
        flags = ("--shape", "ties", "--lps", "4", "--end", "30", "--ties", "random")
        released = "done 18434406454847409129\n"
        self.assertEqual(self.assert_sequential_result("process-shapes", *flags, threads=[2]),
                         released)
        checked = subprocess.run(["valgrind", "-q", "--error-exitcode=9", BIN / "process-shapes",
                                  *flags, "--sequential"], capture_output=True, text=True)
        self.assertEqual((checked.returncode, checked.stdout), (0, released), checked.stderr)

    def test_a_check_warns_of_a_discarded_lease_and_of_no_other(self):
        warning = "discarded the Lease.*in LP 0, Main$"
        self.assertRegex(self.run_program("process-shapes", "--shape", "discard", "--check").stderr,
                         re.compile(warning, re.M))
        self.assertNotIn("discarded", self.run_program("process-shapes", "--shape", "all", "--n",
                                                       10, "--check").stderr)

    def test_the_trace_names_the_process_on_every_engine(self):
        expected = (ROOT / "tests/fixtures/processes-trace-0.3.csv").read_text()
        self.assertIn(",Customer\n", expected)
        for engine in ["--sequential"], ["--threads", 2, "--force-rollbacks", 0.3]:
            self.run_program("process-shapes", "--n", 4, "--lps", 2, "--trace", "trace.csv",
                             *engine)
            self.assertEqual((self.folder / "trace.csv").read_text(), expected)


class ManualTest(ProgramTest):
    page = (ROOT / "docs/waiting.md").read_text()

    def test_its_recipes_are_the_ones_that_are_tested(self):
        tested = (ROOT / "tests/api/process_recipes_test.cpp").read_text()
        recipes = re.findall(r"```cpp\n(.*?)```", self.page.split("## Recipes")[1], re.S)
        self.assertEqual(len(recipes), 6)
        for recipe in recipes:
            self.assertIn(" ".join(recipe.split()), " ".join(tested.split()))

    def test_the_job_shop_prints_what_it_says_and_rolls_back(self):
        self.assertIn(self.run_program("example-job-shop").stdout, self.page)
        self.assert_sequential_result("example-job-shop", "--end", 9000, "--lps", 3, threads=[2])


if __name__ == "__main__":
    unittest.main()
