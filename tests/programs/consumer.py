"""For the tests that build a user's project against twcore."""
import subprocess

from harness import BUILD, ROOT, ProgramTest

EXAMPLES = ROOT / "models/examples"


def models(linkage=""):
    """CMake lines for a model of each API."""
    return f"""
twcore_add_model(queues {linkage} SOURCES {EXAMPLES}/queues.cpp)
twcore_add_model(relay API c {linkage} SOURCES {EXAMPLES}/relay.c)
twcore_add_model(hold API rootsim3 {linkage} SOURCES {ROOT}/bench/workloads/hold.c)
twcore_add_model(couriers API use {linkage} SOURCES {ROOT}/tests/programs/use_couriers.c)
"""


class ConsumerTest(ProgramTest):
    def tool(self, *command, **options):
        options.setdefault("cwd", self.folder)
        done = subprocess.run(list(map(str, command)), text=True, capture_output=True, **options)
        self.assertEqual(done.returncode, 0, done.stdout + done.stderr)
        return done.stdout

    def cmake(self, *args):
        self.tool("cmake", *args)

    def install(self):
        """Installs twcore under prefix/, and returns the folder of its libraries."""
        self.cmake("--install", BUILD, "--prefix", "prefix")
        return next(self.folder.glob("prefix/**/libtwcore.a")).parent

    def build_project(self, text, build="build", *options):
        """Installs twcore, and builds a user's project against it."""
        self.install()
        (self.folder / "CMakeLists.txt").write_text(text)
        self.cmake("-B", build, "-G", "Ninja", f"-DCMAKE_PREFIX_PATH={self.folder}/prefix",
                   *options)
        self.cmake("--build", build)
        return self.folder / build

    def assert_linkage(self, program, shared):
        dynamic = self.tool("readelf", "--dynamic", program)
        self.assertEqual("[libtwcore.so.0.3]" in dynamic, shared)
        if shared:
            self.assertIn("BIND_NOW", dynamic)

    def assert_probes_work(self, program, *args):
        for mode in "undo", "chunk":
            self.assert_sequential_result(program, *args, "--checkpoint", mode, threads=[2])
            stats = self.stats()
            self.assertGreater(stats["events_by_mode"][mode], stats["processed_events"] / 2)
            self.assertLess(stats["unseen_writes"], stats["processed_events"] / 4)

    def assert_models_work(self, built, shared):
        for model in "queues", "relay", "hold", "couriers":
            self.assert_linkage(built / model, shared)
        self.assert_probes_work(built / "queues", "--end", 500)
        self.assert_probes_work(built / "relay", "--lps", 9)
        self.assert_refused("did you mean --onward?", built / "queues", "--onwards")
        self.assertIn("digest", self.run_program(built / "hold", 2, 8, 9, 1).stdout)
        self.assertIn("on_gvt", self.run_program(built / "couriers", "-c2", "-p9", "-q9").stdout)
