"""For the tests that compile the model in probed/ through twcore-probe."""
import os
import re
import shlex
import subprocess

from consumer import ConsumerTest
from harness import BUILD, ROOT

PROBE = BUILD / "tools/probe/twcore-probe"
SOURCES = ROOT / "tests/programs/probed"
MODEL = SOURCES / "constructs.cpp"
RUN = ("--lps", 4, "--end", 100)
FORCED = ("--threads", 1, "--force-rollbacks", 0.3, "--stats", "stats.json")

# What the probes make of the model's ordinary code under some flags.
SEEN, UNSEEN, NO_PROBES = "seen", "unseen", "no probes"

PROJECT = f"""
cmake_minimum_required(VERSION 3.22)
project(user CXX)
find_package(twcore REQUIRED)
include_directories({ROOT}/tests)
twcore_add_model(random SOURCES {ROOT}/tests/programs/random_main.cpp
                                {ROOT}/tests/support/random_model.cpp)
"""


def line_of(mark):
    lines = MODEL.read_text().splitlines()
    return next(number for number, line in enumerate(lines, 1) if line.endswith(mark))


class ProbingTest(ConsumerTest):
    def library_flags(self):
        """Installs twcore if need be, and returns the options to compile and to link with."""
        if not (self.folder / "prefix").exists():
            self.cmake("--install", BUILD, "--prefix", "prefix", "--component", "development")
        folder = next(self.folder.glob("prefix/**/pkgconfig"))
        environment = {**os.environ, "PKG_CONFIG_PATH": str(folder)}
        return [shlex.split(self.tool("pkg-config", query, "twcore", env=environment))
                for query in ("--cflags", "--libs")]

    def build(self, command, *objects):
        """`command` is a compiler and its flags."""
        cflags, libs = self.library_flags()
        compiler = [*command.split(), "-std=c++20", "-w"]
        self.tool(PROBE, *compiler, *cflags, "-c", MODEL, SOURCES / "elsewhere.cpp")
        self.tool(*compiler, "constructs.o", "elsewhere.o", *objects, "-ltwcore_c", *libs,
                  "-o", "model")
        return self.folder / "model"

    def assert_same_result(self, program, mode, env):
        expected = self.run_program(program, *RUN, "--sequential", env=env).stdout
        self.assertIn("step 9:", expected)
        actual = self.run_program(program, *RUN, *FORCED, "--checkpoint", *mode, env=env).stdout
        self.assertTrue(actual == expected, f"mode {mode} gives another result")
        stats = self.stats()
        self.assertGreater(stats["rollbacks"], 20)
        self.assertGreater(stats["events_by_mode"][mode[0]], stats["processed_events"] / 2)
        return stats["unseen_writes"]

    def assert_probes_hold(self, command, outcome=SEEN):
        program = self.build(command)
        env = {"ASAN_OPTIONS": "detect_leaks=0"}
        if outcome == NO_PROBES:
            self.assert_refused("needs write probes", program, *RUN, "--checkpoint", "undo")
            self.assert_same_result(program, ["full"], env)
            return
        self.assertGreater(self.assert_same_result(program, ["undo"], env), 0)
        self.assert_same_result(program, ["chunk", "--checkpoint-interval", 1], env)
        unseen = self.assert_same_result(program, ["undo"], {**env, "GROUP": "seen"})
        self.assertEqual(UNSEEN if unseen else SEEN, outcome)

    def assert_containers_are_seen(self, compiler, flags):
        built = self.build_project(PROJECT, compiler, f"-DCMAKE_CXX_COMPILER={compiler}",
                                   f"-DCMAKE_CXX_FLAGS={flags} -w")
        for mode in ("chunk", "--checkpoint-interval", 1), ("undo",):
            self.assert_sequential_result(built / "random", "--lps", 12, "--end", 60, "--window",
                                          0.5, "--checkpoint", *mode, threads=[2])
            stats = self.stats()
            self.assertLess(stats["unseen_writes"], stats["processed_events"] / 4)

    def debug(self, program, *commands):
        """Runs every event probed, under gdb."""
        options = [word for command in commands for word in ("-ex", command)]
        return self.tool("gdb", "-batch", "-nx", "-iex", "set debuginfod enabled off",
                         "-iex", "set auto-load off", "-ex", "handle all nostop noprint", *options,
                         "--args", program, *RUN, "--threads", 1, "--checkpoint", "undo")

    def assert_debuggable(self, program, split=False):
        """With split DWARF, a probed copy has no records of inlined calls and variables."""
        handler, digest = line_of("// HANDLER"), line_of("// DIGEST")
        said = self.debug(program, f"tbreak constructs.cpp:{handler}", "run", "info symbol $pc",
                          "print type", f"tbreak constructs.cpp:{digest}", "continue",
                          "backtrace 2", "tbreak *__twcore_store8", "continue", "stepi 5",
                          "backtrace")
        self.assertRegex(said, rf"ProcessEvent.* at \S*constructs.cpp:{handler}\n")
        self.assertRegex(said, r"ProcessEvent\.probed \+ \d+ in section")
        function = "ProcessEvent" if split else "Digest"
        self.assertRegex(said, rf"#0 .*{function}.* at \S*constructs.cpp:{digest}\n")
        self.assertRegex(said, r"#0 .* in __twcore_store8 .*\n(#.* at .*\n)*"
                               r"#.*ProcessEvent.* at \S*constructs.cpp:\d+\n")
        if split:
            return  # addr2line cannot read all split DWARF, even for plain code
        self.assertRegex(said, r"\$1 = (0|<optimized out>)\n")
        self.assertRegex(said, r"#1 .*ProcessEvent \(.*me=.* at \S*constructs.cpp:\d+\n")

        address = re.search(r"(\w+) t ProcessEvent\.probed\n", self.tool("nm", program))[1]
        self.assertRegex(self.tool("addr2line", "-f", "-e", program, address),
                         r"^ProcessEvent\S*\n\S*constructs.cpp:[1-9]")

    def assert_acts_as_the_compiler(self, command, sources=("sub/unit.c",)):
        """Compares what a command leaves behind, with and without the launcher."""
        results = []
        work = self.folder / "work"
        for launcher in [], [PROBE]:
            self.cmake("-E", "rm", "-rf", work)
            for folder in "sub", "out":
                (work / folder).mkdir(parents=True)
            (work / "sub/unit.h").write_text("void Set(int* place);\n")
            (work / "options").write_text("-c '-DSPACED=a b' @more")
            (work / "more").write_text(r'-MMD -o "out/two words".o')
            for source in sources:
                (work / source).write_text('#include "unit.h"\nvoid Set(int* p) { *p = 1; }\n')
            said = subprocess.run([*launcher, *shlex.split(command)], cwd=work, text=True,
                                  capture_output=True)
            self.assertEqual((said.returncode, said.stderr), (0, ""))
            files = {str(path.relative_to(work)): path for path in work.rglob("*")}
            objects = [path for name, path in sorted(files.items()) if name.endswith(".o")]
            self.assertTrue(objects)
            for path in objects:
                self.assertEqual("Set.probed" in self.tool("nm", path), bool(launcher))
            results.append({
                "files": sorted(files),
                "texts": {name: path.read_text() for name, path in files.items()
                          if name.endswith((".d", ".su"))},
                # Where the program will write its profile, and a debugger will look.
                "names": [set(re.findall(rb"[\w/.-]+\.(?:gcda|dwo)\b", path.read_bytes()))
                          for path in objects]})
        self.assertEqual(results[1], results[0])
