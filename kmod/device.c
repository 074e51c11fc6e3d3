// SPDX-License-Identifier: MIT OR GPL-2.0
/* /dev/twcore: the module's life cycle, its sessions and the dispatch of requests. */
#include <linux/miscdevice.h>
#include <linux/module.h>
#include <linux/slab.h>
#include <linux/uaccess.h>

#include "divert.h"
#include "harvest.h"
#include "session.h"
#include "thread.h"
#include "tlb.h"
#include "twcore_ioctl.h"

#if !defined(CONFIG_X86_64) || !defined(CONFIG_MMU_NOTIFIER) || !defined(CONFIG_TRACEPOINTS) ||    \
	!defined(CONFIG_PREEMPT_NOTIFIERS) || !defined(CONFIG_USER_RETURN_NOTIFIER)
#error "twcore needs an x86-64 kernel with tracepoints and the notifiers that CONFIG_KVM selects"
#endif
#ifdef CONFIG_PREEMPT_RT
#error "twcore frees memory with preemption off, which a real-time kernel does not allow"
#endif

static int twcore_open(struct inode *inode, struct file *file)
{
	struct twcore_session *session;
	int error;

	if (!current->mm)
		return -EPERM;
	session = kzalloc(sizeof(*session), GFP_KERNEL_ACCOUNT);
	if (!session)
		return -ENOMEM;
	error = twcore_watch_init(&session->watch);
	if (error) {
		kfree(session);
		return error;
	}
	twcore_rounds_init(&session->rounds);
	file->private_data = session;
	return nonseekable_open(inode, file);
}

/* Each thread's registration holds a reference to the file, so none remains here. */
static int twcore_release(struct inode *inode, struct file *file)
{
	struct twcore_session *session = twcore_session_of(file);

	twcore_rounds_destroy(&session->rounds);
	twcore_watch_destroy(&session->watch);
	kfree(session);
	return 0;
}

static long twcore_ioctl(struct file *file, unsigned int request, unsigned long argument)
{
	struct twcore_session *session = twcore_session_of(file);
	void __user *pointer = (void __user *)argument;
	u64 period;

	/* The watch keeps its mm_struct allocated, so no later process can have that address. */
	if (current->mm != session->watch.notifier.mm)
		return -EPERM;
	if (_IOC_TYPE(request) != TWCORE_IOCTL_TYPE)
		return -ENOTTY;
	if (_IOC_DIR(request) == _IOC_NONE && argument)
		return -EINVAL;

	switch (request) {
	case TWCORE_GET_VERSION:
		return TWCORE_ABI_VERSION;
	case TWCORE_TRACK_REGISTER:
		return twcore_tlb_register(file);
	case TWCORE_TRACK_UNREGISTER:
		return twcore_tlb_unregister(file);
	case TWCORE_TRACK_ADOPT:
		return twcore_tlb_adopt(file);
	case TWCORE_TRACK_HARVEST:
		if (!twcore_tlb_registered(file))
			return -ENOENT;
		return twcore_harvest(&session->watch, pointer);
	case TWCORE_SWITCH_REGISTER:
		return twcore_divert_register(file, pointer);
	case TWCORE_SWITCH_UNREGISTER:
		return twcore_divert_unregister(file);
	case TWCORE_ROUND_START:
		return twcore_rounds_start(&session->rounds);
	case TWCORE_ROUND_END:
		return twcore_rounds_end(&session->rounds);
	case TWCORE_ROUND_PERIOD:
		if (copy_from_user(&period, pointer, sizeof(period)))
			return -EFAULT;
		return twcore_rounds_set_period(&session->rounds, period);
	default:
		return -ENOTTY;
	}
}

static const struct file_operations twcore_operations = {
	.owner = THIS_MODULE,
	.open = twcore_open,
	.release = twcore_release,
	.unlocked_ioctl = twcore_ioctl,
};

static struct miscdevice twcore_device = {
	.minor = MISC_DYNAMIC_MINOR,
	.name = "twcore",
	.fops = &twcore_operations,
	.mode = 0660,
};

static int __init twcore_init(void)
{
	int error;

	/* Under Xen PV the hypervisor owns the page tables and the TLB. */
	if (cpu_feature_enabled(X86_FEATURE_XENPV))
		return -ENODEV;
	if (!twcore_tlb_supported()) {
		pr_err("twcore: this processor has no INVPCID, so it needs the boot option nopcid\n");
		return -ENODEV;
	}
	error = twcore_threads_init();
	if (error)
		return error;
	error = misc_register(&twcore_device);
	if (error)
		twcore_threads_exit();
	return error;
}

static void __exit twcore_exit(void)
{
	misc_deregister(&twcore_device);
	twcore_threads_exit();
}

module_init(twcore_init);
module_exit(twcore_exit);

MODULE_DESCRIPTION("Write tracking and context switches by IPI for the twcore Time Warp runtime");
MODULE_LICENSE("Dual MIT/GPL");
