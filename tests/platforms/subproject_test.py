import unittest

from harness import ROOT
from subproject import ParentProjectTest


class SubprojectTest(ParentProjectTest):
    def test_add_subdirectory(self):
        built = self.build(f"add_subdirectory({ROOT} twcore)", "")
        self.assert_models_work(built, shared=False)
        self.assert_the_parent_is_left_alone(built)


if __name__ == "__main__":
    unittest.main()
