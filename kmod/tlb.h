/* SPDX-License-Identifier: MIT OR GPL-2.0 */
#ifndef TWCORE_TLB_H
#define TWCORE_TLB_H

#include <linux/fs.h>

/* Up to this many pages are flushed one by one; more cost less as one flush of everything. */
#define TWCORE_STALE_PAGES 32

/* Pages whose dirty bit was cleared or dropped while the TLB may still say that it is set. */
struct twcore_stale {
	unsigned long count;
	unsigned long addresses[TWCORE_STALE_PAGES];
};

static inline void twcore_stale_add(struct twcore_stale *stale, unsigned long address)
{
	if (stale->count < TWCORE_STALE_PAGES)
		stale->addresses[stale->count] = address;
	stale->count++;
}

bool twcore_tlb_supported(void);
void twcore_tlb_flush(const struct twcore_stale *stale);

int twcore_tlb_register(struct file *file);
int twcore_tlb_unregister(struct file *file);
bool twcore_tlb_registered(struct file *file);
int twcore_tlb_adopt(struct file *file);

#endif
