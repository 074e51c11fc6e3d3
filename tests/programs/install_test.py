import os
import re
import shlex
import unittest

from consumer import EXAMPLES, ConsumerTest, models
from harness import BUILD, ROOT

HEADER = """
cmake_minimum_required(VERSION 3.22)
project(user C)
find_package(twcore 0.1 REQUIRED)
"""
LINKED = f"""
add_executable(linked {EXAMPLES}/stations.cpp)
target_link_libraries(linked twcore::twcore)
"""
# This model has containers of every kind, virtual calls and exceptions.
RANDOM = f"""
include_directories({ROOT}/tests)
twcore_add_model(random SHARED SOURCES {ROOT}/tests/programs/random_main.cpp
                                       {ROOT}/tests/support/random_model.cpp)
target_compile_options(random PRIVATE -O1 -ffunction-sections)
target_link_options(random PRIVATE -Wl,--gc-sections)
"""


class InstallTest(ConsumerTest):
    def symbols(self, *args):
        lines = self.tool("nm", "--defined-only", "--extern-only", "--demangle", *args).splitlines()
        return {fields[2]: fields[1] for line in lines if len(fields := line.split(" ", 2)) == 3}

    def test_find_package_gives_the_static_library(self):
        built = self.build_project(HEADER + models() + LINKED)
        self.run_program(self.folder / "prefix/bin/twcore-pcs", "--end", 1)
        self.assert_models_work(built, shared=False)
        self.assert_sequential_result(built / "linked", "--lps", 9, "--checkpoint", "page",
                                      threads=[2])
        self.assert_refused("mode undo needs write probes, and this model has none: build it with "
                            "twcore_add_model", built / "linked", "--checkpoint", "undo")

    def test_find_package_gives_the_shared_library(self):
        built = self.build_project(HEADER + models("SHARED") + RANDOM, "build",
                                   "-DCMAKE_EXE_LINKER_FLAGS=-Wl,-z,lazy")
        self.assert_models_work(built, shared=True)
        self.assert_probes_work(built / "random", "--lps", 12, "--end", 60, "--window", 0.5)

    def test_the_shared_library_exports_the_public_names_and_no_others(self):
        libraries = self.install()
        code = re.sub(r"//.*|/\*[\s\S]*?\*/", "", "".join(
            path.read_text() for path in (ROOT / "include").rglob("*.h*")))
        declared = set(re.findall(r"(?:class|struct) (\w+) (?::[^;{]*)?\{", code))
        declared |= set(re.findall(r"^\w[^(\n]* (\w+)\(", code, re.M))

        def is_public(symbol):
            name = re.match(r"(?:twcore::(?:detail::)?)?(\w+)", symbol)
            return name[1] in declared

        exported = self.symbols("--dynamic", libraries / "libtwcore.so")
        support = r"__twcore_|__wrap_|operator (new|delete)|(typeinfo|vtable).* twcore::\w*Error$"
        self.assertEqual([s for s in exported if not (is_public(s) or re.match(support, s))], [])
        defined = self.symbols(libraries / "libtwcore.a")
        self.assertEqual([symbol for symbol, kind in defined.items()
                          if kind == "T" and is_public(symbol) and symbol not in exported], [])

    def test_pkg_config_gives_either_library_and_the_probes(self):
        libraries = self.install()
        environment = {**os.environ, "PKG_CONFIG_PATH": str(libraries / "pkgconfig")}
        for package in "twcore", "twcore-shared":
            launcher, cflags, libs = (
                shlex.split(self.tool("pkg-config", query, package, env=environment))
                for query in ("--variable=launcher", "--cflags", "--libs"))
            self.tool(*launcher, "cc", *cflags, "-c", EXAMPLES / "relay.c", "-o", "relay.o")
            self.tool("cc", "relay.o", "-ltwcore_c", *libs, f"-Wl,-rpath,{libraries}",
                      "-o", "relay")
            self.assert_linkage(self.folder / "relay", shared=package == "twcore-shared")
            self.assert_probes_work(self.folder / "relay", "--lps", 9)

    def test_the_debian_packages_hold_a_working_installation(self):
        self.tool("cpack", "--config", BUILD / "CPackConfig.cmake", "-B", self.folder)
        needs = {}
        for package in self.folder.glob("*.deb"):
            self.tool("dpkg-deb", "--extract", package, "root")
            needs[package.name.split("_")[0]] = self.tool("dpkg-deb", "--field", package, "Depends")
        self.assertEqual(set(needs), {"libtwcore0.3", "libtwcore-dev", "twcore", "python3-twcore"})
        self.assertIn("python3-pandas", needs["python3-twcore"])
        self.assertIn("libhwloc", needs["libtwcore0.3"])
        self.assertIn("libtwcore0.3 (= ", needs["libtwcore-dev"])

        usr = self.folder / "root/usr"
        self.run_program(usr / "bin/twcore-pcs", "--end", 1, "--stats", "stats.json")
        self.run_program(usr / "bin/twcore-report", "stats.json")
        self.assertIn("twcore-pcs", (self.folder / "report.html").read_text())
        script = "import sys, twcore; print(twcore.build(sys.argv[1]).run(lps=2, end=1).results)"
        self.assertIn("'events': ", self.tool(
            "/usr/bin/python3", "-c", script, EXAMPLES / "relay.c",
            env={**os.environ, "PYTHONPATH": f"{usr}/lib/python3/dist-packages",
                 "TWCORE_CACHE": str(self.folder / "cache")}))
        (self.folder / "CMakeLists.txt").write_text(
            f"{HEADER}twcore_add_model(relay API c SHARED SOURCES {EXAMPLES}/relay.c)")
        self.cmake("-B", "build", "-G", "Ninja", f"-DCMAKE_PREFIX_PATH={usr}")
        self.cmake("--build", "build")
        self.assert_probes_work(self.folder / "build/relay", "--lps", 9)


if __name__ == "__main__":
    unittest.main()
