import unittest

from harness import BIN, ProgramTest

PCS = (BIN / "twcore-pcs", "--lps", 8, "--end", 100)


class FallbackTest(ProgramTest):
    def test_without_userfaultfd(self):
        self.assert_refused("use tracker mprotect", "forbid", "userfaultfd", *PCS,
                            "--tracker", "uffd")
        self.assert_sequential_result("forbid", "userfaultfd", *PCS, "--checkpoint", "page",
                                      threads=[2])

    def test_without_executable_memory(self):
        self.assert_refused("use undo-log data", "forbid", "memfd_create", *PCS,
                            "--undo-log", "code")
        self.assert_sequential_result("forbid", "memfd_create", *PCS, "--checkpoint", "undo",
                                      threads=[2])

    def test_a_hosts_own_operator_new_works_if_it_calls_malloc(self):
        self.assert_sequential_result("own-allocator", "--lps", 16, "--end", 100)
        done = self.run_program("own-allocator", code=1, env={"BYPASS": "1"})
        self.assertIn("operator new bypasses malloc", done.stderr)

    def test_an_unknown_mode_is_refused(self):
        self.assert_refused("did you mean buddy?", "twcore-pcs", "--checkpoint", "budy")


if __name__ == "__main__":
    unittest.main()
