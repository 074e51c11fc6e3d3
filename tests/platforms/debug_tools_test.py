"""The tools of docs/debugging.md, with the compilers, libraries and engines that CI leaves out."""
import os
import unittest

from consumer import ConsumerTest
from harness import ROOT
from planted import (FINDINGS, FIXED_ADDRESSES, SOURCE, STRESSED, PlantedTest, place_of,
                     place_of_bug)


class DebugToolsTest(PlantedTest, ConsumerTest):
    def build(self, compiler, *flags, package="twcore", link=()):
        """Builds the model against the installed library, as docs/install.md does."""
        if not (self.folder / "prefix").exists():
            self.install()
        libraries = next(self.folder.glob("prefix/**/libtwcore.a")).parent
        env = {**os.environ, "PKG_CONFIG_PATH": str(libraries / "pkgconfig")}
        launcher, cflags, libs = (self.tool("pkg-config", query, package, env=env).split()
                                  for query in ("--variable=launcher", "--cflags", "--libs"))
        self.tool(*launcher, compiler, "-std=c++20", *flags, *cflags, "-c", SOURCE, "-o", "model.o")
        self.tool(compiler, *flags, *link, "model.o", *libs, f"-Wl,-rpath,{libraries}", "-o",
                  "model")
        return self.folder / "model"

    def test_address_sanitizer_with_each_compiler_and_library(self):
        for compiler, package in (("g++", "twcore-shared"), ("clang++", "twcore"),
                                  ("clang++", "twcore-shared")):
            with self.subTest(compiler=compiler, package=package):
                self.assert_address_sanitizer_works(
                    self.build(compiler, "-O1", "-g", "-fsanitize=address", package=package))

    def test_clangs_address_sanitizer_on_the_parallel_engine(self):
        model = self.build("clang++", "-O1", "-fsanitize=address")
        refusal = self.run_program(*FIXED_ADDRESSES, model, *STRESSED, code=1).stderr
        self.assertIn("-shared-libsan", refusal)
        runtime = self.tool("clang++", "-print-runtime-dir").strip()
        model = self.build("clang++", "-O1", "-fsanitize=address",
                           link=["-shared-libsan", f"-Wl,-rpath,{runtime}"])
        done = self.run_program(*FIXED_ADDRESSES, model, *STRESSED)
        self.assertEqual(done.stdout, self.run_program("planted", "--sequential").stdout)
        self.assertIn("cannot see overruns", done.stderr)

    def test_valgrind_finds_each_bug(self):
        for bug in FINDINGS:
            report = self.valgrind("planted", "--bug", bug, code=9).stderr
            self.assertRegex(report, f"Invalid write of size .\n.*{place_of_bug(bug)}")

    def test_valgrind_reports_nothing_on_any_engine(self):
        expected = self.valgrind("planted").stdout
        modes = ("auto", "full", "chunk", "undo", "random", "evolve")
        for engine in (("--check",), ("--threads", 2), ("--snapshot-period", "10ms"),
                       *((*STRESSED, "--checkpoint", mode) for mode in modes)):
            done = self.valgrind("planted", *engine)
            self.assertEqual(done.stdout, expected)
            self.assertIn("Valgrind cannot see overruns", done.stderr)
            self.assertNotIn("==", done.stderr)
        self.valgrind("twcore-pcs", "--end", 1, "--threads", 2)
        for flags in ("--checkpoint", "page"), ("--threads", 2, "--undo-log", "code"):
            self.assertIn("Valgrind", self.valgrind("planted", *flags, code=2).stderr)

    def test_optimised_code_has_the_same_lines_on_every_engine(self):
        expected = [place_of_bug("null"), place_of("Misbehave();"), place_of('Visit("event")')]
        for compiler in "g++", "clang++":
            model = self.build(compiler, "-O2", "-g")
            texts = [self.run_program(model, "--bug", "null", *engine, code=1).stderr
                     for engine in (["--sequential"], ["--checkpoint", "undo"])]
            self.assertEqual(self.places_in(texts[0])[:2], expected[:2], texts[0])
            self.assertEqual(texts[1], texts[0])

    def test_a_model_without_debug_information_gives_names_and_offsets(self):
        text = self.run_program(self.build("g++", "-O0"), "--bug", "null", "--checkpoint", "undo",
                                code=1).stderr
        self.assertRegex(text, r"#0 Depot::Visit\(char const\*\) const in \S*model\+0x[0-9a-f]+\n")

    def test_thread_sanitizer_with_the_ordinary_library_warns(self):
        model = self.build("g++", "-O1", "-fsanitize=thread")
        done = self.run_program(*FIXED_ADDRESSES, model, "--threads", 2,
                                env={"TSAN_OPTIONS": "report_bugs=0"})
        self.assertIn("-DTWCORE_SANITIZE=thread", done.stderr)

    def test_thread_sanitizer_with_its_own_library_reports_only_a_race(self):
        self.cmake("-S", ROOT, "-B", "tsan", "-G", "Ninja", "-DTWCORE_SANITIZE=thread",
                   "-DTWCORE_MPI=OFF", "-DTWCORE_BUILD_MODELS=OFF", "-DCMAKE_BUILD_TYPE=Debug",
                   "-DCMAKE_CXX_FLAGS_DEBUG=-O1", f"-DCMAKE_INSTALL_PREFIX={self.folder}/prefix")
        self.cmake("--build", "tsan", "--target", "install")
        model = self.build("g++", "-O1", "-g", "-fsanitize=thread")
        for flags in ("--threads", 2), STRESSED, (*STRESSED, "--trace", "trace.csv"):
            self.assertNotIn("Sanitizer", self.run_program(*FIXED_ADDRESSES, model, *flags).stderr)
        report = self.run_program(*FIXED_ADDRESSES, model, "--bug", "race", "--threads", 2,
                                  "--checkpoint", "full", code=66).stderr
        self.assertRegex(report, f"(?s)data race.*{place_of_bug('race')}")


if __name__ == "__main__":
    unittest.main()
