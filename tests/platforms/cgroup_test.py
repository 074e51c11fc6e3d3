"""Runs a program in a mount namespace of its own, where made-up files hide the real cgroups."""
import os
import subprocess
import time
import unittest
from pathlib import Path

from harness import BIN, ProgramTest

# Writes the files of both versions at the top of each hierarchy, and then runs the command.
SCRIPT = """
for top in $(findmnt -rn -t cgroup,cgroup2 -o TARGET); do
  mount -t tmpfs none "$top"
  echo "$QUOTA 100000" > "$top/cpu.max"
  echo "$QUOTA" > "$top/cpu.cfs_quota_us"
  echo 100000 > "$top/cpu.cfs_period_us"
  echo 1073741824 | tee "$top/memory.max" > "$top/memory.limit_in_bytes"
done
exec "$@"
"""
CPUS = os.sched_getaffinity(0)


def under_quota(cpus, *flags):
    return ["/usr/bin/env", f"QUOTA={int(cpus * 100000)}", "unshare", "--map-root-user", "--mount",
            "sh", "-ec", SCRIPT, "sh", BIN / "twcore-pcs", "--lps", "16", *map(str, flags)]


class CgroupTest(ProgramTest):
    def test_the_quota_sets_the_number_of_threads(self):
        for quota, threads in (0.3, 1), (1, 1), (1.5, min(2, len(CPUS))), (9999, len(CPUS)):
            self.run_program(*under_quota(quota, "--end", 5, "--stats", "stats.json"))
            self.assertEqual(self.stats()["threads"], threads)

    def test_workers_are_pinned_only_if_the_quota_covers_their_cpus(self):
        for quota, cpus_of_each in (len(CPUS), 1), (len(CPUS) - 0.5, len(CPUS)):
            series = self.folder / f"{quota}.csv"
            with subprocess.Popen(under_quota(quota, "--end", "inf", "--series", series),
                                  stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL) as run:
                while run.poll() is None and not series.exists():
                    time.sleep(0.01)
                sizes = [len(os.sched_getaffinity(int(thread.name)))
                         for thread in Path(f"/proc/{run.pid}/task").iterdir()]
                run.terminate()
            self.assertEqual(sizes, [cpus_of_each] * len(CPUS))

    def test_too_many_lps_for_the_memory_limit_are_refused(self):
        self.assert_refused("1024.0 MiB that the process's cgroup allows",
                            *under_quota(1, "--lps", 10**8))


if __name__ == "__main__":
    unittest.main()
