"""Every primitive of the processes: against SimPy, and against the sequential engine."""
import unittest

import simpy_scripts
from harness import ROOT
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


if __name__ == "__main__":
    unittest.main()
