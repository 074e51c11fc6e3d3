#!/bin/busybox sh
# shellcheck shell=dash
# The first process of tools/guest's machine. Serial port 0 carries the kernel's log, 1 the script's
# output and 2 its exit status.
/bin/busybox --install -s /bin
export PATH=/usr/bin:/bin HOME=/tmp TERM=dumb
mount -t proc proc /proc
mount -t sysfs sysfs /sys
mount -t devtmpfs devtmpfs /dev
mkdir /dev/shm
ip link set lo up
stty -F /dev/ttyS1 raw
stty -F /dev/ttyS2 raw
cd /tmp || exit

(
  for module in /modules/*.ko; do
    [ ! -e "$module" ] || insmod "$module" || exit
  done
  exec sh /script
) </dev/null >/dev/ttyS1 2>&1
echo $? >/dev/ttyS2
# Setting a port's mode waits until the port has sent everything.
stty -F /dev/ttyS1 raw
stty -F /dev/ttyS2 raw
poweroff -f
