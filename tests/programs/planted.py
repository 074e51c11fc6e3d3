"""For the tests that run the model of docs/debugging.md."""
import re

from harness import BIN, ROOT
from ranks import RanksTest

SOURCE = ROOT / "tests/programs/planted.cpp"
STRESSED = ("--threads", 2, "--force-rollbacks", 0.2)
FINDINGS = {"overrun": "heap-buffer-overflow", "underrun": "heap-buffer-overflow",
            "stale": "heap-use-after-free"}
# Older sanitizer runtimes cannot start under the address randomisation of newer kernels.
FIXED_ADDRESSES = ("/usr/bin/setarch", "-R")


def place_of(code):
    """`planted.cpp:LINE` for the one line that has `code`."""
    [number] = [number for number, line in enumerate(SOURCE.read_text().splitlines(), 1)
                if code in line]
    return f"planted.cpp:{number}"


def place_of_bug(bug):
    return place_of(f'bug == "{bug}"')


class PlantedTest(RanksTest):
    def places_in(self, text):
        """The model's lines in a backtrace."""
        return re.findall(r"^  #\d+ .* at \S*(planted\.cpp:\d+)$", text, re.M)

    def valgrind(self, program, *args, code=0):
        return self.run_program("/usr/bin/valgrind", "-q", "--error-exitcode=9",
                                "--leak-check=full", BIN / program, *args, code=code)

    def assert_address_sanitizer_works(self, program):
        expected = self.run_program("planted", "--sequential").stdout
        clean = self.run_program(*FIXED_ADDRESSES, program)
        self.assertEqual(clean.stdout, expected)
        self.assertNotIn("Sanitizer", clean.stderr)
        for bug, finding in FINDINGS.items():
            report = self.run_program(*FIXED_ADDRESSES, program, "--bug", bug, code=1).stderr
            self.assertIn(f"ERROR: AddressSanitizer: {finding}", report)
            self.assertIn(place_of_bug(bug), report)
