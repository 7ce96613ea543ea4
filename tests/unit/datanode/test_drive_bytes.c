/* What is sent to drives and what comes back, and the file that holds their wear. */
#include "common/clock.h"
#include "datanode/drive/commands.h"
#include "datanode/drive/identity.h"
#include "datanode/drive/sense.h"
#include "datanode/drive/wear.h"
#include "tests/unit/datanode/helper_site.h"

#define BYTES(...) ((struct slice){(uint8_t[]){__VA_ARGS__}, sizeof((uint8_t[]){__VA_ARGS__})})

#define FIXED(key, asc, ascq)     BYTES(0x70, 0, key, 0, 0, 0, 0, 10, 0, 0, 0, 0, asc, ascq, 0, 0, 0, 0)
#define DESCRIBED(key, asc, ascq) BYTES(0x72, key, asc, ascq, 0, 0, 0, 0)
#define ATA_FIXED(key, ascq, error, status, count)                                                 \
    BYTES(0xf0, 0, key, error, status, 0x40, count, 10, 0x80, 0, 0, 0, 0, ascq)
/* Another descriptor comes first. */
#define ATA_DESCRIBED(key, ascq, error, status, count)                                             \
    BYTES(0x72, key, 0, ascq, 0, 0, 0, 18, 3, 2, 0, 9, 9, 12, 0, error, 0, count, 0, 0, 0, 0, 0,   \
          0, 0x40, status)

static void assert_command(struct command command, const char *text)
{
    assert_string_equal(command_text(&command).text, text);
}

static enum outcome outcome_of(struct slice bytes)
{
    struct sense sense = sense_parse(bytes);
    return sense_outcome(&sense);
}

static enum condition scsi_condition_of(struct slice bytes)
{
    struct sense sense = sense_parse(bytes);
    return sense_scsi_condition(&sense);
}

static enum condition ata_condition_of(struct slice bytes)
{
    struct sense sense = sense_parse(bytes);
    return sense_ata_condition(&sense);
}

static void power_commands_have_the_standard_bytes(void **state)
{
    (void)state;
    assert_command(scsi_enter(CONDITION_ACTIVE), "1b 00 00 00 10 00");
    assert_command(scsi_enter(CONDITION_IDLE_B), "1b 00 00 01 20 00");
    assert_command(scsi_enter(CONDITION_IDLE_C), "1b 00 00 02 20 00");
    assert_command(scsi_enter(CONDITION_STANDBY_Z), "1b 00 00 00 30 00");
    assert_command(scsi_start(), "1b 00 00 00 01 00");
    assert_command(scsi_release_timers(), "1b 00 00 00 70 00");
    assert_command(ata_enter(CONDITION_ACTIVE), "85 06 20 00 00 00 01 00 00 00 00 00 00 40 40 00");
    assert_command(ata_enter(CONDITION_IDLE_B), "85 06 20 00 4a 00 82 00 01 00 00 00 00 40 ef 00");
    assert_command(ata_enter(CONDITION_IDLE_C), "85 06 20 00 4a 00 83 00 01 00 00 00 00 40 ef 00");
    assert_command(ata_enter(CONDITION_STANDBY_Z),
                   "85 06 20 00 00 00 00 00 00 00 00 00 00 40 e0 00");
    assert_command(ata_check_power_mode(), "85 06 20 00 00 00 00 00 00 00 00 00 00 40 e5 00");
}

