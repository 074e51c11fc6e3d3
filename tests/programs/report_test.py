import html
import json
import re
import subprocess
import unittest

from harness import ROOT, ProgramTest

HOSTILE = '</script><img src=x onerror="document.title=1"><!-- &amp; \u00e9'

# A run that nothing holds back.
HEALTHY = {
    "seconds": 10, "threads": 4, "committed_events": 1e6, "processed_events": 1e6, "efficiency": 1,
    "replayed_events": 0, "checkpoint_bytes": 0, "unseen_writes": 0, "waiting_share": 0.01,
    "rollback_share": 0, "busiest_lps": [{"lp": 7, "events": 100, "rollbacks": 0}], "timeline": [],
    "in_order_events": 0, "pending_events": 1000, "cpu_wait_seconds": 0, "snapshots": 0,
    "shortest_send": None}
IN_WINDOWS = {"safe_events": 1e6, "safe_windows": 2e4, "lookahead": 5,
              "shortest_send": {"lp": 3, "time": 1, "delay": 5}}
BREACHED = IN_WINDOWS | {"lookahead_breaches": 9, "rollback_share": 0.3, "replayed_events": 1e6,
                         "last_breach": {"lp": 12, "time": 40, "delay": 0.25}}


def timeline(*megabytes):
    return [{"seconds": at, "gvt": at, "events": 90 * at, "processed": 100 * at, "rollbacks": at,
             "window": 0.5, "memory_bytes": size << 20} for at, size in enumerate(megabytes, 1)]


