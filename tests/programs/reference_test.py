import re
import shutil
import unittest

from harness import ROOT, ProgramTest

# A header, the start of a line in it, and what is planted before that line and its comment.
PLANTS = [
    ("core/types.hpp", "}  // namespace twcore", "void PlantedFunction();"),
    ("core/types.hpp", "}  // namespace twcore", "class PlantedClass {};"),
    ("core/types.hpp", "}  // namespace twcore", "using PlantedAlias = int;"),
    ("core/types.hpp", "}  // namespace twcore", "inline constexpr int kPlantedConstant = 1;"),
    ("core/types.hpp", "}  // namespace twcore",
     "namespace planted_space { void PlantedInside(); }"),
    ("core/config.hpp", "  Setting<Time> end", "int planted_field;"),
    ("networks/topology.hpp", "  LpId Width()", "void PlantedMethod();"),
    ("core/report.hpp", "  kNoEvents,", "kPlantedEnumerator,"),
    ("twcore.h", "  TWCORE_FINI =", "PLANTED_ANONYMOUS,"),
    ("twcore.h", "void twcore_heap_end", "void planted_c_function(void);"),
    ("use/ROOT-Sim.h", "#define INFTY", "#define PLANTED_MACRO 1"),
    ("use/timer.h", "#define CLOCK_READ", "static inline void planted_static(void) {}"),
]


class ReferenceTest(ProgramTest):
    def setUp(self):
        super().setUp()
        shutil.copytree(ROOT / "include", self.folder / "include")
        self.headers = self.folder / "include/twcore"

    def check(self, code):
        return self.run_program(ROOT / "tools/check-reference", code=code).stderr

    def test_the_real_headers_pass_and_give_a_reference(self):
        self.assertEqual(self.check(code=0), "")
        self.assertTrue((self.folder / "build/reference/html/index.html").exists())

    def test_each_kind_of_undocumented_name_is_caught(self):
        for header, before, plant in PLANTS:
            lines = (self.headers / header).read_text().splitlines()
            at = next(at for at, line in enumerate(lines) if line.startswith(before))
            while lines[at - 1].lstrip().startswith("///"):
                at -= 1
            lines.insert(at, plant)
            (self.headers / header).write_text("\n".join(lines) + "\n")
        (self.headers / "new.h").write_text("struct planted_struct { int planted_member; };\n"
                                            "void planted_in_new_header(void);\n")
        found = self.check(code=1)
        names = re.findall(r"\w*planted\w*", str(PLANTS), re.I)
        for name in [*names, "planted_struct", "planted_member", "planted_in_new_header"]:
            with self.subTest(name):
                self.assertRegex(found, rf"\b{name}\b.* is not documented")

    def test_a_header_with_no_file_comment_fails_though_doxygen_is_silent(self):
        (self.headers / "new.h").write_text("/// Described.\nvoid described(void);\n")
        self.assertIn("new.h is not documented", self.check(code=1))


if __name__ == "__main__":
    unittest.main()