static void both_formats_give_the_same_outcome(void **state)
{
    (void)state;
    static const struct {
        uint8_t key;
        uint8_t asc;
        uint8_t ascq;
        enum outcome outcome;
    } cases[] = {
        {0x1, 0x00, 0x1d, OUTCOME_DONE},        {0x2, 0x04, 0x01, OUTCOME_NOT_YET},
        {0x2, 0x04, 0x02, OUTCOME_NEEDS_START}, {0x2, 0x04, 0x03, OUTCOME_FAILED},
        {0x2, 0x04, 0x11, OUTCOME_NOT_YET},     {0x2, 0x04, 0x1c, OUTCOME_NOT_YET},
        {0x2, 0x3a, 0x00, OUTCOME_FAILED},      {0x3, 0x11, 0x00, OUTCOME_FAILED},
        {0x5, 0x20, 0x00, OUTCOME_REFUSED},     {0x5, 0x24, 0x00, OUTCOME_REFUSED},
        {0x6, 0x29, 0x00, OUTCOME_REPEAT},      {0xb, 0x47, 0x00, OUTCOME_FAILED},
    };
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        uint8_t key = cases[i].key;
        assert_int_equal(outcome_of(FIXED(key, cases[i].asc, cases[i].ascq)), cases[i].outcome);
        assert_int_equal(outcome_of(DESCRIBED(key, cases[i].asc, cases[i].ascq)), cases[i].outcome);
    }
    assert_int_equal(outcome_of(BYTES(0x7f, 0, 0, 0)), OUTCOME_FAILED);
}

static void ata_registers_decide_in_both_formats(void **state)
{
    (void)state;
    assert_int_equal(outcome_of(ATA_FIXED(0x1, 0x1d, 0, 0x50, 0)), OUTCOME_DONE);
    assert_int_equal(outcome_of(ATA_FIXED(0xb, 0, 0x04, 0x51, 0)), OUTCOME_REFUSED);
    assert_int_equal(outcome_of(ATA_DESCRIBED(0x1, 0x1d, 0x04, 0x51, 0)), OUTCOME_REFUSED);
    assert_int_equal(outcome_of(ATA_DESCRIBED(0x1, 0x1d, 0x40, 0x51, 0)), OUTCOME_FAILED);
    assert_int_equal(outcome_of(ATA_DESCRIBED(0x1, 0x1d, 0, 0x70, 0)), OUTCOME_FAILED);

    assert_int_equal(ata_condition_of(ATA_FIXED(1, 0x1d, 0, 0x50, 0x83)), CONDITION_IDLE_C);
    assert_int_equal(ata_condition_of(ATA_DESCRIBED(1, 0x1d, 0, 0x50, 0)), CONDITION_STANDBY_Z);
    assert_int_equal(ata_condition_of(ATA_DESCRIBED(1, 0x1d, 0, 0x50, 0xff)), CONDITION_ACTIVE);
    assert_int_equal(ata_condition_of(ATA_FIXED(1, 0x1d, 0, 0x50, 0x3c)), CONDITION_UNKNOWN);
    /* Registers that are not where they belong must not read as standby. */
    assert_int_equal(ata_condition_of(FIXED(1, 0, 0x1d)), CONDITION_UNKNOWN);
}

static void request_sense_names_the_condition(void **state)
{
    (void)state;
    assert_int_equal(scsi_condition_of(FIXED(0, 0, 0)), CONDITION_ACTIVE);
    assert_int_equal(scsi_condition_of(FIXED(0, 0x5e, 0x02)), CONDITION_STANDBY_Z);
    assert_int_equal(scsi_condition_of(DESCRIBED(0, 0x5e, 0x04)), CONDITION_STANDBY_Z);
    assert_int_equal(scsi_condition_of(FIXED(0, 0x5e, 0x05)), CONDITION_IDLE_B);
    assert_int_equal(scsi_condition_of(DESCRIBED(0, 0x5e, 0x08)), CONDITION_IDLE_C);
    assert_int_equal(scsi_condition_of(DESCRIBED(0, 0x5e, 0x0a)), CONDITION_STANDBY_Y);
    assert_int_equal(scsi_condition_of(FIXED(0, 0x5e, 0x41)), CONDITION_UNKNOWN);
    assert_int_equal(scsi_condition_of(FIXED(2, 0x04, 0x02)), CONDITION_STOPPED);
    assert_int_equal(scsi_condition_of((struct slice){0}), CONDITION_UNKNOWN);
}

