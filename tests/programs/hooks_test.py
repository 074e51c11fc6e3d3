"""A hook that twcore cannot call is not ignored in silence."""
import re
import subprocess
import unittest

from harness import ROOT, ProgramTest

IGNORED = ["OnGVT", "Measure", "OnSnapshot", "RankOf"]


class HooksTest(ProgramTest):
    def test_an_overload_is_called_and_the_report_names_what_is_not(self):
        printed = self.run_program("hooks").stdout
        self.assertEqual(re.findall(r"stopped at (\d+)", printed), ["10", "20", "20"])
        self.assertEqual(re.findall(r"(\w+): its (\w+) is never called", printed),
                         list(zip(["Private"] * 2 + ["Misspelt"] * 2, IGNORED)))

    def test_the_compiler_says_what_is_wrong_in_a_sentence(self):
        for compiler in "g++", "clang++":
            said = subprocess.run(
                [compiler, "-std=c++20", "-fsyntax-only", "-Werror", "-DWRONG",
                 f"-I{ROOT}/include", ROOT / "tests/programs/hooks.cpp"],
                capture_output=True, text=True).stderr
            self.assertCountEqual(re.findall(r"warning: .* its (\w+) is never", said), IGNORED)
            errors = re.findall(r"error: (.*)", said)
            self.assertEqual(len(errors), 4, said)
            for sentence in ("Totals Measure(const twcore::Snapshot&) const", "static bool OnSnap",
                             "static int RankOf(", "needs a public constructor that takes"):
                self.assertIn(sentence, "".join(errors))


if __name__ == "__main__":
    unittest.main()
