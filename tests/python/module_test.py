"""The library as a guest in Python's process, through the pybind11 example."""
import os
import shlex
import shutil
import subprocess
import sysconfig
import tempfile

from support import EXAMPLES, FolderTest

START = """
import os, signal, sys, threading
import steering
towns = steering.Towns(16)
for town in range(16):
    towns.inject(town, 0)
"""


class ModuleTest(FolderTest):
    @classmethod
    def setUpClass(cls):
        cls.home = tempfile.mkdtemp()
        cls.addClassCleanup(shutil.rmtree, cls.home)
        flags = subprocess.check_output(["pkg-config", "--cflags", "--libs", "twcore"], text=True)
        subprocess.run(["c++", "-std=c++20", "-shared", "-fPIC", "-fvisibility=hidden",
                        "-I", sysconfig.get_path("include"), EXAMPLES / "steering.cpp",
                        *shlex.split(flags), "-o", os.path.join(cls.home, "steering.so")],
                       check=True)

    def host(self, script, before="", **settings):
        environment = {f"TWCORE_{name.upper()}": str(value)
                       for name, value in {"threads": 2, **settings}.items()}
        return self.python("-c", before + START + script, PYTHONPATH=self.home, **environment)

    def test_the_example_gives_the_sequential_result(self):
        script = EXAMPLES / "steer.py"
        expected = self.python(script, PYTHONPATH=self.home, TWCORE_SEQUENTIAL="true")
        self.assertEqual(len(set(line.split()[4] for line in expected.splitlines())), 3)
        self.assertEqual(self.python(script, PYTHONPATH=self.home, TWCORE_THREADS="2",
                                     TWCORE_FORCE_ROLLBACKS="0.2"), expected)

    def test_a_callback_has_pythons_own_thread_and_heap(self):
        """On another thread it would wait for ever, if a module held the GIL across Run."""
        script = """
trees, threads = [], set()
def look(now, heard):
    from scipy.spatial import cKDTree
    threads.add(threading.get_ident())
    trees.append(cKDTree([[len(trees), at] for at in range(300)]))
    return len(trees) == 40
towns.on_snapshot(look)
towns.run(1e9)
del towns
print(threads == {threading.get_ident()}, [tree.query([0, 7])[0] for tree in trees][:3])
"""
        for before, settings in [("", {"snapshot_period": "1ms"}), ("", {"snapshot_every": 5}),
                                 ("import scipy.spatial", {"snapshot_period": "1ms"})]:
            self.assertEqual(self.host(script, before, force_rollbacks=0.2, **settings),
                             "True [0.0, 1.0, 2.0]\n")

    def test_a_child_of_fork_gets_an_error_or_a_simulation_of_its_own(self):
        script = """
towns.run(10)
if os.fork() == 0:
    try:
        towns.run(20)
    except RuntimeError as error:
        print(error)
    print(towns.heard() > 0)
    del towns
    own = steering.Towns(4)
    own.inject(0, 0)
    own.run(100)
    print(own.heard() > 0)
    sys.exit()
print(os.wait()[1])
towns.run(20)
"""
        self.assertRegex(self.host(script), "^Run cannot be called after a fork.*\nTrue\nTrue\n0\n")
        self.assertEqual(self.host(script, threads=1), "True\nTrue\n0\n")

    def test_ctrl_c_stops_an_endless_run_which_can_go_on(self):
        script = """
signal.signal(signal.SIGINT, signal.default_int_handler)
try:
    threading.Timer(0.2, os.kill, [os.getpid(), signal.SIGINT]).start()
    towns.run(1e15)
except KeyboardInterrupt:
    before = towns.heard()
towns.run(towns.now() + 10)
print(towns.heard() > before)
"""
        for settings in {}, {"sequential": "true"}:
            self.assertEqual(self.host(script, **settings), "True\n")
