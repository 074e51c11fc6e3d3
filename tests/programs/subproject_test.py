import json
import shutil
import unittest

from consumer import ConsumerTest, models
from harness import ROOT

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


class SubprojectTest(ConsumerTest):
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

    def test_add_subdirectory(self):
        built = self.build(f"add_subdirectory({ROOT} twcore)", "")
        self.assert_models_work(built, shared=False)
        self.assert_the_parent_is_left_alone(built)

    def test_fetch_content_with_clang_and_the_shared_library(self):
        # A repository of the files as they are now, committed or not.
        origin = self.folder / "origin"
        shutil.copytree(ROOT, origin, ignore=lambda folder, names: [
            name for name in names if folder == str(ROOT) and name.startswith((".", "build"))])
        git = "git", "-C", origin, "-c", "user.name=test", "-c", "user.email=test@example.org"
        self.tool(*git, "init", "--initial-branch=main")
        self.tool(*git, "add", ".")
        self.tool(*git, "commit", "--no-gpg-sign", "--message=Everything")

        built = self.build(f"""
include(FetchContent)
FetchContent_Declare(twcore GIT_REPOSITORY file://{origin} GIT_TAG main)
FetchContent_MakeAvailable(twcore)
""", "SHARED", "-DCMAKE_C_COMPILER=clang", "-DCMAKE_CXX_COMPILER=clang++")
        self.assert_models_work(built, shared=True)
        self.assert_the_parent_is_left_alone(built)


if __name__ == "__main__":
    unittest.main()
