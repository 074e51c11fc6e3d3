"""The tools of docs/debugging.md find the planted bugs."""
import csv
import re
import signal
import unittest

from harness import BIN, ROOT
from planted import FIXED_ADDRESSES, STRESSED, PlantedTest, place_of, place_of_bug

ENGINES = (("--sequential",), (*STRESSED, "--checkpoint", "full"),
           (*STRESSED, "--checkpoint", "undo"), ("--check",))
PAGE = (ROOT / "docs/debugging.md").read_text()


class BacktraceTest(PlantedTest):
    def failure(self, *args, code=1):
        return self.run_program("planted", *args, code=code).stderr

    def test_a_crash_has_the_same_lines_on_every_engine(self):
        callers = [place_of("Misbehave();"), place_of('Visit("event")')]
        for bug in "null", "call", "assert", "abort", "exit":
            texts = [self.failure("--bug", bug, *engine) for engine in ENGINES]
            self.assertRegex(texts[0], r"^planted: LP 5 at time 20\.86\d+: .*Delivery<1, 9>\)\n")
            self.assertEqual(self.places_in(texts[0]), [place_of_bug(bug), *callers], texts[0])
            self.assertEqual(texts, [texts[0]] * len(texts))

    def test_the_page_shows_the_real_message(self):
        text = self.failure("--bug", "null", "--trace", "trace.csv")
        self.assertIn(re.sub(r" at \S*/", " at ", text), re.sub(r" at \S*/", " at ", PAGE))

    def test_a_deep_or_smashed_stack_gives_what_there_is(self):
        for engine in ENGINES[0], ENGINES[2]:
            deep = self.failure("--bug", "recursion", *engine)
            self.assertIn("overflowed the stack", deep)
            self.assertRegex(deep, r"#40 Descend\(int\) at (.*\n)+  \.\.\.\n$")
            smashed = self.failure("--bug", "smash", *engine)
            self.assertIn("segmentation fault", smashed)
            self.assertEqual(self.places_in(smashed), [place_of("supplier->orders = 2")])

    def test_a_crash_outside_an_event_names_its_lp(self):
        for place, words, code in (("constructor", "in its constructor", 1),
                                   ("snapshot", "in a snapshot", 1), ("measure", "in Measure", 1),
                                   ("destructor", "in its destructor", -signal.SIGSEGV)):
            for engine in ENGINES[:2]:
                text = self.failure("--bug", "null", "--place", place, *engine, code=code)
                self.assertRegex(text, f"LP 5 at time .*{words}")
                self.assertEqual(self.places_in(text)[::2],
                                 [place_of_bug("null"), place_of(f'Visit("{place}")')], text)

    def test_a_constructor_may_fail_in_any_way(self):
        for bug, cause in ("assert", "`stock.empty()' failed"), ("recursion", "SIGSEGV"):
            for engine in ENGINES[:2]:
                text = self.failure("--bug", bug, "--place", "constructor", *engine)
                self.assertRegex(text, f"^planted: LP 5 at time 0: .*{re.escape(cause)}.*\n  #0 ")
        self.failure("--bug", "exit", "--place", "constructor", code=3)
        self.failure("--bug", "assert", "--place", "constructor", "--contain=false",
                     code=-signal.SIGABRT)

    def test_rank_0_prints_the_backtrace_of_another(self):
        for place in "event", "constructor", "snapshot":
            model = ("planted", "--bug", "null", "--place", place)
            text = self.across(2, model, "--threads", 1, code=1).stderr
            self.assertIn(self.failure(*model[1:], "--sequential"), text)
            self.assertEqual(text.count("#0 "), 1)

    def test_gdb_stops_at_a_failed_assertion(self):
        text = self.run_program(
            "/usr/bin/gdb", "-nx", "-batch", "-iex", "set debuginfod enabled off", "-ex", "run",
            "-ex", "backtrace", "--args", BIN / "planted", "--bug", "assert", "--sequential",
            "--contain=false").stdout
        self.assertRegex(text, rf"(?s)SIGABRT.*Misbehave.*{place_of_bug('assert')}")


