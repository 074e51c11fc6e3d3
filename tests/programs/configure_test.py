"""What configuring accepts and refuses. Nothing here compiles the library."""
import subprocess
import unittest

from consumer import ConsumerTest
from harness import ROOT

USER = """
cmake_minimum_required(VERSION 3.22)
project(user CXX)
find_package(twcore REQUIRED)
"""


class ConfigureTest(ConsumerTest):
    def refusal(self, *command):
        done = subprocess.run(command, cwd=self.folder, text=True, capture_output=True)
        self.assertNotEqual(done.returncode, 0, done.stdout)
        return " ".join(done.stderr.split())

    def configure(self, source, *options):
        return "cmake", "-S", source, "-B", "build", "-G", "Ninja", "-DTWCORE_MPI=OFF", *options

    def test_hwloc_comes_from_the_prefix_path_and_must_be_2_5_or_later(self):
        prefix = self.folder / "hwloc"
        for folder in "include", "lib":
            (prefix / folder).mkdir(parents=True)
        (prefix / "lib/libhwloc.so").touch()
        configure = self.configure(ROOT, f"-DCMAKE_PREFIX_PATH={prefix}")
        for api, version in ("0x00010b06", "1.11"), ("0x00020400", "2.4"):
            (prefix / "include/hwloc.h").write_text(f"#define HWLOC_API_VERSION {api}\n")
            self.assertIn(f"needs hwloc 2.5 or later, but {prefix}/include/hwloc.h is of version "
                          f"{version}.", self.refusal(*configure))
        (prefix / "include/hwloc.h").write_text("#define HWLOC_API_VERSION 0x00020500\n")
        self.tool(*configure)
        commands = self.tool("ninja", "-C", "build", "-t", "commands", "twcore-phold")
        self.assertIn(f"-isystem {prefix}/include", commands)
        self.assertIn(f"{prefix}/lib/libhwloc.so", commands)
        self.assertNotIn("-lhwloc", commands)

    def test_a_project_that_uses_libcxx_is_refused_until_it_changes(self):
        self.install()
        (self.folder / "CMakeLists.txt").write_text(USER)
        configure = self.configure(".", f"-DCMAKE_PREFIX_PATH={self.folder}/prefix")
        # The macro stands for libc++ here. tests/platforms/newest_compilers.py has the real one.
        libcxx = "-D_LIBCPP_VERSION=140000"
        self.assertIn("twcore needs libstdc++",
                      self.refusal(*configure, f"-DCMAKE_CXX_FLAGS={libcxx}"))
        self.tool(*configure, "-DCMAKE_CXX_FLAGS=")


if __name__ == "__main__":
    unittest.main()
