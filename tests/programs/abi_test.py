"""A model whose flags change the layout of what it passes to the library does not build."""
import subprocess
import unittest

from harness import BUILD, ROOT, ProgramTest


class AbiTest(ProgramTest):
    def build(self, *flags):
        (self.folder / "model.cpp").write_text(
            "#include <twcore/report.hpp>\nint main() { return *twcore::Version() == 0; }\n")
        return subprocess.run(
            ["c++", "-std=c++20", "-O1", f"-I{ROOT}/include", "-fdata-sections", *flags,
             "-Wl,--gc-sections", "model.cpp", BUILD / "src/libtwcore.so"],
            cwd=self.folder, text=True, capture_output=True)

    def test_another_layout_fails_with_the_reason(self):
        for flag, reason in (("-D_GLIBCXX_DEBUG", "must_be_built_with_GLIBCXX_DEBUG"),
                             ("-D_GLIBCXX_USE_CXX11_ABI=0", "with_GLIBCXX_USE_CXX11_ABI_0"),
                             ("-fpack-struct=4", "cannot be compiled under -fpack-struct")):
            done = self.build(flag)
            self.assertNotEqual(done.returncode, 0, flag)
            self.assertIn(reason, done.stderr)

    def test_checks_that_keep_the_layout_are_allowed(self):
        done = self.build("-D_GLIBCXX_ASSERTIONS")
        self.assertEqual(done.returncode, 0, done.stderr)


if __name__ == "__main__":
    unittest.main()