class MemoryCheckerTest(PlantedTest):
    def test_address_sanitizer_needs_only_the_model_rebuilt(self):
        self.assert_address_sanitizer_works(BIN / "planted-asan")

    def test_a_run_that_it_cannot_check_says_so_and_reports_nothing(self):
        expected = self.run_program("planted", "--sequential").stdout
        for engine in ("--threads", 2), *ENGINES[1:]:
            done = self.run_program(*FIXED_ADDRESSES, BIN / "planted-asan", *engine)
            self.assertEqual(done.stdout, expected)
            self.assertEqual(done.stderr.count("AddressSanitizer"), 1, done.stderr)
            self.assertIn("cannot see overruns", done.stderr)

    def test_an_audit_that_is_asked_for_and_cannot_run_says_so(self):
        said = self.valgrind("planted", "--audit", "error", "--threads", 2, code=2).stderr
        self.assertIn("no audit could run under Valgrind", said)
        asan = (*FIXED_ADDRESSES, BIN / "planted-asan")
        self.assert_refused("no audit could run under a sanitizer", *asan, "--audit", "error")
        self.assertIn("warning: no audit could run under a sanitizer",
                      self.run_program(*asan, "--audit", "warn").stderr)

    def test_valgrind_needs_no_flags(self):
        self.assertNotIn("==", self.valgrind("twcore-pcs", "--end", 1).stderr)
        report = self.valgrind("planted", "--bug", "overrun", code=9).stderr
        self.assertRegex(report, f"Invalid write of size 1\n.*{place_of_bug('overrun')}")


class TraceTest(PlantedTest):
    def trace(self, *args, code=0, program="planted"):
        self.run_program(program, "--trace", "trace.csv", *args, code=code)
        return (self.folder / "trace.csv").read_text()

    def test_every_engine_writes_the_stored_file(self):
        stored = (ROOT / "tests/fixtures/planted-trace-0.2.csv").read_text()
        self.assertEqual(self.trace("--end", 10, "--sequential"), stored)
        self.assertEqual(self.trace("--end", 10, "--check"), stored)
        for engine in ENGINES[1:3]:
            self.assertEqual(self.trace("--end", 10, *engine, "--stats", "stats.json"), stored)
            self.assertGreater(self.stats()["rollbacks"], 0)

    def test_ranks_write_the_same_file(self):
        model = ("twcore-phold", "--lps", 600, "--end", 100)
        expected = self.trace(*model[1:], "--sequential", program=model[0])
        self.across(2, model, "--threads", 1, "--force-rollbacks", 0.1, "--trace", "ranks.csv",
                    "--stats", "stats.json")
        self.assertGreater(self.stats()["rollbacks"], 0)
        self.assertEqual(expected.count("\n"), self.stats()["committed_events"] + 1)
        self.assertTrue((self.folder / "ranks.csv").read_text() == expected)

    def test_a_c_model_has_numbers_for_types(self):
        expected = self.trace("--lps", 9, "--sequential", program="example-relay")
        self.assertRegex(expected, r"^time,lp,sender,type\n([\d.e-]+,\d,\d,\d\n){100,}$")
        self.assertEqual(self.trace("--lps", 9, *ENGINES[2], program="example-relay"), expected)

    def test_it_can_be_limited(self):
        header, *rows = csv.reader(self.trace().splitlines())
        start, end = rows[20][0], rows[200][0]
        some = self.trace("--trace-lps", "6-7, 0,3-6,4", "--trace-from", start,
                          "--trace-until", end, *STRESSED)
        self.assertEqual(list(csv.reader(some.splitlines())),
                         [header, *(row for row in rows[20:200] if row[1] not in "12")])

    def test_a_failure_keeps_all_before_it(self):
        expected = self.trace("--end", 20.863199744485737)
        for engine in ENGINES:
            self.assertEqual(self.trace("--bug", "null", *engine, code=1), expected)

    def test_the_page_shows_real_rows(self):
        self.assertIn(self.trace("--bug", "null", "--trace-lps", 5, "--trace-from", 13, code=1),
                      PAGE)

    def test_bad_values_are_refused_and_the_old_file_stays(self):
        old = self.trace()
        for message, *flags in (("not 'x'", "--trace-lps", "1,x"), ("not ''", "--trace-lps", "1,"),
                                ("not '1-2-3'", "--trace-lps", "1-2-3"),
                                ("not '-1'", "--trace-lps=-1"),
                                ("LP 8, but the LPs are 0 to 7", "--trace-lps", "2-8"),
                                (f"LP {2 ** 64}, but", "--trace-lps", 2 ** 64),
                                ("runs backwards", "--trace-lps", "5-3"),
                                ("later than trace-from", "--trace-from", 3, "--trace-until", 2),
                                ("trace-from must be", "--trace-from", "nan"),
                                ("given for two outputs", "--series", "./trace.csv")):
            self.assert_refused(message, "planted", "--trace", "trace.csv", *flags)
        self.assertEqual((self.folder / "trace.csv").read_text(), old)
        self.assert_refused("set trace too", "planted", "--trace-lps", 3)
        self.assert_refused("cannot write no/trace.csv", "planted", "--trace", "no/trace.csv")

    def test_a_full_disk_stops_the_run_and_keeps_its_results(self):
        for engine in ENGINES[:2]:
            done = self.run_program("planted", "--end", 1e15, "--trace", "/dev/full", *engine,
                                    code=1)
            self.assertIn("cannot write /dev/full: No space left", done.stderr)
            self.assertIn("stock: ", done.stdout)


if __name__ == "__main__":
    unittest.main()
