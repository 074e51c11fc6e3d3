"""twcore.build. The models are in C, which compiles in a moment."""
import os
import shutil
import subprocess
from pathlib import Path
from unittest import mock

import twcore
from support import HERE, FolderTest

RELAY = HERE.parents[1] / "models/examples/relay.c"
GREETER = """#include <stdio.h>
#include "word.h"
__attribute__((constructor)) static void Greet(void) { puts(WORD); }
"""


class BuildTest(FolderTest):
    def build(self, *sources, **options):
        """What the program says first, and how many compilers and linkers were started."""
        with mock.patch("subprocess.Popen", wraps=subprocess.Popen) as launches:
            program = twcore.build(*sources, **options)
        return program.run(lps=2, end=1).stdout.split()[0], launches.call_count - 1

    def test_only_what_has_changed_is_compiled_again(self):
        header, sources = Path("word.h"), ["relay.c", Path("greeter.c")]
        shutil.copy(RELAY, "relay.c")
        sources[1].write_text(GREETER)
        header.write_text('#define WORD "one"\n')
        self.assertEqual(self.build(*sources), ("one", 3))
        header.touch()
        self.assertEqual(self.build(sources), ("one", 0))
        before = header.stat()
        header.write_text('#define WORD "two"\n')
        os.utime(header, ns=(before.st_atime_ns, before.st_mtime_ns))
        self.assertEqual(self.build(*sources), ("two", 2))
        header.write_text('#define WORD "one"\n')
        self.assertEqual(self.build(*sources), ("one", 0))
        self.assertEqual(self.build("relay.c", GREETER), ("one", 2))
        header.write_text("\n")
        self.assertEqual(self.build(*sources, flags=['-DWORD="three"']), ("three", 3))

    def test_the_compilers_first_messages_are_shown(self):
        with self.assertRaises(twcore.CompileError) as failure:
            twcore.build("".join(f"int a{line} = b{line};\n" for line in range(100)))
        self.assertRegex(str(failure.exception), "model.cpp:1:.*error.*b0")
        self.assertNotIn("b99", str(failure.exception))
        self.assertIn("b99", failure.exception.output)
        with self.assertRaisesRegex(twcore.CompileError, "undefined reference to .Missing"):
            with self.assertWarnsRegex(twcore.ModelWarning, "take care"):
                twcore.build(source="#warning take care\nint Missing();int main() { Missing(); }")
        self.assertRaisesRegex(twcore.ConfigError, "no source file", twcore.build, "absent.cpp")
        self.assertEqual(list(Path(os.environ["TWCORE_CACHE"]).glob("building-*")), [])

    def test_without_the_library_it_says_how_to_get_it(self):
        with mock.patch.dict(os.environ, TWCORE_PREFIX=str(self.folder)):
            self.assertRaisesRegex(twcore.LibraryNotFound, "cmake --install", twcore.build, RELAY)
