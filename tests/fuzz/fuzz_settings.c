/* What operators type: settings, driver files, and the values in them. */
#include <math.h>

#include "common/dates.h"
#include "common/units.h"
#include "namenode/config.h"
#include "namenode/fs/pins.h"
#include "namenode/power/driver_config.h"
#include "tests/fuzz/datanode_settings.h"

static bool namenode_settings(struct slice input)
{
    struct config config = config_unset();
    settings_init(config_table, &config);
    struct error err;
    int rv = settings_read_file(config_table, &config, fuzz_file("input", input).text, &err);
    free(config.classify.lexicon); /* It might name any file. */
    config.classify.lexicon = NULL;
    if (rv == 0)
        rv = config_finish(&config, &err);
    config_close(&config);
    settings_free(config_table, &config);
    return fuzz_succeeded(rv, &err);
}

static bool assignment(struct slice input)
{
    struct config config = config_unset();
    struct error err;
    int rv = settings_assign(config_table, &config, fuzz_text(input), &err);
    settings_free(config_table, &config);
    return fuzz_succeeded(rv, &err);
}

/* The parts are default.conf, the node's own file and a file named "password". */
static bool driver_files(struct slice input)
{
    (void)fuzz_file("default.conf", fuzz_take_part(&input));
    (void)fuzz_file("node.conf", fuzz_take_part(&input));
    (void)fuzz_file("password", input);
    struct driver_config *config = NULL;
    struct error err;
    int rv = driver_config_load(&config, fuzz_directory(), "node", &err);
    if (rv == 0 && config != NULL) {
        assert(config->traits.kind == DRIVER_NONE || config->traits.fingerprint != 0);
        driver_config_release(config);
    }
    return fuzz_succeeded(rv, &err);
}

/* Values. Each returns whether the text is one of its kind. */

static bool is_amount(const char *text)
{
    uint64_t whole;
    double number;
    struct error err;
    bool accepted = fuzz_succeeded(units_parse_count(text, &whole, &err), &err);
    if (fuzz_succeeded(units_parse_size(text, &whole, &err), &err)) {
        assert(units_size(whole).text[0] != '\0');
        accepted = true;
    }
    if (fuzz_succeeded(units_parse_duration(text, &whole, &err), &err)) {
        assert(units_duration(whole).text[0] != '\0' && units_time(whole).text[0] != '\0');
        accepted = true;
    }
    if (fuzz_succeeded(units_parse_number(text, &number, &err), &err)) {
        assert(isfinite(number) && number >= 0);
        accepted = true;
    }
    return accepted;
}

static bool is_address(const char *text)
{
    struct address address;
    struct error err;
    if (!fuzz_succeeded(address_parse(text, 0, &address, &err), &err))
        return false;
    struct address again;
    assert(address_parse(address_text(&address).text, 0, &again, &err) == 0);
    assert(strcmp(again.host, address.host) == 0 && again.port == address.port);
    (void)address_is_loopback(address.host);
    return true;
}

static bool is_networks(const char *text)
{
    struct networks networks = {0};
    struct error err;
    if (!fuzz_succeeded(networks_parse(text, &networks, &err), &err))
        return false;
    assert(!networks_contain(&networks, "a-name"));
    return networks_contain(&networks, "::1") || networks_contain(&networks, "127.0.0.1");
}

static bool is_windows(const char *text)
{
    struct wake_windows windows = {0};
    struct error err;
    if (!fuzz_succeeded(wake_windows_parse(&windows, text, &err), &err))
        return false;
    assert(windows.count == 0 || wake_windows_are_near(&windows, FUZZ_TIME_MS, 7 * DAY_MS));
    return windows.count > 0;
}

static bool is_pin(const char *text)
{
    struct class_pin pin = {0};
    struct error err;
    if (!fuzz_succeeded(pin_parse(text, &pin, &err), &err))
        return false;
    struct class_pin again = {0};
    assert(pin_parse(pin_text(pin).text, &again, &err) == 0);
    assert(strcmp(pin_text(again).text, pin_text(pin).text) == 0);
    return true;
}

static bool is_date(const char *text)
{
    struct date date;
    uint64_t time_ms;
    return (date_parse(text, &date) || date_parse_digits(text, &date)) &&
           date_to_ms(&date, DATES_DAY_FIRST, &time_ms);
}

static bool is_driver_value(const char *text)
{
    uint8_t bytes[SHA256_SIZE];
    size_t size;
    struct address address;
    struct error err;
    bool accepted = fuzz_succeeded(spelling_read_mac(text, bytes, &err), &err);
    accepted |= fuzz_succeeded(spelling_read_secure_on(text, bytes, &size, &err), &err);
    accepted |= fuzz_succeeded(spelling_read_fingerprint(text, bytes, &err), &err);
    return fuzz_succeeded(spelling_read_bmc_address(text, &address, &err), &err) || accepted;
}

static void check_escaping(struct slice text)
{
    char shown[64];
    text_escape(shown, sizeof shown, (const char *)text.data, text.size);
    assert(text_is_utf8(shown, strlen(shown)) && strpbrk(shown, "\r\n\x1b") == NULL);
}

/* Each line goes to every parser, and one of them must take it. */
static bool values(struct slice input)
{
    static bool (*const kinds[])(const char *) = {
        is_amount, is_address, is_networks, is_windows, is_pin, is_date, is_driver_value,
    };
    check_escaping(input);
    bool accepted = true;
    for (char *rest = fuzz_text(input); rest != NULL && *rest != '\0';) {
        const char *line = strsep(&rest, "\n");
        const char *text = fuzz_text(slice_of_text(line));
        bool is_taken = false;
        for (size_t i = 0; i < COUNT_OF(kinds); i++)
            is_taken |= kinds[i](text);
        accepted &= is_taken;
    }
    return accepted;
}

const struct parser fuzz_parsers[] = {
    {'n', namenode_settings},
    {'d', datanode_settings},
    {'a', assignment},
    {'p', driver_files},
    {'v', values},
    {0},
};
