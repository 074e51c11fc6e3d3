"""Tasks that are not the ranks of one run. Other launchers are played by their variables."""
import json
import os
import subprocess
import time
import unittest

from harness import BIN
from ranks import RanksTest, mpirun

PHOLD = ("twcore-phold", "--lps", 8, "--end", 5)
BATCH = {"SLURM_JOB_ID": "7", "SLURM_NTASKS": "2", "SLURM_NPROCS": "2", "SLURM_PROCID": "0"}
SRUN = BATCH | {"SLURM_STEP_ID": "0", "SLURM_STEP_NUM_TASKS": "2", "SLURM_PROCID": "1"}
HYDRA = {"PMI_SIZE": "2", "PMI_RANK": "1", "MPI_LOCALNRANKS": "2"}
PALS = {"PALS_RANKID": "0", "PALS_LOCAL_RANKID": "0", "PALS_LOCAL_SIZE": "2", "PALS_NODEID": "0"}


class LaunchersTest(RanksTest):
    def test_sequential_and_independent_tasks_are_runs_of_their_own(self):
        expected = [self.run_program(*PHOLD, "--sequential", "--seed", task).stdout
                    for task in range(3)]
        self.assertEqual(len(set(expected)), 3)
        for flag in "--sequential", "--independent":
            script = (f'task=$OMPI_COMM_WORLD_RANK; "$@" {flag} --seed $task --stats $task.json '
                      '> $task.txt')
            self.run_program(*mpirun(3), "--bind-to", "none", "sh", "-c", script, "sh",
                             BIN / PHOLD[0], *PHOLD[1:])
            for task in range(3):
                self.assertEqual((self.folder / f"{task}.txt").read_text(), expected[task])
                stats = json.loads((self.folder / f"{task}.json").read_text())
                self.assertEqual(stats["ranks"], 1)
                self.assertLessEqual(stats["threads"], max(len(os.sched_getaffinity(0)) // 3, 1))

    def test_each_independent_task_tells_its_own_error(self):
        self.assert_refused("cannot write", *PHOLD, "--independent", "--stats", "no/such", env=SRUN)

    def test_tasks_divide_only_the_cpus_that_they_share(self):
        def threads(**env):
            self.run_program(*PHOLD, "--independent", "--stats", "stats.json", env=env)
            return self.stats()["threads"]

        alone = threads()
        nodes = SRUN | {"SLURM_STEP_NUM_TASKS": "5", "SLURM_STEP_TASKS_PER_NODE": "2(x2),1"}
        cpus = len(os.sched_getaffinity(0))
        for node, on_node, expected in ((1, cpus, alone // 2), (2, cpus, alone),
                                        (1, 2 * cpus, alone)):
            self.assertEqual(threads(**nodes, SLURM_NODEID=str(node),
                                     SLURM_CPUS_ON_NODE=str(on_node)), max(expected, 1))

    def test_a_file_that_another_task_writes_is_refused_and_left_alone(self):
        series = self.folder / "series.csv"
        command = ["twcore-pcs", "--lps", "4", "--end", "inf", "--sequential", "--series", series]
        with subprocess.Popen([BIN / command[0], *command[1:]], stdout=subprocess.DEVNULL,
                              stderr=subprocess.DEVNULL,
                              env=os.environ | SRUN | {"SLURM_PROCID": "0"}) as first:
            try:
                while first.poll() is None and not (series.exists() and series.read_text()):
                    time.sleep(0.005)
                before = series.read_text()
                self.assert_refused("another task is writing", *command, "--stats", "own.json",
                                    env=SRUN)
            finally:
                first.terminate()
        self.assertEqual(first.returncode, 143)
        self.assertTrue(series.read_text().startswith(before))
        self.assertFalse((self.folder / "own.json").exists())
        self.run_program(*PHOLD, "--sequential", "--stats", series, "--output", "/dev/null",
                         env=SRUN)
        self.assert_refused("two outputs", *command, "--stats", series, env=SRUN)

    def test_tasks_that_mpi_cannot_connect_are_refused(self):
        self.assert_refused("srun started 2 tasks, but with no PMI", *PHOLD, env=SRUN)
        self.assert_refused("started 2 tasks, but MPI counts 1 rank", *PHOLD,
                            "--stats", "stats.json", env=HYDRA)
        self.assertFalse((self.folder / "stats.json").exists())

    def test_tasks_of_other_launchers_never_each_run_the_whole_model(self):
        for cause, env in (
                ("Cray's mpiexec started at least 2 tasks", PALS),
                ("Cray's mpiexec started at least 4 tasks", {"PALS_RANKID": "3"}),
                ("aprun started at least 2 tasks", {"ALPS_APP_PE": "1"}),
                ("srun started 2 tasks", SRUN | PALS),
                ("MVAPICH's launcher started 2 tasks", {"MV2_COMM_WORLD_SIZE": "2"})):
            self.assert_refused(cause + ", but MPI counts 1 rank", *PHOLD, env=env)

    def test_a_program_that_is_started_alone_inside_a_job_just_runs(self):
        expected = self.run_program(*PHOLD, "--sequential").stdout
        for env in (BATCH, SRUN | {"SLURM_STEP_NUM_TASKS": "1"}, SRUN | {"SLURM_PTY_PORT": "1"},
                    SRUN | {"OMPI_COMM_WORLD_SIZE": "1"}, SRUN | {"TWCORE_INDEPENDENT": "true"},
                    PALS | {"PALS_LOCAL_SIZE": "1"}, PALS | {"TWCORE_INDEPENDENT": "true"}):
            self.assertEqual(self.run_program(*PHOLD, env=env).stdout, expected, env)


if __name__ == "__main__":
    unittest.main()
