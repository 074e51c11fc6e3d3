"""Builds twcore with MPICH, runs the tests across ranks on it, and mixes the two launchers."""
import os
import subprocess
import sys
import unittest

from harness import BIN, BUILD, ROOT
from ranks import RanksTest, mpich_mpiexec, open_mpi_mpirun

MPICH_BUILD = BUILD / "mpich"
PHOLD = ("--lps", 8, "--end", 5)


class MpichTest(RanksTest):
    @classmethod
    def setUpClass(cls):
        subprocess.run(["cmake", "-S", ROOT, "-B", MPICH_BUILD, "-G", "Ninja",
                        "-DTWCORE_BUILD_TESTS=ON", "-DTWCORE_WERROR=ON",
                        "-DMPI_EXECUTABLE_SUFFIX=.mpich"], check=True)
        subprocess.run(["cmake", "--build", MPICH_BUILD, "--target", "twcore-phold", "twcore-pcs",
                        "twcore-tbc", "example-stations", "random-model", "shapes", "mpi-host",
                        "twcore-stress"], check=True)

    def test_the_tests_across_ranks(self):
        environment = os.environ | {"BUILD_DIR": str(MPICH_BUILD), "TEST_MPI": "mpich"}
        for script in "mpi_test.py", "ranks_test.py":
            with self.subTest(script):
                subprocess.run([sys.executable, "-B", ROOT / "tests/programs" / script, "-v"],
                               env=environment, check=True)

    def test_the_other_launcher_is_refused_unless_the_tasks_are_independent(self):
        expected = self.run_program("twcore-phold", *PHOLD, "--sequential").stdout
        for launcher, programs, own in ((mpich_mpiexec, BIN, "Open MPI"),
                                        (open_mpi_mpirun, MPICH_BUILD / "bin", "MPICH")):
            command = (*launcher(2), programs / "twcore-phold", *PHOLD)
            self.assert_refused(f"2 tasks, but MPI counts 1 rank. This twcore was built with {own}",
                                *command, "--stats", "stats.json")
            self.assertFalse((self.folder / "stats.json").exists())
            self.assertCountEqual(self.run_program(*command, "--independent").stdout.splitlines(),
                                  2 * expected.splitlines())


if __name__ == "__main__":
    unittest.main()
