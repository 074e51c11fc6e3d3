"""For the tests that programs/python_test.py runs, against an installed package."""
import os
import subprocess
import sys
import tempfile
import time
import unittest
from pathlib import Path

HERE = Path(__file__).resolve().parent
EXAMPLES = HERE.parents[1] / "tools/python/examples"


class FolderTest(unittest.TestCase):
    """Works in a folder of its own, and checks that the package leaves no temporary file."""

    def setUp(self):
        self.folder = Path(self.enter(tempfile.TemporaryDirectory(prefix="a b'$")))
        self.addCleanup(os.chdir, os.getcwd())
        os.chdir(self.folder)
        self.addCleanup(lambda: self.assertEqual(
            list(Path(tempfile.gettempdir()).glob("twcore-*")), []))

    def enter(self, context):
        self.addCleanup(context.__exit__, None, None, None)
        return context.__enter__()

    def python(self, *arguments, **environment):
        done = subprocess.run([sys.executable, "-B", *arguments], capture_output=True, text=True,
                              env={**os.environ, **environment}, timeout=200)
        self.assertEqual(done.returncode, 0, done.stdout + done.stderr)
        return done.stdout

    def wait_until(self, condition):
        deadline = time.monotonic() + 200
        while not condition():
            self.assertLess(time.monotonic(), deadline)
            time.sleep(0.01)
