# shellcheck shell=dash
# The guest's side of the kernel module's tests. It needs --module and --driver brd.
set -eu

mkswap /dev/ram0 >/dev/null
swapon /dev/ram0
# The tests of exactness need pages that stay where they are.
echo 0 >/proc/sys/vm/compaction_proactiveness
echo 0 >/proc/sys/kernel/numa_balancing
twcore-guest-tests --gtest_brief=1

echo "== the microbenchmark"
mount -t tracefs tracefs /sys/kernel/tracing
tracking-bench 20 >/tmp/counts
cat /tmp/counts
# The rows for mprotect show that each counter works.
awk '
  $1 == "mprotect" && $3 >= 0.5 && $4 >= $2 && $5 >= $2 && $6 > $2 { good++ }
  $1 == "module" && $3 == 0 && $4 == 0 && $5 == 0 && $6 >= 1 && $6 <= 2 { good++ }
  END { exit good != 4 }
' /tmp/counts

echo "== loading and unloading"
for _ in 1 2 3 4 5 6 7 8 9 10; do
  rmmod twcore
  [ ! -e /dev/twcore ]
  insmod /modules/twcore.ko
  twcore-guest-tests --gtest_filter='Tracking.ReportsAWriteOnce:Rounds.Include*' >/tmp/output
  grep -q 'PASSED.* 2 tests' /tmp/output
done
rmmod twcore
