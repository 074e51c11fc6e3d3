"""What only tools/newest's chroot can show. `tools/test platforms/gcc` runs it there."""
import subprocess
import unittest

from consumer import EXAMPLES, ConsumerTest
from harness import ROOT

# With the newest policies, CMake scans C++20 sources for modules and adds flags for them.
PROJECT = f"""
cmake_minimum_required(VERSION ${{CMAKE_VERSION}})
project(user CXX)
find_package(twcore REQUIRED)
twcore_add_model(queues SOURCES {EXAMPLES}/queues.cpp)
"""


class NewestCompilersTest(ConsumerTest):
    def test_probes_work_under_the_newest_cmake_policies_and_language(self):
        for compiler in "g++", "clang++":
            with self.subTest(compiler):
                built = self.build_project(PROJECT, compiler, f"-DCMAKE_CXX_COMPILER={compiler}",
                                           "-DCMAKE_BUILD_TYPE=Release", "-DCMAKE_CXX_STANDARD=26")
                self.assert_probes_work(built / "queues", "--end", 500)

    def test_libcxx_is_refused_with_the_reason(self):
        self.install()
        (self.folder / "CMakeLists.txt").write_text(PROJECT)
        libcxx = "-DCMAKE_CXX_COMPILER=clang++", "-DCMAKE_CXX_FLAGS=-stdlib=libc++"
        for command in (
                ("cmake", "-S", ROOT, "-B", "twcore", *libcxx),
                ("cmake", "-B", "user", f"-DCMAKE_PREFIX_PATH={self.folder}/prefix", *libcxx),
                ("clang++", "-std=c++20", "-stdlib=libc++", "-Iprefix/include", "-E",
                 EXAMPLES / "queues.cpp")):
            done = subprocess.run(command, cwd=self.folder, text=True, capture_output=True)
            self.assertNotEqual(done.returncode, 0, command)
            self.assertIn("twcore needs libstdc++", done.stderr)


if __name__ == "__main__":
    unittest.main()
