/* SPDX-License-Identifier: MIT OR GPL-2.0 */
#ifndef TWCORE_THREAD_H
#define TWCORE_THREAD_H

#include <linux/fs.h>
#include <linux/preempt.h>

struct twcore_thread;

/* A service's hooks. All run on the registered thread, with preemption off. */
struct twcore_thread_ops {
	/* The thread is on this CPU: it has just registered, or was just switched in. */
	void (*arrive)(struct twcore_thread *thread, int cpu);
	/* Optional: the thread is being switched out, or its registration is ending. */
	void (*depart)(struct twcore_thread *thread);
	void (*destroy)(struct twcore_thread *thread);
};

/*
 * One thread's registration with one service.
 *
 * 1. Only that thread adds, finds and removes it, so there is no lock. Exit and exec remove it.
 * 2. It holds its file, and through that the session and the module.
 */
struct twcore_thread {
	struct preempt_notifier notifier;
	const struct twcore_thread_ops *ops;
	struct file *file;
};

int twcore_threads_init(void);
void twcore_threads_exit(void);

/* A null file matches any. */
struct twcore_thread *twcore_thread_find(const struct twcore_thread_ops *ops,
					 const struct file *file);
int twcore_thread_add(struct twcore_thread *thread, const struct twcore_thread_ops *ops,
		      struct file *file);
int twcore_thread_remove(const struct twcore_thread_ops *ops, const struct file *file);

#endif
