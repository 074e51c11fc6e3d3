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

    def test_the_checkpoint_modes_have_one_way_in(self):
        for name, header in [("engine/inside.cpp", "plan"), ("run/front.cpp", "modes"),
                             ("checkpoint_modes/own.cpp", "plan")]:
            (self.folder / "src" / name).parent.mkdir(parents=True)
            (self.folder / "src" / name).write_text(f'#include "checkpoint_modes/{header}.hpp"\n')
        found = self.run_program(ROOT / "tools/check-layers", "src", "include", code=1).stderr
        self.assertIn("inside.cpp", found)
        self.assertNotIn("front.cpp", found)
        self.assertNotIn("own.cpp", found)


if __name__ == "__main__":
    unittest.main()
