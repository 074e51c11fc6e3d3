"""Installs the Python package in each way, and runs tests/python outside the checkout."""
import os
import shutil
import unittest

from consumer import EXAMPLES, ConsumerTest
from harness import BIN, ROOT

PYTHON = "/usr/bin/python3"  # Debian's, which has its pandas and SciPy


class PythonTest(ConsumerTest):
    def environment(self, **more):
        (self.folder / "tmp").mkdir(exist_ok=True)
        return {**os.environ, "TWCORE_CACHE": str(self.folder / "cache"),
                "TMPDIR": str(self.folder / "tmp"), "MPLCONFIGDIR": str(self.folder / "plots"),
                "PYTHONDONTWRITEBYTECODE": "1", **more}

    def test_the_package_that_cmake_installs(self):
        libraries = self.install()
        environment = self.environment(PYTHONPATH=f"{self.folder}/prefix/lib/python3/dist-packages",
                                       PKG_CONFIG_PATH=str(libraries / "pkgconfig"))
        self.tool(PYTHON, "-m", "unittest", "discover", "-s", ROOT / "tests/python", "-p",
                  "*_test.py", env=environment)

    def test_pip_installs_a_wheel_and_a_git_url(self):
        self.install()
        shutil.copytree(ROOT / "tools/python", self.folder / "clone/tools/python")
        for command in ["init"], ["add", "."], ["commit", "-m", "Copy"]:
            self.tool("git", "-C", "clone", "-c", "user.name=test", "-c", "user.email=test@invalid",
                      *command)
        pip = PYTHON, "-m", "pip", "--no-cache-dir", "--disable-pip-version-check"
        offline = "--no-index", "--no-deps", "--no-build-isolation"
        self.tool(*pip, "wheel", *offline, "clone/tools/python")
        (wheel,) = self.folder.glob("twcore-*-py3-none-any.whl")
        script = ("import sys, twcore; run = twcore.build(sys.argv[1]).run(lps=2, end=1);"
                  "print(twcore.__file__, twcore.__version__ == run.stats['twcore'])")
        for target, source in [("a", wheel),
                               ("b", f"git+file://{self.folder}/clone#subdirectory=tools/python")]:
            self.tool(*pip, "install", *offline, "--target", target, source)
            environment = self.environment(PYTHONPATH=target, TWCORE_PREFIX="prefix")
            self.assertEqual(self.tool(PYTHON, "-c", script, EXAMPLES / "relay.c", env=environment),
                             f"{self.folder}/{target}/twcore/__init__.py True\n")
            self.assertTrue((self.folder / target / "twcore/py.typed").exists())

    def test_a_program_with_no_results_of_its_own_gives_the_numbers_that_it_prints(self):
        script = ("import sys, twcore; sir = twcore.Program(sys.argv[1]);"
                  "print(sir.run(beta=0, from_='source', to=1).results)")
        environment = self.environment(PYTHONPATH=str(ROOT / "tools/python"))
        self.assertIn("'cases': 1.0",
                      self.tool(PYTHON, "-c", script, BIN / "twcore-sir", env=environment))


if __name__ == "__main__":
    unittest.main()
