import unittest

from harness import ProgramTest

SIZES = {"hold": (256, 100, 0.5), "cells": (64, 40, 0.24), "hotspot": (64, 100, 500),
         "ledger": (16, 300, 64)}
APPLICATIONS = {"fattree": (2000,), "circuit": (1,), "epidemic": (20000, 3), "lattice": (48, 20),
                "service": (500, 2), "spikes": (1000, 100), "roads": (4, 2000)}
FORCED = {"TWCORE_FORCE_ROLLBACKS": "0.1", "TWCORE_STATS": "stats.json"}


class WorkloadsTest(ProgramTest):
    def result(self, program, *args, **options):
        return self.run_program(program, *args, **options).stdout.split(" seconds")[0]

    def test_each_gives_the_baselines_result(self):
        for name, size in SIZES.items():
            expected = self.result(f"{name}-baseline", 0, *size)
            for threads in (0, 1, 2, 3, 8):
                with self.subTest(name=name, threads=threads):
                    actual = self.result(f"{name}-twcore", threads, *size, env=FORCED)
                    self.assertEqual(actual, expected)
                    self.assertEqual(self.stats()["rollbacks"] > 0, threads > 0)

    def test_each_application_gives_the_plain_loops_result(self):
        for name, size in APPLICATIONS.items():
            expected = self.result(f"{name}-plain", *size)
            for env in ({"TWCORE_SEQUENTIAL": "true"}, {"TWCORE_THREADS": "2"},
                        {"TWCORE_THREADS": "2", "TWCORE_SAFE_WINDOWS": "always"},
                        {"TWCORE_THREADS": "3", **FORCED}):
                with self.subTest(name=name, env=env):
                    self.assertEqual(self.result(f"{name}-twcore", *size, env=env), expected)
            self.assertGreater(self.stats()["rollbacks"], 0)

    def test_hold_on_the_cxx_interface_gives_the_same_result(self):
        self.assertEqual(self.result("hold-cxx-twcore", 2, *SIZES["hold"], env=FORCED),
                         self.result("hold-baseline", 0, *SIZES["hold"]))
        self.assertGreater(self.stats()["rollbacks"], 0)

    def test_the_model_of_hard_shapes_gives_the_sequential_result(self):
        shape = (64, 50, 0.5, 4, 0.1, 0.1)
        self.assertEqual(self.result("hard-shapes-twcore", 3, *shape, env=FORCED),
                         self.result("hard-shapes-twcore", 0, *shape))
        self.assertGreater(self.stats()["rollbacks"], 0)


if __name__ == "__main__":
    unittest.main()
