"""Program.run and Program.sweep."""
import contextlib
import io
import math
import os
import pickle
import pydoc
import shutil
import signal
import subprocess
import sys
from pathlib import Path
from unittest import mock

import numpy as np
import pandas as pd

import twcore
from support import EXAMPLES, HERE, FolderTest

MPIRUN = ["mpirun", "--allow-run-as-root", "--oversubscribe", "-n", "2"]


def processes_with(word):
    found = []
    for file in Path("/proc").glob("[0-9]*/cmdline"):
        with contextlib.suppress(OSError):
            found += [file.parent.name] * (word.encode() in file.read_bytes().split(b"\0"))
    return found


class ProgramTest(FolderTest):
    @classmethod
    def setUpClass(cls):
        cls.clinic = twcore.build(HERE / "clinic.cpp", flags=["-O0"])

    def test_help_lists_the_options_and_the_settings(self):
        text = pydoc.render_doc(self.clinic)
        for part in ("A clinic for tests", "doctors=2", "How many are on duty", "from 1 to 9",
                     "arrival_rate=1.0", "above 0", "threads='auto'", "'sender', 'random'"):
            self.assertIn(part, text)
        self.assertEqual(pickle.loads(pickle.dumps(self.clinic)).options, self.clinic.options)
        self.assertRaisesRegex(twcore.Error, "does not answer --describe", twcore.Program, "false")

    def test_a_bad_argument_raises_before_anything_runs(self):
        run, sweep = self.clinic.run, self.clinic.sweep
        for call, arguments, message in [
                (run, {"docters": 3}, "did you mean doctors"),
                (run, {"doctors": 10}, "doctors must be a whole number from 1 to 9, not 10"),
                (run, {"doctors": 2.5}, "whole number"), (run, {"doctors": True}, "whole number"),
                (run, {"arrival_rate": math.nan}, "above 0"), (run, {"open": "no"}, "True or"),
                (run, {"ties": "first"}, "one of"), (run, {"replications": 3}, "use sweep"),
                (sweep, {"doctors": [1, 0]}, "not 0"), (sweep, {"doctors": []}, "no values"),
                (sweep, {"seed": [1, 2]}, "replications=N"), (sweep, {"note": [" a"]}, "space"),
                (sweep, {"scenarios": {"doctors": [1]}, "doctors": 2}, "also given")]:
            with mock.patch("subprocess.Popen", side_effect=AssertionError("it ran")):
                self.assertRaisesRegex(twcore.ConfigError, message, call, **arguments)

    def test_a_run_has_the_programs_digits_and_the_right_types(self):
        run = self.clinic.run(doctors=np.int64(3), arrival_rate=0.1 + 0.2, seed=2**64 - 1,
                              open=np.False_, memory_limit="1GiB", threads="auto")
        printed = subprocess.check_output(
            [self.clinic.path, "--doctors=3", "--arrival-rate=0.30000000000000004",
             f"--seed={2**64 - 1}"], text=True, stderr=subprocess.DEVNULL)
        self.assertIn(f"total wait: {run.results['total wait']!r}\n", printed)
        self.assertEqual(run.results['a, "b"'], math.inf)
        visits = run.tables["visits"]
        self.assertEqual({name: kind.kind for name, kind in visits.dtypes.items()},
                         dict(time="f", lp="i", patient="i", wait="f", open="b", note="O"))
        self.assertEqual(list(np.cumsum(visits["wait"].to_numpy())[::2]),
                         list(run.series["total"]))
        self.assertEqual((run.stats["committed_events"], visits["open"].any()), (9, False))
        self.assertIn("<th>a, &quot;b&quot;</th><td>inf</td>", run._repr_html_())
        self.assertIn("total wait", run.report().html)
        self.assertIn("<iframe", run.report()._repr_html_())

    def test_text_comes_back_as_the_model_gave_it(self):
        for note in "$(touch x); `touch y` --help", "--help", "", "[a,b]":
            tables = self.clinic.run(note=note).tables
            self.assertEqual(set(tables["visits"]["note"]), {note})
        self.assertEqual(list(tables["texts"]["text"]),
                         ["007", "NA", "", "true", "=1+1", "'-x", ' a,"b"\r\nc ', "é", "\udcff"])
        self.assertEqual(list(tables["mixed"]["value"]), [7, "7"])
        self.assertEqual(list(tables["mixed"]["large"]), [2**64 - 1, 1])
        self.assertEqual(str(list(tables["mixed"]["real"])), "[nan, -inf]")
        self.assertEqual(os.listdir(), [])
        run = self.clinic.run(series="kept.csv", tables=False)
        self.assertEqual((os.listdir(), len(run.series)), (["kept.csv"], 5))
        self.assertRaisesRegex(twcore.Error, "tables=True", lambda: run.tables)

    def test_a_sweep_is_one_launch_whose_rows_are_the_single_runs(self):
        scenarios = pd.DataFrame({"arrival_rate": [1 / 3, 2, 2], "note": ["007", "a;b,c", "=x"],
                                  "doctors": [4.0, 1.0, 1.0]})
        with mock.patch("subprocess.Popen", wraps=subprocess.Popen) as launches:
            with contextlib.redirect_stderr(io.StringIO()) as bar:
                runs = self.clinic.sweep(scenarios, open=[True, False], replications=2, seed=5,
                                         tables=True, series=True)
        self.assertEqual(launches.call_count, 1)
        self.assertIn("12/12", bar.getvalue())
        self.assertEqual(list(runs.columns), [*scenarios, "open", "seed", "total wait", "visits",
                                              'a, "b"'])
        self.assertEqual(list(runs["note"][::4]), list(scenarios["note"]))
        for at in 0, 7:
            row = runs.to_dict("records")[at]
            given = {name: row.pop(name) for name in (*scenarios, "open", "seed")}
            self.assertEqual(self.clinic.run(**given).results, row)
        self.assertEqual((len(runs.tables["visits"]), len(runs.series)), (12 * 9, 12 * 5))
        self.assertEqual(runs.estimates["mean"][0], runs["total wait"][:2].mean())
        self.assertIn("total wait", runs.report().html)

    def test_replications_alone_and_across_ranks(self):
        runs = self.clinic.sweep(replications=6, progress=False)
        self.assertEqual((runs.columns[0], list(runs["seed"])), ("seed", [1, 2, 3, 4, 5, 6]))
        self.assertEqual(runs.estimates["replications"][0], 6)
        pd.testing.assert_frame_equal(
            self.clinic.sweep(replications=6, progress=False, launcher=MPIRUN), runs)
        with self.assertRaisesRegex(twcore.ModelError, "the doctor is out[^\n]*$"):
            self.clinic.sweep(fault=["none", "throw"], progress=False, launcher=MPIRUN)

    def test_errors_and_warnings_become_pythons(self):
        with self.assertRaises(twcore.ConfigError) as refusal:
            self.clinic.run(fault="config")
        self.assertEqual(str(refusal.exception), "no such clinic:\nlook again")
        with self.assertRaises(twcore.ModelError) as failure:
            self.clinic.run(fault="crash")
        error = pickle.loads(pickle.dumps(failure.exception))
        self.assertRegex(str(error), "^LP 0 at time 1: aborted[^\n]*$")
        self.assertEqual((error.lp, error.time), (0, 1))
        self.assertIn("ProcessEvent", error.backtrace)
        with self.assertWarnsRegex(twcore.ModelWarning, "^roads:1: the column 'km'") as warning:
            self.clinic.run(fault="doubt")
        self.assertEqual(warning.filename, __file__)

    def test_ctrl_c_leaves_no_process_and_no_file(self):
        mark = f"--note={os.getpid()}"
        for call, count in [("run(end=1e15, tables=False, series=False", 1),
                            ("sweep(fault='spin', replications=4, threads=2", 3),
                            (f"sweep(end=1e15, replications=4, launcher={MPIRUN}", 5)]:
            script = (f"import signal, sys, twcore\n"
                      f"signal.signal(signal.SIGINT, signal.default_int_handler)\n"
                      f"twcore.Program(sys.argv[1]).{call}, note='{os.getpid()}')")
            with subprocess.Popen([sys.executable, "-B", "-c", script, self.clinic.path],
                                  stderr=subprocess.PIPE, text=True) as python:
                self.wait_until(lambda: len(processes_with(mark)) >= count)
                python.send_signal(signal.SIGINT)
                self.assertIn("KeyboardInterrupt", python.communicate(timeout=200)[1])
            self.assertEqual(processes_with(mark), [])

    def test_the_example_finds_the_rate(self):
        for name in "epidemic.cpp", "fit_epidemic.py":
            shutil.copy(EXAMPLES / name, name)
        printed = self.python("fit_epidemic.py", MPLBACKEND="agg")
        self.assertAlmostEqual(float(printed.split()[1]), 0.62, delta=0.04)
        self.assertEqual(Path("epidemic.png").read_bytes()[1:4], b"PNG")
