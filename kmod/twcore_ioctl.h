/* SPDX-License-Identifier: MIT OR GPL-2.0 */
/*
 * The interface of /dev/twcore, for both sides. A descriptor serves the process that opened it;
 * any other gets EPERM. Every change here raises TWCORE_ABI_VERSION.
 */
#ifndef TWCORE_IOCTL_H
#define TWCORE_IOCTL_H

#include <linux/ioctl.h>
#include <linux/types.h>

#define TWCORE_ABI_VERSION 1

/* Beyond these, a registration fails with ENOSPC. */
#define TWCORE_MAX_REGISTRATIONS_PER_THREAD 8
#define TWCORE_MAX_SWITCHING_THREADS 4096

#define TWCORE_MIN_PERIOD_NS 10000ULL
#define TWCORE_MAX_PERIOD_NS (86400ULL * 1000000000ULL)

/* Whole 4 KiB pages of private anonymous memory. */
struct twcore_range {
	__u64 start;
	__u64 bytes;
};

/* The bitmap gets a bit for each page, range after range with no gaps, lowest bit first. */
struct twcore_harvest {
	__u64 ranges; /* the address of an array of struct twcore_range */
	__u64 range_count;
	__u64 bitmap; /* the address of an array of __u64 */
	__u64 bitmap_words;
};

/*
 * A diverted thread goes on at `entry`, with `argument` in rdi, the interrupted address in rsi and
 * its stack pointer unchanged. It gets its general registers and flags back when a system call
 * returns to `resume`. Saving the red zone and the vector state is left to the code in between.
 */
struct twcore_switch {
	__u64 entry;
	__u64 resume;
	__u64 argument;
};

#define TWCORE_IOCTL_TYPE 0xD7

/* Returns TWCORE_ABI_VERSION. This one request is the same in every version. */
#define TWCORE_GET_VERSION _IO(TWCORE_IOCTL_TYPE, 0)

/* These act for the calling thread. Registering twice gives EEXIST; not registering, ENOENT. */
#define TWCORE_TRACK_REGISTER _IO(TWCORE_IOCTL_TYPE, 1)
#define TWCORE_TRACK_UNREGISTER _IO(TWCORE_IOCTL_TYPE, 2)
#define TWCORE_TRACK_ADOPT _IO(TWCORE_IOCTL_TYPE, 3)
#define TWCORE_TRACK_HARVEST _IOW(TWCORE_IOCTL_TYPE, 4, struct twcore_harvest)
#define TWCORE_SWITCH_REGISTER _IOW(TWCORE_IOCTL_TYPE, 5, struct twcore_switch)
#define TWCORE_SWITCH_UNREGISTER _IO(TWCORE_IOCTL_TYPE, 6)

/* Any thread may use these. Starting gives EBUSY during a round; ending, ENOENT outside one. */
#define TWCORE_ROUND_START _IO(TWCORE_IOCTL_TYPE, 7)
#define TWCORE_ROUND_END _IO(TWCORE_IOCTL_TYPE, 8)
/* Nanoseconds from the end of a round to the start of the next. Zero stops the timer. */
#define TWCORE_ROUND_PERIOD _IOW(TWCORE_IOCTL_TYPE, 9, __u64)

#endif
