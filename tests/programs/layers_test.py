import unittest

from harness import ROOT, ProgramTest


class LayersTest(ProgramTest):
    def test_an_include_against_the_order_is_caught(self):
        for name, text in [("src/memory/up.cpp", '"engine/run.hpp"'),
                           ("src/engine/down.cpp", '"memory/arena.hpp"'),
                           ("include/leak.hpp", "<fmt/core.h>")]:
            (self.folder / name).parent.mkdir(parents=True)
            (self.folder / name).write_text(f"#include {text}\n")
        found = self.run_program(ROOT / "tools/check-layers", "src", "include", code=1).stderr
        self.assertIn("up.cpp", found)
        self.assertIn("leak.hpp", found)
        self.assertNotIn("down.cpp", found)


if __name__ == "__main__":
    unittest.main()
