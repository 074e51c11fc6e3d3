// SPDX-License-Identifier: MIT OR GPL-2.0
/*
 * A CPU that has cached a page as dirty does not mark it again. So the CPU of the thread that holds
 * an LP must have no TLB entry from before the LP's last harvest. Three local flushes keep that
 * true with no IPI: after a harvest, when a thread takes LPs over, and when it arrives from another
 * CPU.
 */
#include <linux/irqflags.h>
#include <linux/slab.h>
#include <asm/tlbflush.h>

#include "thread.h"
#include "tlb.h"

struct tracking_thread {
	struct twcore_thread thread;
	int cpu;
};

/*
 * With page-table isolation and PCIDs, user mode's entries have a PCID of their own. From the
 * kernel, neither INVLPG nor a reload of CR3 reaches them.
 */
static bool has_user_pcid(void)
{
	return boot_cpu_has(X86_FEATURE_PTI) && boot_cpu_has(X86_FEATURE_PCID);
}

bool twcore_tlb_supported(void)
{
	return !has_user_pcid() || boot_cpu_has(X86_FEATURE_INVPCID);
}

static void flush_address_space(void)
{
	unsigned long flags;

	local_irq_save(flags);
	if (has_user_pcid())
		invpcid_flush_all_nonglobals();
	else
		native_write_cr3(__native_read_cr3());
	local_irq_restore(flags);
}

/* Preemption does no harm here: a move to another CPU flushes everything. */
void twcore_tlb_flush(const struct twcore_stale *stale)
{
	unsigned long i;

	if (!stale->count)
		return;
	if (stale->count > TWCORE_STALE_PAGES || has_user_pcid()) {
		flush_address_space();
		return;
	}
	for (i = 0; i < stale->count; i++)
		asm volatile("invlpg (%0)" : : "r"(stale->addresses[i]) : "memory");
}

static void arrive(struct twcore_thread *thread, int cpu)
{
	struct tracking_thread *self = container_of(thread, struct tracking_thread, thread);

	if (self->cpu != cpu) {
		self->cpu = cpu;
		flush_address_space();
	}
}

static void destroy(struct twcore_thread *thread)
{
	kfree(container_of(thread, struct tracking_thread, thread));
}

static const struct twcore_thread_ops tracking_ops = {
	.arrive = arrive,
	.destroy = destroy,
};

bool twcore_tlb_registered(struct file *file)
{
	return twcore_thread_find(&tracking_ops, file) != NULL;
}

int twcore_tlb_register(struct file *file)
{
	struct tracking_thread *self;
	int error;

	if (twcore_tlb_registered(file))
		return -EEXIST;
	self = kzalloc(sizeof(*self), GFP_KERNEL_ACCOUNT);
	if (!self)
		return -ENOMEM;
	self->cpu = -1;
	error = twcore_thread_add(&self->thread, &tracking_ops, file);
	if (error)
		kfree(self);
	return error;
}

int twcore_tlb_unregister(struct file *file)
{
	return twcore_thread_remove(&tracking_ops, file);
}

int twcore_tlb_adopt(struct file *file)
{
	if (!twcore_tlb_registered(file))
		return -ENOENT;
	flush_address_space();
	return 0;
}
