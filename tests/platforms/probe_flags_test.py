"""twcore-probe under many flags of GCC and Clang."""
import subprocess
import unittest

from probing import NO_PROBES, PROBE, SEEN, UNSEEN, ProbingTest

# Flags come after -O2. Each table says what the probes then make of ordinary code.
BOTH = {
    SEEN: """
        -O0
        -O1 -g
        -O3 -march=native
        -Os
        -Oz
        -Ofast
        -Og -g3
        -fverbose-asm -g
        -fno-verbose-asm
        -fno-asynchronous-unwind-tables
        -fno-asynchronous-unwind-tables -fno-unwind-tables -g -O0
        -fno-omit-frame-pointer -mno-red-zone
        -mstackrealign
        -fno-pic -no-pie
        -fPIC -fsemantic-interposition
        -fPIC -fno-semantic-interposition
        -fPIC -fno-plt
        -fPIC -ftls-model=local-dynamic
        -fPIC -ftls-model=initial-exec -mno-tls-direct-seg-refs
        -fvisibility=hidden -fno-jump-tables
        -mcmodel=medium
        -fcf-protection
        -fstack-protector-all -D_FORTIFY_SOURCE=2 -ftrivial-auto-var-init=pattern
        -fpatchable-function-entry=5
        -fpatchable-function-entry=7,2 -fcf-protection
        -pg
        -pg -mfentry
        --coverage
        -ffunction-sections -fdata-sections -Wl,--gc-sections
        -flto
        -pipe
        -save-temps
        -fnon-call-exceptions
        -fuse-ld=gold
        -fuse-ld=lld -fPIC""",
    UNSEEN: """
        -mcmodel=large -DNO_IFUNC
        -mcmodel=large -fPIC -DNO_IFUNC
        -mcmodel=large -fno-pic -no-pie
        -finstrument-functions
        -fprofile-generate""",
    NO_PROBES: """
        -masm=intel -DINTEL_SYNTAX""",
}
ONLY = {
    "g++": {
        SEEN: """
            -fno-dwarf2-cfi-asm
            -fno-toplevel-reorder -g
            -fPIC -mtls-dialect=gnu2
            -fcf-protection -mcet-switch
            -mfunction-return=thunk -fcf-protection=none
            -mharden-sls=all
            -fzero-call-used-regs=all
            -fharden-compares -fharden-conditional-branches
            -fstack-check -fno-stack-clash-protection
            -pg -mrecord-mcount -fno-pic -no-pie
            -mstringop-strategy=rep_byte -minline-all-stringops
            -mfpmath=387
            -dA -dP -g
            -Wa,-mbranches-within-32B-boundaries
            -fsanitize=undefined""",
        UNSEEN: """
            -mindirect-branch=thunk -fcf-protection=none
            -mindirect-branch=thunk-inline -fcf-protection=none
            -mindirect-branch=thunk -mindirect-branch-register -mindirect-branch-cs-prefix -fno-plt
            -mfunction-return=thunk-inline -fcf-protection=none
            -fsanitize=address
            -fsanitize=thread -DNO_IFUNC
            -pg -mfentry -mnop-mcount -fno-pic -no-pie
            -pg -mcmodel=large -fPIC -DNO_IFUNC""",
        NO_PROBES: """
            -fsplit-stack -fuse-ld=gold""",
    },
    "clang++": {
        SEEN: """
            -fno-integrated-as
            -fbasic-block-sections=all
            -fstack-size-section -funique-internal-linkage-names
            -mbranches-within-32B-boundaries
            -fsanitize=safe-stack""",
        UNSEEN: """
            -mretpoline
            -mspeculative-load-hardening
            -mspeculative-load-hardening -mno-red-zone
            -mlvi-hardening
            -mlvi-cfi
            -mseses
            -fsanitize=undefined
            -fxray-instrument -fxray-instruction-threshold=1""",
    },
}

OVERRUN = """
#include <string.h>
#include <twcore/twcore.h>
void ProcessEvent(twcore_lp me, twcore_time now, unsigned type, const void* payload, unsigned size,
                  void* state) {
  char text[9];
  memset(text, 1, (size_t)now + 5);
  if (type != TWCORE_FINI) ScheduleNewEvent(me, now + 1, 0, text, 5);
}
"""


