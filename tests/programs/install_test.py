import unittest

from harness import ROOT, ProgramTest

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
    def test_the_installed_package_builds_a_model_of_each_api(self):
        built = self.build_project(PROJECT)
        self.run_program(self.folder / "prefix/bin/twcore-pcs", "--end", 1)
        for model, mode in (("stations", "undo"), ("relay", "chunk"), ("linked", "page")):
            self.assert_sequential_result(built / model, "--lps", 9, "--checkpoint", mode,
                                          threads=[2])
        self.assertIn("digest", self.run_program(built / "hold", 2, 8, 9, 1).stdout)
        self.assert_refused("mode undo needs write probes, and this model has none: build it with "
                            "twcore_add_model", built / "linked", "--checkpoint", "undo")


if __name__ == "__main__":
    unittest.main()
