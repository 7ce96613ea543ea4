#include "datanode/drive/identity.h"

#include <string.h>

enum {
    AT_VENDOR = 8,

    WORD_SUPPORTED = 119,
    WORD_ENABLED = 120,
    WORD_VALIDITY_MASK = 0xc000,
    WORD_VALID = 0x4000,
    WORD_EPC = 0x0080,

    PAGE_POWER_CONDITION = 0x8a,
    AT_STANDBY_FLAGS = 4,
    AT_IDLE_FLAGS = 5,
    FLAG_STANDBY_Z = 0x01,
    FLAG_IDLE_B = 0x02,
    FLAG_IDLE_C = 0x04,
};

bool identity_is_ata(struct slice inquiry)
{
    static const char vendor[] = "ATA     ";
    return inquiry.size >= AT_VENDOR + strlen(vendor) &&
           memcmp(inquiry.data + AT_VENDOR, vendor, strlen(vendor)) == 0;
}

static bool has_epc_bit(struct slice identify, size_t index)
{
    if (identify.size < 2 * (index + 1))
        return false;
    unsigned word = identify.data[2 * index] | (unsigned)identify.data[2 * index + 1] << 8;
    return (word & WORD_VALIDITY_MASK) == WORD_VALID && (word & WORD_EPC) != 0;
}

condition_set identity_ata_conditions(struct slice identify)
{
    condition_set conditions = CONDITION_BIT(CONDITION_STANDBY_Z);
    if (has_epc_bit(identify, WORD_SUPPORTED) && has_epc_bit(identify, WORD_ENABLED))
        conditions |= CONDITION_BIT(CONDITION_IDLE_B) | CONDITION_BIT(CONDITION_IDLE_C);
    return conditions;
}

condition_set identity_scsi_conditions(struct slice page)
{
    if (page.size <= AT_IDLE_FLAGS || page.data[1] != PAGE_POWER_CONDITION)
        return CONDITIONS_ALL;
    condition_set conditions = 0;
    if (page.data[AT_STANDBY_FLAGS] & FLAG_STANDBY_Z)
        conditions |= CONDITION_BIT(CONDITION_STANDBY_Z);
    if (page.data[AT_IDLE_FLAGS] & FLAG_IDLE_B)
        conditions |= CONDITION_BIT(CONDITION_IDLE_B);
    if (page.data[AT_IDLE_FLAGS] & FLAG_IDLE_C)
        conditions |= CONDITION_BIT(CONDITION_IDLE_C);
    return conditions;
}
