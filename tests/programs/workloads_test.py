import unittest

from harness import ProgramTest

SIZES = {"hold": (256, 100, 0.5), "cells": (64, 40, 0.24), "hotspot": (64, 100, 500),
         "ledger": (16, 300, 64)}


class WorkloadsTest(ProgramTest):
    def result(self, program, *args, **options):
        return self.run_program(program, *args, **options).stdout.split(" seconds")[0]

    def test_each_gives_the_baselines_result(self):
        forced = {"TWCORE_FORCE_ROLLBACKS": "0.1", "TWCORE_STATS": "stats.json"}
        for name, size in SIZES.items():
            expected = self.result(f"{name}-baseline", 0, *size)
            for threads in (0, 1, 2, 3, 8):
                with self.subTest(name=name, threads=threads):
                    actual = self.result(f"{name}-twcore", threads, *size, env=forced)
                    self.assertEqual(actual, expected)
                    self.assertEqual(self.stats()["rollbacks"] > 0, threads > 0)


if __name__ == "__main__":
    unittest.main()
