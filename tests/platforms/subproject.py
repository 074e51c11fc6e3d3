"""For the tests that build twcore as a part of a user's project."""
import json

from consumer import ConsumerTest, models

HEADER = """
cmake_minimum_required(VERSION 3.22)
project(user C CXX)
add_library(before OBJECT plain.cpp)
"""
# Reading these headers is about half of the library's compile time.
HASTE = """
target_precompile_headers(twcore PRIVATE <algorithm> <atomic> <chrono> <cmath> <functional> <memory>
  <mutex> <optional> <ranges> <span> <string> <thread> <vector> <fmt/format.h>)
"""


class ParentProjectTest(ConsumerTest):
    """Each test compiles the whole library, so it does so with no optimisation."""

    def build(self, bring_in, linkage, *options):
        (self.folder / "plain.cpp").write_text("int Plain() { return 0; }\n")
        (self.folder / "CMakeLists.txt").write_text(
            f"{HEADER}{bring_in}\nadd_library(after OBJECT plain.cpp)\n{HASTE}{models(linkage)}")
        self.cmake("-B", "build", "-G", "Ninja", "-DCMAKE_EXPORT_COMPILE_COMMANDS=ON",
                   "-DTWCORE_WERROR=ON", *options)
        self.cmake("--build", "build")
        return self.folder / "build"

    def assert_the_parent_is_left_alone(self, built):
        commands = json.loads((built / "compile_commands.json").read_text())
        plain = [entry["command"].split()[1:] for entry in commands
                 if entry["file"].endswith("/plain.cpp")]
        self.assertEqual([flags[0] for flags in plain], ["-o", "-o"], plain)
        targets = self.tool("ninja", "-C", built, "-t", "targets", "all")
        self.assertNotRegex(targets, "twcore-tests|twcore-pcs|example-|hold-baseline")
        self.cmake("--install", built, "--prefix", "prefix")
        self.assertFalse((self.folder / "prefix").exists())
