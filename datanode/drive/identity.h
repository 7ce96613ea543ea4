/* What a drive says that it is, and can do. No I/O. */
#pragma once

#include <stdbool.h>

#include "common/buffer.h"
#include "datanode/drive/condition.h"

/* From INQUIRY: whether a translation layer answers for an ATA drive. */
bool identity_is_ata(struct slice inquiry);

/* From IDENTIFY DEVICE. It does not tell idle_b from idle_c, so the drive may yet refuse one. */
condition_set identity_ata_conditions(struct slice identify);

/* From the power condition page. Without one, every condition is worth a try. */
condition_set identity_scsi_conditions(struct slice page);
