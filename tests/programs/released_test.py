"""What twcore 0.1 wrote still opens, and what it printed is printed still."""
import unittest

from harness import ROOT, ProgramTest

FIXTURES = ROOT / "tests/fixtures"
ENGINES = (["--sequential"], ["--threads", 2], ["--threads", 3, "--force-rollbacks", 0.1])


class ReleasedTest(ProgramTest):
    def test_a_config_file_gives_the_same_results_and_series(self):
        for engine in ENGINES:
            done = self.run_program("twcore-tbc", "--config", FIXTURES / "tbc-0.1.conf", *engine,
                                    "--series", "series.csv")
            self.assertEqual(done.stdout, (FIXTURES / "tbc-0.1.txt").read_text())
            self.assertEqual((self.folder / "series.csv").read_text(),
                             (FIXTURES / "tbc-0.1.csv").read_text())

    def test_a_statistics_file_gives_a_report(self):
        self.run_program("twcore-report", FIXTURES / "tbc-0.1.json", "-o", "page.html")
        self.assertIn("twcore-tbc", (self.folder / "page.html").read_text())

    def test_default_snapshots_keep_their_times(self):
        expected = (FIXTURES / "tbc-default-snapshots-0.1.csv").read_text().splitlines()
        for engine in ENGINES:
            self.assertEqual(self.run_program("example-stations", *engine).stdout,
                             (FIXTURES / "stations-0.1.txt").read_text())
            self.run_program("twcore-tbc", "--lps", 64, "--end", 1500, "--snapshot-every", "auto",
                             "--series", "series.csv", *engine)
            rows = [row.split(",") for row in (self.folder / "series.csv").read_text().splitlines()]
            self.assertEqual([f"{row[0]},{row[3]}" for row in rows], expected)


if __name__ == "__main__":
    unittest.main()
