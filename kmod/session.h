/* SPDX-License-Identifier: MIT OR GPL-2.0 */
#ifndef TWCORE_SESSION_H
#define TWCORE_SESSION_H

#include <linux/fs.h>

#include "round.h"
#include "watch.h"

/* What one open() of the device owns. */
struct twcore_session {
	struct twcore_watch watch;
	struct twcore_rounds rounds;
};

static inline struct twcore_session *twcore_session_of(const struct file *file)
{
	return file->private_data;
}

#endif