/* Each start is copied to the heap, where a sanitizer sees a read past its end. */
static void assert_needs_all_of(struct slice whole)
{
    for (size_t size = 1; size <= whole.size; size++) {
        uint8_t *start = memcpy(must_calloc(size, 1), whole.data, size);
        assert_int_equal(sense_parse((struct slice){start, size}).has_registers,
                         size == whole.size);
        free(start);
    }
}

static void sense_that_is_cut_short_yields_no_registers(void **state)
{
    (void)state;
    assert_needs_all_of(ATA_FIXED(1, 0x1d, 0, 0x50, 0));
    assert_needs_all_of(ATA_DESCRIBED(1, 0x1d, 0, 0x50, 0));
    uint8_t overlong[64] = {0x72, 1, 0, 0x1d, [7] = 0xff, 0x03, 0xff};
    assert_false(sense_parse((struct slice){overlong, sizeof overlong}).has_registers);
}

static void capabilities_are_read_within_bounds(void **state)
{
    (void)state;
    const condition_set standby = CONDITION_BIT(CONDITION_STANDBY_Z);
    const condition_set idle_b = CONDITION_BIT(CONDITION_IDLE_B);
    uint8_t identify[512] = {[238] = 0x80, 0x40, 0x80, 0x40};
    assert_true(identity_ata_conditions((struct slice){identify, 512}) & idle_b);
    assert_int_equal(identity_ata_conditions((struct slice){identify, 241}), standby);
    identify[240] = 0; /* Supported, but switched off. */
    assert_int_equal(identity_ata_conditions((struct slice){identify, 512}), standby);

    assert_int_equal(identity_scsi_conditions(BYTES(0, 0x8a, 0, 14, 1, 3)), standby | idle_b);
    assert_int_equal(identity_scsi_conditions(BYTES(0, 0x8a, 0, 14, 1)), CONDITIONS_ALL);
    assert_true(identity_is_ata((struct slice){(const uint8_t *)"12345678ATA     ", 16}));
    assert_false(identity_is_ata((struct slice){(const uint8_t *)"12345678ATA     ", 15}));
}

static void wear_lasts_for_its_day(void **state)
{
    (void)state;
    struct wear wear = {.day = 100, .spin_ups = 3};
    assert_int_equal(wear_at(wear, 101 * DAY_MS - 1).spin_ups, 3);
    assert_int_equal(wear_at(wear, 101 * DAY_MS).spin_ups, 0);
    assert_int_equal(wear_at(wear, 100 * DAY_MS - 1).spin_ups, 3);
    assert_int_equal(wear_at(wear, 50 * DAY_MS).spin_ups, 0);
}

static void any_damage_to_stored_wear_is_noticed(void **state)
{
    (void)state;
    struct site site;
    struct wear loaded;
    struct wear saved = {100, 3, 70000, 2};
    site_create(&site, 1);
    assert_ok(wear_save(site.root, 7, &saved, &err));
    assert_ok(wear_load(site.root, 7, &loaded, &err));
    assert_memory_equal(&loaded, &saved, sizeof saved);
    assert_ok(wear_load(site.root, 8, &loaded, &err));
    assert_int_equal(loaded.parks, 0);
    for (off_t offset = 0; offset < 26; offset++) {
        bool is_version = offset == 4 || offset == 5;
        site_flip(&site, "wear-*", offset);
        assert_fails(wear_load(site.root, 7, &loaded, &err),
                     is_version ? ERR_UNSUPPORTED : ERR_CORRUPT, "remove it");
        site_flip(&site, "wear-*", offset);
    }
    site_destroy(&site);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(power_commands_have_the_standard_bytes),
        cmocka_unit_test(both_formats_give_the_same_outcome),
        cmocka_unit_test(ata_registers_decide_in_both_formats),
        cmocka_unit_test(request_sense_names_the_condition),
        cmocka_unit_test(sense_that_is_cut_short_yields_no_registers),
        cmocka_unit_test(capabilities_are_read_within_bounds),
        cmocka_unit_test(wear_lasts_for_its_day),
        cmocka_unit_test(any_damage_to_stored_wear_is_noticed),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
