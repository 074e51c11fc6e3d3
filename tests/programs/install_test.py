import subprocess
import unittest

from harness import BUILD, ROOT, ProgramTest

PROJECT = f"""
cmake_minimum_required(VERSION 3.22)
project(user C)
find_package(twcore 0.1 REQUIRED)
twcore_add_model(stations SOURCES {ROOT}/models/examples/stations.cpp)
twcore_add_model(relay API c SOURCES {ROOT}/models/examples/relay.c)
twcore_add_model(hold API rootsim3 SOURCES {ROOT}/bench/workloads/hold.c)
add_executable(linked {ROOT}/models/examples/stations.cpp)
target_link_libraries(linked twcore::twcore)
"""


class InstallTest(ProgramTest):
    def cmake(self, *args):
        done = subprocess.run(["cmake", *args], cwd=self.folder, text=True, capture_output=True)
        self.assertEqual(done.returncode, 0, done.stdout + done.stderr)

    def test_the_installed_package_builds_a_model_of_each_api(self):
        self.cmake("--install", BUILD, "--prefix", "prefix")
        self.run_program(self.folder / "prefix/bin/twcore-pcs", "--end", 1)

        (self.folder / "CMakeLists.txt").write_text(PROJECT)
        self.cmake("-B", "build", "-G", "Ninja", f"-DCMAKE_PREFIX_PATH={self.folder}/prefix")
        self.cmake("--build", "build")
        for model in ("stations", "linked", "relay"):
            self.assert_sequential_result(self.folder / "build" / model, "--lps", 9, threads=[2])
        self.assertIn("digest", self.run_program(self.folder / "build/hold", 2, 8, 9, 1).stdout)


if __name__ == "__main__":
    unittest.main()