class ReportTest(ProgramTest):
    def setUp(self):
        super().setUp()
        self.run_program("example-queues", "--end", 2000, "--threads", 2, "--force-rollbacks", 0.2,
                         "--stats", "stats.json")

    def write(self, name, settings=None, /, **changes):
        stats = self.stats()
        stats["settings"] |= {"lps": 1000, "force-rollbacks": 0, **(settings or {})}
        (self.folder / name).write_text(json.dumps(stats | changes))
        return name

    def report(self, *files):
        self.run_program("twcore-report", *files, "-o", "page.html")
        return (self.folder / "page.html").read_text()

    def in_browser(self, *files):
        """The page's body after its scripts have run, and how many points each chart shows."""
        self.report(*files)
        # Chromium's sandbox cannot start as root. It may look up no host.
        done = subprocess.run(
            ["chromium", "--headless", "--no-sandbox", "--disable-gpu", "--dump-dom",
             "--disable-background-networking", "--host-resolver-rules=MAP * ~NOTFOUND",
             "--enable-logging=stderr", f"--user-data-dir={self.folder}/profile",
             (self.folder / "page.html").as_uri()],
            capture_output=True, text=True, timeout=120, check=True)
        self.assertNotIn("CONSOLE", done.stderr)
        body = re.sub(r"<script>.*?</script>", "", done.stdout, flags=re.S)
        charts = re.findall(r'aria-label="([^"]*)".*?data-points="(\d+)"', body)
        return body, {html.unescape(title): int(points) for title, points in charts}

    def test_a_sweep_is_drawn_with_its_intervals(self):
        for name, sweep in ("rates", "mean-delay=2,0.5,1"), ("ties", "ties=sender,random"):
            self.run_program("twcore-phold", "--lps", 8, "--end", 20, "--replications", 3,
                             "--sweep", sweep, "--output", f"{name}.csv")
        body, points = self.in_browser("rates.csv", "stats.json", "ties.csv")
        self.assertEqual(re.findall(r'aria-label="regular"[^>]*data-intervals="(\d+)"', body),
                         ["3", "2"])
        self.assertGreater(points["GVT"], 0)

    def test_a_sweep_reads_the_same_after_a_spreadsheet_has_saved_it(self):
        clean = (ROOT / "tests/fixtures/sweep-1.csv").read_text()
        german = clean.replace(",", ";").replace(".", ",").replace("\n", "\r\n;;;\r\n")
        pages = set()
        for content in (clean.encode(), clean.encode("utf-8-sig"), german.encode(),
                        clean.replace(",", "\t").encode("utf-16")):
            (self.folder / "sweep.csv").write_bytes(content)
            pages.add(re.sub(r"(?<=<td>)(\d+),(?=\d)", r"\1.", self.report("sweep.csv")))
        self.assertEqual(len(pages), 1)
        self.assertIn("mean-delay", pages.pop())
        for content, message in (
                (clean.replace(",1\n", ",2\n"), "line 2: its format version is 2"),
                (clean.replace("mean,", "average,"), "it has no column 'mean'"),
                (clean[:-20], "fields, and the header has 8"),
                (clean.replace(",3,", ",three,"), "replications must be a number, not 'three'"),
                ("time,regular\n1,2\n", "this is not the CSV of --sweep")):
            (self.folder / "sweep.csv").write_text(content)
            self.assert_refused(message, "twcore-report", "sweep.csv")

    def test_a_study_is_drawn_before_the_engine(self):
        self.run_program("study", "--stats", "one.json")
        self.run_program("study", "--sweep", "mean=1:5", "--sweep", "end=21:24", "--compare",
                         "--replications", 2, "--output", "grid.csv")
        self.run_program("study", "--sweep", "mean=1,2", "--replications", 3, "--series", "all.csv")
        body, points = self.in_browser("one.json", "grid.csv", "all.csv")
        self.assertEqual(
            [heading[:15] for heading in re.findall(r"<h2>([^<]+)", body)][:6],
            ["The model's res", "Means and their", "Differences and", "The model's ser",
             "The model's ser", "The engine"])
        self.assertEqual(points["median"], 20)
        self.assertEqual(points["median, less that of mean 1, end 21"], 19)
        self.assertEqual(body.count('<td style="background'), 5 * 20)
        self.assertEqual(re.findall(r'data-bands="(\d+)"', body), ["2"] * 3)

    def test_a_band_has_the_mean_and_holds_a_run_that_has_ended(self):
        (self.folder / "all.csv").write_text("seed,time,sick\n1,1,10\n1,2,0\n2,1,30\n2,3,20\n")
        page = self.report("all.csv")
        chart = json.loads(html.unescape(re.search(r'data-chart="([^"]*)"', page)[1]))
        self.assertEqual(chart["traces"][0]["points"], [[1, 20], [2, 15], [3, 10]])
        self.assertEqual(chart["traces"][0]["intervals"][0], [11, 29])

    def test_the_columns_of_a_sweep_may_be_in_any_order(self):
        for name in "sweep-1.csv", "sweep-2.csv":
            lines = (ROOT / "tests/fixtures" / name).read_text().splitlines()
            rows = [line.split(",") for line in lines]
            pages = set()
            for hint, separator, turn in ("", ",", 0), ("", ",", 3), ("sep=|\r\n", "|", 5):
                (self.folder / "sweep.csv").write_text(
                    hint + "".join(separator.join(row[turn:] + row[:turn]) + "\n" for row in rows))
                pages.add(self.report("sweep.csv"))
            self.assertEqual(len(pages), 1)

    def test_a_real_run_draws_every_chart_with_nothing_from_outside(self):
        body, points = self.in_browser("stats.json")
        for title in ("GVT", "Events per second", "Efficiency, %", "Rollbacks per second",
                      "Memory, MiB", "Window, in simulated time", "Checkpoint modes, % of events",
                      "Busiest LPs, by events", "Most rolled-back LPs, by rollbacks"):
            self.assertGreater(points[title], 0, title)
        self.assertNotRegex(body, r"\b(src|href)=|url\(|@import")

    def test_runs_share_charts_and_their_names_stay_text(self):
        series = {"columns": ["time", HOSTILE], "rows": [[1, 5], [2, None], [3, 7]]}
        body, points = self.in_browser(
            self.write("<b>.json", {HOSTILE: HOSTILE}, name=HOSTILE, warnings=[HOSTILE],
                       reason=HOSTILE, series=series, timeline=timeline(1, 2, 3)),
            self.write("other.json", series=series, timeline=timeline(1, 2)))
        self.assertEqual((points["GVT"], points[HOSTILE]), (5, 4))
        self.assertIn(f"<h3>{html.escape(HOSTILE, quote=False)}</h3>", body)
        self.assertIn("&lt;b&gt;</h3>", body)
        self.assertNotIn("<img", re.sub(r'="[^"]*"', "", body))

    def test_rates_are_those_between_samples(self):
        page = self.report(self.write("run.json", timeline=timeline(1, 2)))
        charts = [json.loads(html.unescape(x)) for x in re.findall(r'data-chart="([^"]*)"', page)]
        points = {chart["title"]: chart["traces"][0]["points"] for chart in charts}
        self.assertEqual(points["Events per second"], [[1, 90], [2, 90]])
        self.assertEqual(points["Efficiency, %"], [[1, 90], [2, 90]])
        self.assertEqual(points["Memory, MiB"], [[1, 1], [2, 2]])

    def test_it_says_first_what_limits_the_run_most(self):
        hot = [{"lp": 7, "events": 5e5, "rollbacks": 0}]
        for changes, settings, expected in [
                ({}, {}, "The events themselves limit"),
                ({"seconds": 0.01}, {}, "The run is too short"),
                ({"threads": 1}, {}, "One thread limits"),
                ({"efficiency": 0.5, "waiting_share": 0.3}, {}, "Rollbacks .* 50% .* delays"),
                ({"efficiency": 0.5}, {"window": 9}, "Rollbacks .* --window"),
                ({"efficiency": 0.7, "waiting_share": 0.6}, {"lps": 5}, "Workers .* than 5 LPs"),
                ({"waiting_share": 0.6, "cpu_wait_seconds": 20}, {}, "Workers .* 20 s for a CPU"),
                ({"waiting_share": 0.6, "pending_events": 3}, {}, "Workers .* about 3 events"),
                ({"waiting_share": 0.6, "snapshots": 1e4}, {}, "Workers .* every 100 events"),
                ({"waiting_share": 0.6}, {"window": 9}, "Workers .*Leave out --window"),
                ({"waiting_share": 0.6}, {}, "Workers .* work keeps moving"),
                ({"in_order_events": 9e5}, {}, "One thread was .* 90% .* between cores"),
                ({"in_order_events": 9e5, "pending_events": 1}, {}, "One thread .* about 1 e"),
                (IN_WINDOWS | {"waiting_share": 0.6}, {}, "Workers .* about 50 events.*LP 3 sent"),
                (BREACHED, {}, "LP 12 breaks the lookahead.* delay of 0.25 at time 40"),
                ({"busiest_lps": hot}, {}, "LP 7 is a bottleneck.* about 2"),
                ({"checkpoint_bytes": 2e11}, {"checkpoint": "full"}, "Saving .* --checkpoint"),
                ({"replayed_events": 3e6}, {}, "Many events are run again"),
                ({"unseen_writes": 9e5}, {}, "The write probes miss"),
                ({"timeline": timeline(100, 200, 400, 800, 1600)}, {}, "Memory keeps growing")]:
            with self.subTest(expected):
                page = self.report(self.write("run.json", settings, **HEALTHY | changes))
                self.assertRegex(re.search(r"<p><b>(.*?)</p>", page)[1], f"^{expected}")

    def test_it_says_how_the_events_of_a_real_run_ran(self):
        self.run_program("circuit-twcore", 1, env={
            "TWCORE_THREADS": "2", "TWCORE_SAFE_WINDOWS": "always", "TWCORE_STATS": "stats.json"})
        self.assertRegex(self.report("stats.json"), r"The events ran 100% in safe windows\. The "
                         r"lookahead was 1\..* LP \d+ sent with a delay of 1 at time")

    def test_a_real_run_counts_its_pending_events(self):
        for engine in (["--sequential"], ["--threads", 2, "--checkpoint", "full"]):
            self.run_program("example-stations", "--lps", 512, *engine, "--stats", "stats.json")
            self.assertAlmostEqual(self.stats()["pending_events"], 512, delta=200)

    def test_a_broken_or_newer_file_is_refused(self):
        text = (self.folder / "stats.json").read_text()
        (self.folder / "cut.json").write_text(text[:200])
        (self.folder / "list.json").write_text("[1]")
        (self.folder / "binary.json").write_bytes(bytes(range(128, 256)))
        for name, message in [
                ("none.json", "none.json: cannot read it"),
                ("cut.json", "cut short"),
                ("list.json", "not a statistics file"),
                ("binary.json", "not JSON"),
                (self.write("new.json", version=2), "format version is 2"),
                (self.write("a.json", seconds=None), "seconds is missing"),
                (self.write("b.json", rollbacks=float("nan")), "rollbacks must be a finite"),
                (self.write("c.json", timeline=[{"seconds": "1"}]), "timeline[0].seconds must be"),
                (self.write("d.json", series={"columns": ["time"], "rows": [[1, 2]]}), "rows[0]")]:
            with self.subTest(name):
                self.assert_refused(message, "twcore-report", "stats.json", name)
        self.assert_refused("libjs-chart.js", "twcore-report", "stats.json", "--chart-js", "none")
        self.assert_refused("is an input", "twcore-report", "stats.json", "-o", "stats.json")
        self.assertFalse((self.folder / "report.html").exists())
        self.assertIn("cannot write",
                      self.run_program("twcore-report", "stats.json", "-o", ".", code=1).stderr)

    def test_a_huge_or_endless_input_is_refused(self):
        with open(self.folder / "huge.json", "wb") as huge:
            huge.truncate(50 << 30)
        for args in ["huge.json"], ["/dev/zero"], ["stats.json", "--chart-js", "/dev/zero"]:
            self.assert_refused("over 128 MiB", "twcore-report", *args)
        with subprocess.Popen(["yes"], stdout=subprocess.PIPE) as endless:
            self.assert_refused("over 128 MiB", "twcore-report", "/dev/stdin", stdin=endless.stdout)
        self.run_program("twcore-report", "/dev/stdin",
                         input=(self.folder / "stats.json").read_text())

    def test_a_file_that_windows_saved_again_gives_the_same_page(self):
        expected = self.report("stats.json")
        text = (self.folder / "stats.json").read_text()
        for encoding in "utf-8-sig", "utf-16":
            (self.folder / "stats.json").write_text(text, encoding, newline="\r\n")
            self.assertEqual(self.report("stats.json"), expected)


if __name__ == "__main__":
    unittest.main()
