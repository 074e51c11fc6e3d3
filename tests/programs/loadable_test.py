"""A model in a library that Python loads, after other libraries."""
import shutil
import sys
import unittest

from harness import BIN, ProgramTest

HOST = """
import ctypes, sys
models = []
for word in sys.argv[1:]:
    scope, name = word.split(":")
    library = ctypes.CDLL(name, {"local": ctypes.RTLD_LOCAL, "global": ctypes.RTLD_GLOBAL}[scope])
    if "loadable" in name:
        models.append(library)
for model in models * 2:
    rollbacks = ctypes.c_uint64()
    model.RunModel.restype = ctypes.c_size_t
    print(model.RunModel(ctypes.byref(rollbacks)), rollbacks.value > 0)
"""


class LoadableTest(ProgramTest):
    def results(self, *libraries, **env):
        done = self.run_program(sys.executable, "-c", HOST, *libraries, env=env)
        self.assertEqual(done.stderr, "")
        return set(done.stdout.splitlines())

    def test_the_result_is_the_sequential_one_whatever_was_loaded_before(self):
        model = BIN / "libloadable.so"
        other = shutil.copy(model, self.folder / "libloadable-too.so")
        (expected,) = self.results(f"local:{model}", TWCORE_SEQUENTIAL="true")
        for before in ([], ["local:libstdc++.so.6"], ["global:libstdc++.so.6"], [f"local:{other}"],
                       [f"global:{other}"], ["global:libstdc++.so.6", f"local:{other}"]):
            with self.subTest(before):
                found = self.results(*before, f"local:{model}", TWCORE_THREADS="2",
                                     TWCORE_FORCE_ROLLBACKS="0.2", TWCORE_AUDIT="error")
                self.assertEqual(found, {expected.replace("False", "True")})


if __name__ == "__main__":
    unittest.main()
