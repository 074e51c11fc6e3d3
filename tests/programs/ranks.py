"""Runs programs across ranks, on this machine alone."""
import os

from harness import BIN, ProgramTest

# A process that starts MPI with no launcher of its own keeps to this machine too.
os.environ.update(OMPI_ALLOW_RUN_AS_ROOT="1", OMPI_ALLOW_RUN_AS_ROOT_CONFIRM="1",
                  OMPI_MCA_ess_singleton_isolated="1", OMPI_MCA_pml="ob1", OMPI_MCA_btl="self",
                  UCX_TLS="self,sm")
ON_MPICH = os.environ.get("TEST_MPI") == "mpich"


def mpich_mpiexec(ranks, network="vader"):
    # Over TCP, MPICH 4.0 may hang in MPI_Finalize in any program. So "tcp" takes its path for other
    # machines, but with UCX's shared memory beneath.
    return ["/usr/bin/mpiexec.mpich", "-launcher", "fork", "-iface", "lo",
            "-genv", "MPIR_CVAR_NOLOCAL", int(network == "tcp"), "-n", ranks]


def open_mpi_mpirun(ranks, network="vader"):
    return ["/usr/bin/mpirun.openmpi", "--oversubscribe", "--mca", "pml", "ob1",
            "--mca", "btl", f"self,{network}", "--mca", "btl_tcp_if_include", "lo",
            "--mca", "oob_tcp_if_include", "lo", "--mca", "mpi_yield_when_idle", 1, "-n", ranks]


mpirun = mpich_mpiexec if ON_MPICH else open_mpi_mpirun


class RanksTest(ProgramTest):
    def across(self, ranks, model, *flags, network="vader", **options):
        return self.run_program(*mpirun(ranks, network), BIN / model[0], *model[1:], *flags,
                                **options)

    def assert_same(self, ranks, model, *flags, **options):
        expected = self.run_program(*model, "--sequential", "--series", "expected.csv").stdout
        actual = self.across(ranks, model, "--force-rollbacks", 0.1, "--stats", "stats.json",
                             "--series", "actual.csv", *flags, **options).stdout
        self.assertEqual(actual, expected)
        self.assertEqual(self.stats()["ranks"], ranks)
        self.assertGreater(self.stats()["rollbacks"], 0)
        self.assertEqual((self.folder / "actual.csv").read_text(),
                         (self.folder / "expected.csv").read_text())
