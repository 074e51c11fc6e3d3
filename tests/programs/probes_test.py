"""twcore-probe. tests/platforms/probe_flags_test.py tries many more flags."""
import re
import subprocess
import unittest

from probing import FORCED, PROBE, SOURCES, UNSEEN, ProbingTest


class CompilerTest(ProbingTest):
    def test_probes_hold_under_each_compiler_and_its_flags(self):
        for row in [
                ("g++ -O0 -pg -fno-asynchronous-unwind-tables -fverbose-asm -fPIC",),
                ("g++ -O2 -march=native -flto -mindirect-branch=thunk-inline", UNSEEN),
                ("clang++ -Os -fno-asynchronous-unwind-tables -ffunction-sections "
                 "-Wl,--gc-sections",),
                ("clang++ -O1 -mspeculative-load-hardening", UNSEEN)]:
            with self.subTest(row[0]):
                self.assert_probes_hold(*row)

    def test_probes_see_the_containers_under_clang(self):
        self.assert_containers_are_seen(
            "clang++", "-O3 -g -march=native -ffunction-sections -Wl,--gc-sections")

    def test_a_debugger_finds_its_way_in_probed_code(self):
        for command in "g++ -O2 -gdwarf-5", "clang++ -O2 -gdwarf-4":
            with self.subTest(command):
                self.assert_debuggable(self.build(command))

    def test_probed_code_keeps_the_rules_of_shadow_stacks_and_branch_tracking(self):
        self.tool("g++", "-std=c++20", "-O1", "-mno-red-zone", "-fcf-protection", "-c",
                  SOURCES / "branch_tracer.cpp")
        for flags, code, complaint in [("-fcf-protection", 0, ""),
                                       ("-fcf-protection=none", 9, "endbr64"),
                                       ("-fcf-protection=none -mindirect-branch=thunk", 9,
                                        "does not match")]:
            with self.subTest(flags):
                program = self.build(f"g++ -O2 {flags}", "branch_tracer.o")
                done = self.run_program(program, "--lps", 2, "--end", 15, *FORCED, "--checkpoint",
                                        "undo", code=code, env={"GROUP": "branches"})
                self.assertIn(complaint, done.stderr)
                if code == 0:
                    self.assertEqual(set(re.findall(r"step (\d)", done.stdout)), set("012345"))

    def test_other_outputs_are_as_without_the_launcher(self):
        for compiler in "gcc", "clang":
            for options in ["-MMD -pg -g -gsplit-dwarf --coverage -c sub/unit.c -o out/x.c.o",
                            "sub/unit.c -MD -MP -fstack-usage -c", "@options sub/unit.c"]:
                with self.subTest(f"{compiler} {options}"):
                    self.assert_acts_as_the_compiler(f"{compiler} -Werror {options}")


class AssemblyTest(ProbingTest):
    """Feeds the launcher assembly that the compilers here do not write."""

    def launch(self, body):
        (self.folder / "given.s").write_text(f".text\n.type f, @function\nf:\n{body}\nret\n")
        compiler = self.folder / "compiler"
        compiler.write_text('#!/bin/sh\ncase "$*" in\n*-S*) cp given.s f.o ;;\n'
                            '*) cp f.probed.s taken.s ;;\nesac\n')
        compiler.chmod(0o755)
        done = subprocess.run([PROBE, compiler, "-c", "f.c"], cwd=self.folder, text=True,
                              capture_output=True, check=True)
        return (self.folder / "taken.s").read_text().partition("f.probed:")[2], done.stderr

    def probes_of(self, body):
        return re.findall(r"__twcore_(\w+)", self.launch(body)[0])

    def test_what_is_not_known_is_left_to_the_plain_code(self):
        for body in [".byte 0x48, 0xff, 0x07", ".insn 0xff/0, (%rdi)", ".fill 1, 2, 0x07ff",
                     "frobnicate (%rdi)", "xstore", "std", "syscall", "xbegin f", "jrcxz f",
                     "jmp 1f\n1:", "leaq .(%rip), %rax", "jmp f+2", "jmpabs $1",
                     "call .L1\n.L1:", "btsq %rax, (%rdi)", "movq %rax, %gs:(%rdi)",
                     "movdir64b (%rsi), %rdi", "maskmovdqu %xmm0, %xmm1",
                     "vmovups %zmm0, (%rdi){%k1}", "vmaskmovps %ymm0, %ymm1, (%rdi)",
                     "vpscatterdd %zmm0, (%rsp,%zmm1,4){%k1}", "vpmovqd %zmm0, (%rdi)",
                     "tilestored %tmm0, (%rdi,%rsi)", "cmpsxadd %eax, %ecx, (%rdi)",
                     "cfcmovne %rax, (%rdi)"]:
            with self.subTest(body):
                self.assertRegex(self.launch(body)[0],
                                 r"^\n\tleaq.*\n\tcall\t__twcore_unseen.*\n.*\n\tjmp\t\.Ltwcore")

    def test_each_store_gets_a_probe_of_its_width(self):
        for body, probes in [
                ("a: movb %al, (%rdi); b: incl 4(%rdi) # ; decq (%rdi)", ["store1", "store4"]),
                ("lock\naddw $1, (%rdi)\nrep; stosq", ["store2", "store"]),
                ("vmovdqu64 %zmm17, (%rdi)", ["store64"]),
                ("{nf} addq %r16, (%r31,%r17,8)", ["store8"]),
                ("addq %rax, (%rdi), %r16\npush2p %r16, %r17", []),
                ('.pushsection .rodata\n.string "a;#"\n.popsection\nincq (%rdi)', ["store8"]),
                (".section .data\n.long 1\n.previous\nincq (%rdi)", ["store8"]),
                ("#APP\n# a barrier\n#NO_APP\nincq (%rdi)", ["store8"])]:
            with self.subTest(body):
                self.assertEqual(self.probes_of(body), probes)

    def test_a_name_that_may_mean_other_code_is_looked_up(self):
        self.assertEqual(self.probes_of("call f\ncall log@PLT"), [])
        for body in ["call f@PLT", ".weak f\ncall f", "log = f\ncall log", ".set log, f\ncall log",
                     "call f\n#APP\n.type f, @gnu_indirect_function\n#NO_APP"]:
            with self.subTest(body):
                self.assertEqual(self.probes_of(body)[0], "translate")

    def test_a_file_that_is_not_understood_gets_no_copy_and_a_warning(self):
        for body, reason in [(".intel_syntax noprefix", "Intel syntax"),
                             ("call __morestack", "split stacks"),
                             ('#APP\n.include "more.s"\n#NO_APP', "includes another file"),
                             ("#APP\n.macro RET\n.endm\n#NO_APP", "replaces the instruction ret"),
                             (".section .gcc_except_table\n.org 8\n.text", ".org")]:
            with self.subTest(body):
                copy, warning = self.launch(body)
                self.assertEqual(copy, "")
                self.assertRegex(warning, f"f.c gets no probes, because .*{reason}")


if __name__ == "__main__":
    unittest.main()
