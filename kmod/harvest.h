/* SPDX-License-Identifier: MIT OR GPL-2.0 */
#ifndef TWCORE_HARVEST_H
#define TWCORE_HARVEST_H

#include "twcore_ioctl.h"
#include "watch.h"

/* After a failure, pages may have been re-armed without being reported. */
int twcore_harvest(struct twcore_watch *watch, const struct twcore_harvest __user *argument);

#endif
