"""A model that breaks the rules is told so, and one that keeps them is not."""
import unittest

from harness import ProgramTest

MISTAKES = {
    "global": "variable `total`",
    "counts": "the elements of `counts`",
    "sprintf": "variable `last_line`",
    "static": "::calls`",
    "static-vector": "heap",
    "thread-local": "thread-local variable `per_thread`",
    "array": "the host's heap",
    "stack": "the host's stack",
    "mapping": "the host's heap",
    "library": "an object of libgsl.so",
    "hosts-library": "an object of libgsl.so",
    "library-block": "memory that libgsl.so",
    "shared": "the count of a shared_ptr",
    "rand": "calls rand()",
    "rounding": "another floating-point mode",
}
ONLY_FOR_CHECK = {
    "container": "variable `all_draws`",
    "library-field": "an object of libgsl.so",
    "free": "frees a block of the host's heap",
    "clock": "reads the clock",
    "entropy": "reads std::random_device",
}
LAWFUL = ["nothing", "undone", "cache", "table", "libc", "exception", "kept", "kept-block"]


class AuditTest(ProgramTest):
    def test_check_stops_at_the_first_event_that_breaks_a_rule_and_names_the_cause(self):
        for case, cause in {**MISTAKES, **ONLY_FOR_CHECK}.items():
            with self.subTest(case):
                done = self.run_program("outside", "--case", case, "--from", 30, "--check", code=1)
                self.assertRegex(done.stderr, r"LP \d+ at time 30\.\d+: check failed: .*::Job\)")
                self.assertIn(cause, done.stderr)

    def test_check_finds_one_event_among_many(self):
        done = self.run_program("outside", "--case", "global", "--from", 3000, "--until", 3000.2,
                                "--end", 4000, "--check", code=1)
        self.assertRegex(done.stderr, r"at time 3000\.\d+: check failed: .*`total`")

    def test_an_ordinary_run_warns_once_and_goes_on(self):
        for case, cause in MISTAKES.items():
            with self.subTest(case):
                done = self.run_program("outside", "--case", case, "--threads", 1,
                                        "--audit", "warn", "--stats", "stats.json")
                self.assertEqual(done.stderr.count(cause), 1, done.stderr)
                self.assertIn(cause, "".join(self.stats()["warnings"]))
                self.assertEqual(self.stats()["reason"], "end_time")

    def test_a_mistake_that_starts_late_is_found_by_default(self):
        done = self.run_program("outside", "--case", "global", "--from", 500, "--end", 1e9,
                                "--audit", "error", code=1)
        self.assertIn("audit failed: it changes the global or static variable `total`", done.stderr)

    def test_a_short_run_of_many_lps_is_audited_past_its_first_events(self):
        done = self.run_program("outside", "--case", "global", "--lps", 2000, "--from", 1.000001,
                                "--end", 3, "--threads", 1, "--checkpoint", "full")
        self.assertIn("`total`", done.stderr)

    def test_audits_are_on_by_default_except_in_sequence_and_can_be_turned_off(self):
        for flags, warns in ((), True), (("--audit", "off"), False), (("--sequential",), False):
            done = self.run_program("outside", "--case", "global", *flags)
            self.assertEqual("`total`" in done.stderr, warns, flags)

    def test_an_audit_leaves_no_trace(self):
        audited = ("--sequential", "--audit", "warn", "--stats", "stats.json")
        done = self.run_program("outside", "--case", "mapping", *audited)
        self.assertIn(f"shared {self.stats()['committed_events']}\n", done.stdout)
        self.run_program("outside", "--case", "append", *audited)
        self.assertGreater(self.stats()["audited_events"], 0)
        appended = (self.folder / "appended").read_text()
        self.assertEqual(len(appended), self.stats()["committed_events"])

    def assert_lawful(self, program, *args):
        expected = self.assert_sequential_result(program, *args, "--audit", "error", threads=[2])
        self.assertGreater(self.stats()["audited_events"], 0)
        checked = self.run_program(program, *args, "--check", "--stats", "stats.json")
        self.assertEqual(checked.stdout, expected)
        self.assertEqual(self.stats()["audited_events"], self.stats()["committed_events"])

    def test_lawful_handlers_pass(self):
        for case in LAWFUL:
            with self.subTest(case):
                self.assert_lawful("outside", "--case", case)

    def test_what_the_hosts_other_threads_write_does_not_count(self):
        self.assert_lawful("outside", "--busy")

    def test_other_libraries_types_and_the_bundled_models_pass(self):
        for run in [("libraries", "--lps", 8, "--end", 40), ("twcore-phold", "--end", 5),
                    ("twcore-pcs", "--lps", 16, "--end", 20),
                    ("twcore-tbc", "--lps", 9, "--end", 5),
                    ("example-queues", "--end", 200), ("example-relay", "--lps", 9),
                    ("random-model", "--lps", 12, "--end", 60)]:
            with self.subTest(run[0]):
                self.assert_lawful(*run)

    def test_library_objects_and_exceptions_roll_back_in_every_mode(self):
        for case in "kept", "exception":
            for mode in "full", "chunk", "page", "undo":
                with self.subTest(case=case, mode=mode):
                    self.assert_sequential_result("outside", "--case", case, "--checkpoint", mode,
                                                  "--snapshot-period", "1ms", threads=[2])


if __name__ == "__main__":
    unittest.main()