class FlagsTest(ProbingTest):
    def assert_table_holds(self, compiler):
        for outcome, rows in [*BOTH.items(), *ONLY[compiler].items()]:
            for flags in rows.strip().splitlines():
                with self.subTest(flags.strip()):
                    self.assert_probes_hold(f"{compiler} -O2 {flags}", outcome)

    def test_gcc(self):
        self.assert_table_holds("g++")

    def test_clang(self):
        self.assert_table_holds("clang++")

    def test_a_model_with_containers(self):
        for compiler, flags in [
                ("g++", "-O0 -g -D_GLIBCXX_ASSERTIONS"),
                ("g++", "-O3 -g -march=native -flto -fno-plt -fcf-protection -D_FORTIFY_SOURCE=2"),
                ("clang++", "-O0 -g")]:
            with self.subTest(f"{compiler} {flags}"):
                self.assert_containers_are_seen(compiler, flags)

    def test_a_fortified_copy_stops_at_an_overrun(self):
        cflags, libs = self.library_flags()
        (self.folder / "overrun.c").write_text(OVERRUN)
        self.tool(PROBE, "cc", "-O2", "-D_FORTIFY_SOURCE=2", *cflags, "-c", "overrun.c")
        self.tool("cc", "overrun.o", "-ltwcore_c", *libs, "-o", "overrun")
        for mode in "full", "undo":
            done = subprocess.run([self.folder / "overrun", "--lps", "1", "--end", "9", "--threads",
                                   "1", "--checkpoint", mode], text=True, capture_output=True)
            self.assertNotEqual(done.returncode, 0)
            self.assertIn("buffer overflow detected", done.stderr)

    def test_each_form_of_debug_information(self):
        for compiler in ONLY:
            for flags in ["-O0 -gdwarf-4", "-O0 -gdwarf-5", "-O2 -gdwarf-4", "-O2 -gdwarf-5",
                          "-O2 -g3 -gz -ffunction-sections", "-O1 -g -fdebug-types-section",
                          "-O2 -g -fno-asynchronous-unwind-tables"]:
                with self.subTest(f"{compiler} {flags}"):
                    self.assert_debuggable(self.build(f"{compiler} {flags}"))
            for flags in "-O2 -gdwarf-4 -gsplit-dwarf", "-O2 -gdwarf-5 -gsplit-dwarf":
                with self.subTest(f"{compiler} {flags}"):
                    self.assert_debuggable(self.build(f"{compiler} {flags}"), split=True)

    def test_other_outputs(self):
        rows = ["-c sub/unit.c -oout/x.o -MD", "-c sub/unit.c --output=out/x.o -MMD -MF out/y.d",
                "-MD -MT a -MQ 'b$' -MP -c sub/unit.c -o out/x.o", "-Wp,-MD,out/y.d -c sub/unit.c",
                "-c sub/unit.c -fprofile-generate -o out/x.o", "--coverage -c sub/unit.c",
                "-g -gsplit-dwarf -c sub/unit.c",
                "-g -gz -m64 -ffile-prefix-map=sub=bus --sysroot=/ -B/usr/bin -c sub/unit.c",
                "-gdwarf-4 -gsplit-dwarf -c sub/unit.c -o out/x.o",
                "-gdwarf-4 -g0 -c sub/unit.c", "-x c -c -I sub sub/unit.c -Wa,--noexecstack -pipe",
                "-save-temps=obj -c sub/unit.c -o out/unit.o", "-save-temps -c sub/unit.c"]
        own = {"gcc": ["-fdump-tree-optimized -fcallgraph-info -c sub/unit.c -o out/x.o"],
               "clang": ["-ftime-trace -fsave-optimization-record -c sub/unit.c -o out/x.o",
                         "-g -gsplit-dwarf=single -c sub/unit.c -o out/x.o",
                         "-fprofile-instr-generate -fcoverage-mapping -c sub/unit.c"]}
        for compiler, more in own.items():
            for options in rows + more:
                with self.subTest(f"{compiler} {options}"):
                    self.assert_acts_as_the_compiler(f"{compiler} -Werror {options}")
            with self.subTest(f"{compiler} with two sources"):
                self.assert_acts_as_the_compiler(f"{compiler} -MMD -c sub/unit.c sub/two.c",
                                                 ["sub/unit.c", "sub/two.c"])


if __name__ == "__main__":
    unittest.main()
