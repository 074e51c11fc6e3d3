"""Builds twcore as Spack or conda would: each dependency lies in a prefix of its own."""
import os
import re
import shlex
import shutil
import unittest
from pathlib import Path

from consumer import EXAMPLES, ConsumerTest
from harness import ROOT

# The Debian packages that fill each prefix, and a header that the library includes from it.
DEPENDENCIES = {
    "hwloc": (["libhwloc-dev", "libhwloc[0-9]*"], "hwloc.h"),
    "numa": (["libnuma-dev", "libnuma[0-9]*"], "numa.h"),
    "boost_context": (["libboost[0-9]*-dev", "libboost-context[0-9]*"], "boost/context/fiber.hpp"),
    "fmt": (["libfmt-dev", "libfmt[0-9]*"], "fmt/format.h"),
    "dw": (["libdw-dev", "libdw[0-9]*"], "elfutils/libdwfl.h"),
}
PROJECT = f"""
cmake_minimum_required(VERSION 3.22)
project(user C)
find_package(twcore REQUIRED)
twcore_add_model(static API c SOURCES {EXAMPLES}/relay.c)
twcore_add_model(shared API c SHARED SOURCES {EXAMPLES}/relay.c)
"""


class PrefixTest(ConsumerTest):
    def copy_packages(self, patterns, prefix):
        listed = self.tool("dpkg-query", "-Wf", "${db:Status-Status} ${Package}\n", *patterns)
        packages = re.findall(r"^installed (\S+)", listed, re.M)
        for file in map(Path, self.tool("dpkg-query", "--listfiles", *packages).splitlines()):
            if file.is_file() and file.is_relative_to("/usr"):
                copy = prefix / file.relative_to("/usr")
                copy.parent.mkdir(parents=True, exist_ok=True)
                shutil.copy(file, copy)

    def assert_uses_the_prefixes(self, program):
        loaded = dict(re.findall(r"lib(\w+)\.so\S* => (\S+)", self.tool("ldd", program)))
        self.assertLessEqual(set(DEPENDENCIES) - {"dw"}, set(loaded))
        for name in set(DEPENDENCIES) & set(loaded):
            self.assertIn(f"{self.folder}/{name}/lib", loaded[name], program)
        self.assert_sequential_result(program, "--lps", 9, "--end", 50, threads=[2])

    def test_the_build_the_package_and_pkg_config_use_the_prefixes(self):
        for name, (patterns, _) in DEPENDENCIES.items():
            self.copy_packages(patterns, self.folder / name)
        prefixes = ";".join(str(self.folder / name) for name in DEPENDENCIES)
        self.cmake("-S", ROOT, "-B", "twcore", "-G", "Ninja", f"-DCMAKE_PREFIX_PATH={prefixes}",
                   "-DCMAKE_BUILD_TYPE=None", "-DTWCORE_MPI=OFF")
        self.cmake("--build", "twcore", "--target", "twcore_shared", "twcore_c", "twcore_use",
                   *(f"twcore-{main.parent.name}" for main in ROOT.glob("models/*/main.cpp")))
        headers = self.tool("ninja", "-C", "twcore", "-t", "deps")
        commands = self.tool("ninja", "-C", "twcore", "-t", "commands", "twcore")
        for name, (_, header) in DEPENDENCIES.items():
            self.assertIn(f"-isystem {self.folder}/{name}/include", commands)
            self.assertNotIn(f"/usr/include/{header}", headers)
        self.assert_uses_the_prefixes(self.folder / "twcore/bin/twcore-phold")

        self.cmake("--install", "twcore", "--prefix", "prefix")
        self.assert_uses_the_prefixes(self.folder / "prefix/bin/twcore-phold")

        # The user names twcore's prefix alone.
        (self.folder / "CMakeLists.txt").write_text(PROJECT)
        self.cmake("-B", "user", "-G", "Ninja", f"-DCMAKE_PREFIX_PATH={self.folder}/prefix")
        self.cmake("--build", "user")
        for program in "static", "shared":
            self.assert_uses_the_prefixes(self.folder / "user" / program)

        libraries = next(self.folder.glob("prefix/**/libtwcore.a")).parent
        environment = {**os.environ, "PKG_CONFIG_PATH": str(libraries / "pkgconfig")}
        for package in "twcore", "twcore-shared":
            cflags, libs = (shlex.split(self.tool("pkg-config", query, package, env=environment))
                            for query in ("--cflags", "--libs"))
            self.tool("cc", *cflags, EXAMPLES / "relay.c", "-ltwcore_c", *libs,
                      f"-Wl,-rpath,{libraries}", "-o", "relay")
            self.assert_uses_the_prefixes(self.folder / "relay")


if __name__ == "__main__":
    unittest.main()
