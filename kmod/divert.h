/* SPDX-License-Identifier: MIT OR GPL-2.0 */
#ifndef TWCORE_DIVERT_H
#define TWCORE_DIVERT_H

#include <linux/fs.h>

#include "twcore_ioctl.h"

int twcore_divert_register(struct file *file, const struct twcore_switch __user *argument);
int twcore_divert_unregister(struct file *file);

#endif
