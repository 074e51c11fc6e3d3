"""The tests across ranks that also run under AddressSanitizer."""
import os
import unittest

from ranks import RanksTest

# Open MPI does not free all that it allocates.
os.environ["ASAN_OPTIONS"] = "detect_leaks=0"
MODEL = ("random-model", "--lps", 30, "--end", 10, "--window", 0.3, "--snapshot-every", 2)


class TransportTest(RanksTest):
    def test_events_output_and_sums_cross_in_any_order(self):
        self.assert_same(3, MODEL, "--threads", 2, "--force-delays", 1e-3)
        self.assert_same(2, (*MODEL, "--sum-order", "pairwise"), "--threads", 10, network="tcp")

    def test_a_host_brings_its_own_communicators_and_mapping(self):
        lines = self.across(4, ("mpi-host",)).stdout.splitlines()
        self.assertEqual(len(lines), 4)
        for line in lines:
            self.assertRegex(line, "^same; LP . is on rank .*; 2 threads need MPI_THREAD_FUNNELED")

    def test_steering_and_saving_give_the_sequential_answer(self):
        across, alone = self.across(3, ("mpi-host", "steer")).stdout.splitlines()
        self.assertEqual(across, alone)
        self.assertIn("too late", across)

    def test_random_models_and_hosts_on_random_ranks(self):
        seeds = ("twcore-stress", 301, 9)
        drawn = self.across(3, seeds, "--list").stdout.split()
        self.assertLessEqual({"ranks=2", "ranks=3", "model=depots", "model=workshops"}, set(drawn))
        self.assertIn(" 0 differ", self.across(3, seeds).stdout)

    def test_a_snapshot_takes_few_collectives_and_little_traffic(self):
        collectives, sent = map(float, self.across(3, ("mpi-host", "traffic")).stdout.split())
        self.assertLess(collectives, 8)
        self.assertLess(sent, 2000, "each LP has a total of 8 bytes, and each rank 1,000 LPs")

    def test_totals_and_output_cross_in_pieces(self):
        self.assertEqual(self.across(2, ("mpi-host", "large", 600)).stdout, "same\n")


if __name__ == "__main__":
    unittest.main()
