// SPDX-License-Identifier: MIT OR GPL-2.0
/* Starts rounds, on request or by timer, and interrupts the CPUs that run their members. */
#include <linux/version.h>

#include "round.h"
#include "twcore_ioctl.h"

static int start_locked(struct twcore_rounds *rounds)
{
	struct twcore_member *member;

	if (rounds->running)
		return -EBUSY;
	rounds->running = true;
	list_for_each_entry(member, &rounds->members, link)
		WRITE_ONCE(member->summoned, true);
	/* Pairs with the scheduler's barrier: a member is seen on its CPU, or will see its flag. */
	smp_mb();
	list_for_each_entry(member, &rounds->members, link)
		kick_process(member->task);
	return 0;
}

static enum hrtimer_restart on_timer(struct hrtimer *timer)
{
	struct twcore_rounds *rounds = container_of(timer, struct twcore_rounds, timer);
	unsigned long flags;

	raw_spin_lock_irqsave(&rounds->lock, flags);
	/* The timer may have been stopped or set again while this waited for the lock. */
	if (rounds->period_ns && !hrtimer_is_queued(timer))
		start_locked(rounds);
	raw_spin_unlock_irqrestore(&rounds->lock, flags);
	return HRTIMER_NORESTART;
}

static void set_timer_locked(struct twcore_rounds *rounds)
{
	if (rounds->period_ns && !rounds->running)
		hrtimer_start(&rounds->timer, ns_to_ktime(rounds->period_ns), HRTIMER_MODE_REL);
	else
		hrtimer_try_to_cancel(&rounds->timer);
}

void twcore_rounds_init(struct twcore_rounds *rounds)
{
	raw_spin_lock_init(&rounds->lock);
	INIT_LIST_HEAD(&rounds->members);
#if LINUX_VERSION_CODE >= KERNEL_VERSION(6, 13, 0)
	hrtimer_setup(&rounds->timer, on_timer, CLOCK_MONOTONIC, HRTIMER_MODE_REL);
#else
	hrtimer_init(&rounds->timer, CLOCK_MONOTONIC, HRTIMER_MODE_REL);
	rounds->timer.function = on_timer;
#endif
}

void twcore_rounds_destroy(struct twcore_rounds *rounds)
{
	hrtimer_cancel(&rounds->timer);
}

int twcore_rounds_join(struct twcore_rounds *rounds, struct twcore_member *member)
{
	unsigned long flags;
	int error = -ENOSPC;

	member->task = current;
	raw_spin_lock_irqsave(&rounds->lock, flags);
	if (rounds->member_count < TWCORE_MAX_SWITCHING_THREADS) {
		rounds->member_count++;
		list_add_tail(&member->link, &rounds->members);
		/* Join a running round: one that began with no members has nobody to end it. */
		member->summoned = rounds->running;
		error = 0;
	}
	raw_spin_unlock_irqrestore(&rounds->lock, flags);
	return error;
}

void twcore_rounds_leave(struct twcore_rounds *rounds, struct twcore_member *member)
{
	unsigned long flags;

	raw_spin_lock_irqsave(&rounds->lock, flags);
	rounds->member_count--;
	list_del(&member->link);
	raw_spin_unlock_irqrestore(&rounds->lock, flags);
}

int twcore_rounds_start(struct twcore_rounds *rounds)
{
	unsigned long flags;
	int error;

	raw_spin_lock_irqsave(&rounds->lock, flags);
	error = start_locked(rounds);
	set_timer_locked(rounds);
	raw_spin_unlock_irqrestore(&rounds->lock, flags);
	return error;
}

int twcore_rounds_end(struct twcore_rounds *rounds)
{
	unsigned long flags;
	int error = -ENOENT;

	raw_spin_lock_irqsave(&rounds->lock, flags);
	if (rounds->running) {
		rounds->running = false;
		set_timer_locked(rounds);
		error = 0;
	}
	raw_spin_unlock_irqrestore(&rounds->lock, flags);
	return error;
}

int twcore_rounds_set_period(struct twcore_rounds *rounds, u64 period_ns)
{
	unsigned long flags;

	if (period_ns && (period_ns < TWCORE_MIN_PERIOD_NS || period_ns > TWCORE_MAX_PERIOD_NS))
		return -EINVAL;
	raw_spin_lock_irqsave(&rounds->lock, flags);
	rounds->period_ns = period_ns;
	set_timer_locked(rounds);
	raw_spin_unlock_irqrestore(&rounds->lock, flags);
	return 0;
}
