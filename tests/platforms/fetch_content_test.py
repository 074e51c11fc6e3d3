import shutil
import unittest

from harness import ROOT
from subproject import ParentProjectTest


class FetchContentTest(ParentProjectTest):
    def test_fetch_content_with_clang_and_the_shared_library(self):
        # A repository of the files as they are now, committed or not.
        origin = self.folder / "origin"
        shutil.copytree(ROOT, origin, ignore=lambda folder, names: [
            name for name in names if folder == str(ROOT) and name.startswith((".", "build"))])
        git = "git", "-C", origin, "-c", "user.name=test", "-c", "user.email=test@example.org"
        self.tool(*git, "init", "--initial-branch=main")
        self.tool(*git, "add", ".")
        self.tool(*git, "commit", "--no-gpg-sign", "--message=Everything")

        built = self.build(f"""
include(FetchContent)
FetchContent_Declare(twcore GIT_REPOSITORY file://{origin} GIT_TAG main)
FetchContent_MakeAvailable(twcore)
""", "SHARED", "-DCMAKE_C_COMPILER=clang", "-DCMAKE_CXX_COMPILER=clang++")
        self.assert_models_work(built, shared=True)
        self.assert_the_parent_is_left_alone(built)


if __name__ == "__main__":
    unittest.main()
