// SPDX-License-Identifier: MIT OR GPL-2.0
/* Registrations that follow a thread from CPU to CPU and end when it exits or execs. */
#include <linux/binfmts.h>
#include <linux/file.h>
#include <linux/sched.h>
#include <linux/string.h>
#include <linux/tracepoint.h>
#include <linux/version.h>
#include <trace/events/sched.h>

#include "thread.h"
#include "twcore_ioctl.h"

static struct tracepoint *exit_point, *exec_point;

static void on_sched_in(struct preempt_notifier *notifier, int cpu)
{
	struct twcore_thread *thread = container_of(notifier, struct twcore_thread, notifier);

	thread->ops->arrive(thread, cpu);
}

static void on_sched_out(struct preempt_notifier *notifier, struct task_struct *next)
{
	struct twcore_thread *thread = container_of(notifier, struct twcore_thread, notifier);

	if (thread->ops->depart)
		thread->ops->depart(thread);
}

static struct preempt_ops scheduler_hooks = {
	.sched_in = on_sched_in,
	.sched_out = on_sched_out,
};

/* The task's list of notifiers may hold those of other modules too. */
static struct twcore_thread *thread_of(struct preempt_notifier *notifier)
{
	if (notifier->ops != &scheduler_hooks)
		return NULL;
	return container_of(notifier, struct twcore_thread, notifier);
}

struct twcore_thread *twcore_thread_find(const struct twcore_thread_ops *ops,
					 const struct file *file)
{
	struct preempt_notifier *notifier;

	hlist_for_each_entry(notifier, &current->preempt_notifiers, link) {
		struct twcore_thread *thread = thread_of(notifier);

		if (thread && thread->ops == ops && (!file || thread->file == file))
			return thread;
	}
	return NULL;
}

int twcore_thread_add(struct twcore_thread *thread, const struct twcore_thread_ops *ops,
		      struct file *file)
{
	struct preempt_notifier *notifier;
	unsigned int count = 0;
	int cpu;

	hlist_for_each_entry(notifier, &current->preempt_notifiers, link)
		count += thread_of(notifier) != NULL;
	if (count >= TWCORE_MAX_REGISTRATIONS_PER_THREAD)
		return -ENOSPC;

	thread->ops = ops;
	thread->file = get_file(file);
	preempt_notifier_init(&thread->notifier, &scheduler_hooks);
	cpu = get_cpu();
	preempt_notifier_register(&thread->notifier);
	ops->arrive(thread, cpu);
	put_cpu();
	return 0;
}

/* Does not sleep, because tracepoints call it. */
static void end_registration(struct twcore_thread *thread)
{
	struct file *file = thread->file;

	preempt_disable();
	preempt_notifier_unregister(&thread->notifier);
	on_sched_out(&thread->notifier, NULL);
	thread->ops->destroy(thread);
	preempt_enable();
	fput(file);
}

int twcore_thread_remove(const struct twcore_thread_ops *ops, const struct file *file)
{
	struct twcore_thread *thread = twcore_thread_find(ops, file);

	if (!thread)
		return -ENOENT;
	end_registration(thread);
	return 0;
}

static void end_all_registrations(void)
{
	struct preempt_notifier *notifier;
	struct hlist_node *next;

	hlist_for_each_entry_safe(notifier, next, &current->preempt_notifiers, link) {
		struct twcore_thread *thread = thread_of(notifier);

		if (thread)
			end_registration(thread);
	}
}

#if LINUX_VERSION_CODE >= KERNEL_VERSION(6, 16, 0)
static void on_exit(void *data, struct task_struct *task, bool group_dead)
#else
static void on_exit(void *data, struct task_struct *task)
#endif
{
	end_all_registrations();
}

static void on_exec(void *data, struct task_struct *task, pid_t old_pid,
		    struct linux_binprm *binary)
{
	end_all_registrations();
}

static void note_tracepoint(struct tracepoint *point, void *data)
{
	if (!strcmp(point->name, "sched_process_exit"))
		exit_point = point;
	else if (!strcmp(point->name, "sched_process_exec"))
		exec_point = point;
}

int twcore_threads_init(void)
{
	int error;

	check_trace_callback_type_sched_process_exit(on_exit);
	check_trace_callback_type_sched_process_exec(on_exec);
	for_each_kernel_tracepoint(note_tracepoint, NULL);
	if (!exit_point || !exec_point)
		return -ENODEV;

	error = tracepoint_probe_register(exit_point, on_exit, NULL);
	if (error)
		return error;
	error = tracepoint_probe_register(exec_point, on_exec, NULL);
	if (error) {
		tracepoint_probe_unregister(exit_point, on_exit, NULL);
		tracepoint_synchronize_unregister();
		return error;
	}
	preempt_notifier_inc();
	return 0;
}

void twcore_threads_exit(void)
{
	preempt_notifier_dec();
	tracepoint_probe_unregister(exec_point, on_exec, NULL);
	tracepoint_probe_unregister(exit_point, on_exit, NULL);
	tracepoint_synchronize_unregister();
}
