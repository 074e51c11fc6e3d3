import codecs
import unittest

from harness import ProgramTest

CLEAN = ('lps = 6\nend = 250.5\ncheckpoint = "full"\narrival-rate = 0.25\n'
         'stats = "\u00e9t\u00e9.json"\n')


class ConfigTest(ProgramTest):
    def printed(self, content, *args, **options):
        (self.folder / "run.toml").write_bytes(content)
        return self.run_program("example-queues", "--config", "run.toml", "--print-config", *args,
                                **options).stdout

    def test_a_file_means_the_same_however_it_was_saved(self):
        expected = self.printed(CLEAN.encode())
        for line in CLEAN.splitlines():
            self.assertIn(line + "\n", expected)
        windows = CLEAN.replace("\n", "\r\n")
        for name, content in {
                "mark": windows.encode("utf-8-sig"),
                "UTF-16": windows.encode("utf-16"),
                "UTF-16, big-endian": codecs.BOM_UTF16_BE + CLEAN.encode("utf-16-be"),
                "UTF-16, no mark": CLEAN.encode("utf-16-le"),
                "UTF-32": CLEAN.encode("utf-32"),
                "CR": CLEAN.replace("\n", "\r").encode(),
                "no last newline": CLEAN.strip().encode(),
                "comments": CLEAN.replace("\n", " # why\n\n\t; old\n  ").encode(),
                "Latin-1 comment": b"# d\xe9j\xe0\n" + CLEAN.encode(),
                "no-break spaces": CLEAN.replace(" ", "\u00a0").encode(),
                "case": CLEAN.replace('t = "full"', "T=FULL").replace("l-r", "L_R").encode(),
        }.items():
            with self.subTest(name):
                self.assertEqual(self.printed(content), expected)

    def test_a_fault_is_named_with_its_line(self):
        for content, message in [
                ("\r\nend = 1,5".encode("utf-16"), r"run.toml:2: end .*decimal point"),
                (b"\r\rOnward = 2", r"run.toml:3: onward must be a number from 0 to 0.99"),
                (b"Arival_Rate = 1", r"run.toml:1: .*did you mean arrival-rate\?"),
                (b"checkpoint = Chunck", r"run.toml:1: .*did you mean chunk\?"),
                (b"lps = 1.000", r"run.toml:1: lps must be a whole number"),
                (b"end = 5s", r"run.toml:1: end must be a number"),
                ("stats = \u201ca\u201d".encode(), r"run.toml:1: write straight quotes"),
                ("lps = 4\nend".encode("utf-16")[:-1], r"run.toml:2: this is broken UTF-16"),
                (b"lps = 4\n\x00\x01", r"run.toml:2: this is not text"),
                (CLEAN.encode("cp1252"), r"run.toml:5: the value is not UTF-8"),
                (b"", r"run.toml is empty"),
                (b"#" * 2 ** 21, r"too large")]:
            with self.subTest(message):
                (self.folder / "run.toml").write_bytes(content)
                done = self.run_program("example-queues", "--config", "run.toml", code=2)
                self.assertRegex(done.stderr, message)

    def test_a_time_takes_a_unit_wherever_it_is_set(self):
        for printed in (self.printed(b"snapshot-period = 100 ms"),
                        self.printed(b"#", "--snapshot-period", "0.1s"),
                        self.printed(b"#", env={"TWCORE_SNAPSHOT_PERIOD": "100000us"})):
            self.assertIn("snapshot-period = 0.1\n", printed)

    def test_a_size_takes_a_unit(self):
        self.assertIn(f"memory-limit = {2 ** 29}\n", self.printed(b"Memory_Limit = 512 MiB"))

    def test_the_printed_config_repeats_the_run(self):
        odd_name = 'a "b" \\ #c\n.json'
        args = "--end", 1000 / 3, "--onward", 0.1, "--stats", odd_name
        environment = {"TWCORE_SEED": "18446744073709551615", "TWCORE_END": "1"}
        printed = self.printed(b"lps = 3", *args, env=environment)
        self.assertFalse((self.folder / odd_name).exists())
        self.assertEqual(self.printed(printed.encode()), printed)

        repeated = self.run_program("example-queues", "--config", "run.toml").stdout
        self.assertTrue((self.folder / odd_name).exists())
        first = self.run_program("example-queues", "--lps", 3, *args, env=environment).stdout
        self.assertEqual(repeated, first)
        self.assertNotEqual(repeated, self.run_program("example-queues", "--lps", 3, *args).stdout)


if __name__ == "__main__":
    unittest.main()
