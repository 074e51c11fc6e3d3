"""Graph files as twcore-sir meets them: packed, doubtful, too large, or changed since a save."""
import bz2
import gzip
import io
import lzma
import resource
import tarfile
import unittest
import zlib

from harness import ROOT
from ranks import RanksTest

TRIANGLE = b"1 2\n2 3\n3 1\n"


def with_memory(megabytes):
    return lambda: resource.setrlimit(resource.RLIMIT_AS, (megabytes << 20, megabytes << 20))


class InputFilesTest(RanksTest):
    def graph(self, contents, name="g"):
        (self.folder / name).write_bytes(contents)
        return "twcore-sir", "--graph", name

    def test_a_gzipped_file_gives_the_same_run(self):
        edges = "".join(f"{n} {n * n % 9973}\n" for n in range(2, 30_000)).encode()
        expected = self.run_program(*self.graph(edges)).stdout
        joined = gzip.compress(edges[:1001]) + gzip.compress(edges[1001:]) + bytes(9)
        for packed in joined, gzip.compress(edges.decode().encode("utf-16")):
            self.assertEqual(self.run_program(*self.graph(packed)).stdout, expected)

    def test_a_damaged_or_other_archive_is_refused_by_name(self):
        packed, archive = gzip.compress(TRIANGLE), io.BytesIO()
        with tarfile.open(fileobj=archive, mode="w:gz") as tar:
            tar.addfile(tarfile.TarInfo("edges"))
        for contents, message in [(packed[:-3], "g: this gzip file is cut short"),
                                  (packed[:-8] + bytes(8), "g: this gzip file is damaged"),
                                  (packed + b"more", "g: this gzip file is damaged"),
                                  (archive.getvalue(), "a tar archive"),
                                  (bz2.compress(TRIANGLE), "a bzip2 file"),
                                  (lzma.compress(TRIANGLE), "an xz file")]:
            self.assert_refused(message, *self.graph(contents))

    def test_what_would_not_fit_is_refused_under_a_memory_cap(self):
        packer = zlib.compressobj(wbits=31)
        megabyte = packer.compress(b"1 2\n" * (1 << 18)) + packer.flush()
        for contents, message in [(megabyte * 5000, "unpacks to over 128 MiB"),
                                  (megabyte * 120, "out of memory while reading g"),
                                  (b"p edge 2000000000 0\n", "it declares 2000000000 nodes"),
                                  (b"p edge 9999999 0\n", "out of memory while reading g")]:
            self.assert_refused(message, *self.graph(contents), preexec_fn=with_memory(200))

    def test_a_doubt_is_said_once_and_flags_settle_it(self):
        model = self.graph(b"1480486100 1 2\n1480486120 2 3\n1480486140 3 1\n")
        for done in self.run_program(*model), self.across(2, model):
            self.assertEqual(done.stderr.count("warning: g:1: the first column was taken"), 1)
            self.assertIn("people: 3\n", done.stdout)
        for flags, people in ((("--from", 0, "--to", 1), 6), (("--from", 1, "--to", 2), 3)):
            done = self.run_program(*model, *flags)
            self.assertIn(f"people: {people}\n", done.stdout)
            self.assertNotIn("warning", done.stderr)
        model = self.graph(b"km,a,b\n0,Al,Bo\n0,Bo,Cy\n")
        flags = "--from", "a", "--to", "b", "--beta", 1e9
        self.assertIn("cases: 3", self.run_program(*model, *flags).stdout)
        self.assertIn("cases: 1", self.run_program(*model, *flags, "--weight", "km").stdout)
        self.assert_refused("expected a line such as", *model, "--format", "dimacs")

    def test_a_resumed_run_warns_if_its_file_has_changed(self):
        counter = (ROOT / "models/logic/counter.bench").read_bytes()
        for model, before, after in [
                (("twcore-sir", "--graph", "f"), b"1 2 1\n2 3 1\n", b"1 2 1\n2 3 5\n"),
                (("twcore-logic", "--netlist", "f"), counter, counter.replace(b"XNOR", b"NOR", 1)),
                (("twcore-logic", "--vectors", "f"), b"10\n11\n", b"10\n01\n")]:
            self.graph(before, "f")
            self.run_program(*model, "--end", 0.001, "--save", "run")
            self.graph(before.replace(b"\n", b"\r\n"), "f")
            self.assertNotIn("warning", self.run_program(*model, "--resume", "run").stderr)
            self.graph(after, "f")
            self.assertRegex(self.run_program(*model, "--resume", "run").stderr,
                             "warning: the input file f was .* in the saved run, and is now")


if __name__ == "__main__":
    unittest.main()
