import unittest

from harness import ROOT, ProgramTest


def rows(text):
    return [[float(cell) for cell in line.split() if cell != "+-"]
            for line in text.splitlines()[1:]]


class ExamplesTest(ProgramTest):
    def test_the_queues_agree_with_jacksons_theorem(self):
        # The flows solve even = 0.5 + odd / 2 and odd = even / 2, or with three stations
        # a = 0.4 + c / 4, b = a / 4 and c = 0.4 + b / 4. A stay is 1 / (service rate - flow).
        for args, stays in [
                (["--lps", 4], [3, 1.5, 3, 1.5]),
                (["--lps", 3, "--arrival-rate", 0.4, "--onward", 0.25, "--service-rate", 2],
                 [63 / 94, 63 / 118, 63 / 98.8])]:
            table = rows(self.run_program("example-queues", *args, "--end", 200_000).stdout)
            for (_, measured, theory), stay in zip(table, stays, strict=True):
                self.assertAlmostEqual(theory, stay, places=3)
                self.assertAlmostEqual(measured, stay, delta=0.03 * stay)

    def test_the_readme_has_the_depots_and_what_they_print(self):
        readme = (ROOT / "README.md").read_text()
        self.assertIn((ROOT / "models/examples/depots.cpp").read_text(), readme)
        self.assertIn(self.run_program("example-depots", "--lps", 4000, "--end", 1000).stdout,
                      readme)

    def test_the_queues_give_one_result(self):
        self.assert_sequential_result("example-queues", "--end", 1000)

    def test_the_confidence_intervals_are_narrow_and_cover_the_theory(self):
        table = rows(self.run_program("example-replications").stdout)
        self.assertEqual(len(table), 3)
        for rate, mean, margin, _ in table:
            self.assertAlmostEqual(mean, 1 / (1 - rate * 4 / 3), delta=margin)
            self.assertLess(margin, 0.1 * mean)

    def test_the_hospitals_give_one_result_and_use_every_part(self):
        flags = ("--hospitals", 5, "--beds", 90, "--end", 300, "--warm-up", 100)
        printed = self.assert_sequential_result("example-hospitals", *flags, threads=[2, 3])
        self.assertEqual(self.run_program("example-hospitals", *flags, "--check").stdout, printed)
        for line in printed.splitlines():
            self.assertGreater(float(line.split(": ")[1]), 0, line)

    def test_the_interventions_print_what_the_manual_says_on_every_engine(self):
        for engine in {"TWCORE_SEQUENTIAL": "true"}, {"TWCORE_FORCE_ROLLBACKS": "0.1"}:
            self.assertIn(self.run_program("example-interventions", env=engine).stdout,
                          (ROOT / "docs/steering.md").read_text())

    def test_the_clinic_prints_what_the_tutorial_says(self):
        tutorial = (ROOT / "docs/processes.md").read_text()
        self.assertIn(self.run_program("example-clinic").stdout, tutorial)
        self.assertIn(self.run_program("example-clinic", "--replications", 16).stdout,
                      (ROOT / "docs/replications.md").read_text())


if __name__ == "__main__":
    unittest.main()
