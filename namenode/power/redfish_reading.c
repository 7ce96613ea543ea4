#include "namenode/power/redfish_reading.h"

#include <curl/curl.h>
#include <string.h>
#include <strings.h>

#include "common/array.h"
#include "common/clock.h"
#include "common/text.h"
#include "common/units.h"
#include "namenode/power/spellings.h"

#define RETRY_AFTER_MAX_S 300

const char *const reset_type_names[] = {"On", "ForceOn", "GracefulShutdown", "ForceOff"};

static bool is_text(const json_t *value, const char *text)
{
    return json_is_string(value) && strcasecmp(json_string_value(value), text) == 0;
}

/* Links */

const char *redfish_link(const json_t *reference)
{
    return json_string_value(json_object_get(reference, "@odata.id"));
}

/* What follows the host in an absolute link, or NULL if the host is not the BMC. */
static const char *path_on(const char *link, const struct address *bmc)
{
    if (strncasecmp(link, "https://", strlen("https://")) != 0)
        return NULL;
    const char *host = link + strlen("https://");
    size_t size = strcspn(host, "/");

    char authority[sizeof(struct address_text)];
    snprintf(authority, sizeof authority, "%.*s", (int)size, host);
    struct address named;
    struct error ignored;
    bool is_bmc = spelling_read_bmc_address(authority, &named, &ignored) == 0 &&
                  named.port == bmc->port && strcasecmp(named.host, bmc->host) == 0;
    return is_bmc ? host + size : NULL;
}

int redfish_resolve(const char *link, const struct address *bmc, char *path, struct error *err)
{
    bool names_host = link[0] == '/' ? link[1] == '/' : strstr(link, "://") != NULL;
    const char *local = names_host ? path_on(link, bmc) : link;
    if (local == NULL) {
        return error_set(err, ERR_DENIED,
                         "it points to another address, which is not sent the password; set "
                         "bmc_address to the name that the BMC gives itself");
    }

    size_t size = strcspn(local, "#");
    bool is_plain = local[0] == '/' && size < REDFISH_PATH_SIZE;
    for (size_t i = 0; i < size; i++)
        is_plain &= local[i] > ' ' && local[i] <= '~';
    if (!is_plain)
        return error_set(err, ERR_PROTOCOL, "it gives a malformed link; update the BMC's firmware");
    snprintf(path, REDFISH_PATH_SIZE, "%.*s", (int)size, local);
    return 0;
}

static size_t size_without_last_slash(const char *text)
{
    size_t size = strlen(text);
    return size > 0 && text[size - 1] == '/' ? size - 1 : size;
}

bool redfish_path_is(const char *path, const char *choice)
{
    size_t path_size = size_without_last_slash(path);
    size_t choice_size = size_without_last_slash(choice);
    if (choice_size == 0 || choice_size > path_size)
        return false;
    size_t start = path_size - choice_size;
    return (start == 0 || path[start - 1] == '/') && memcmp(path + start, choice, choice_size) == 0;
}

/* Resources */

enum redfish_power redfish_power_of(const json_t *system)
{
    const json_t *state = json_object_get(system, "PowerState");
    if (is_text(state, "On") || is_text(state, "Paused"))
        return REDFISH_ON;
    if (is_text(state, "Off"))
        return REDFISH_OFF;
    if (is_text(state, "PoweringOn"))
        return REDFISH_POWERING_ON;
    return is_text(state, "PoweringOff") ? REDFISH_POWERING_OFF : REDFISH_UNKNOWN;
}

unsigned redfish_reset_types(const json_t *values)
{
    unsigned types = 0;
    for (unsigned type = 0; type < RESET_TYPE_COUNT; type++) {
        bool is_allowed = json_array_size(values) == 0;
        for (size_t i = 0; i < json_array_size(values); i++)
            is_allowed |= is_text(json_array_get(values, i), reset_type_names[type]);
        types |= (unsigned)is_allowed << type;
    }
    return types;
}

const json_t *redfish_action_values(const json_t *action_info)
{
    const json_t *parameters = json_object_get(action_info, "Parameters");
    for (size_t i = 0; i < json_array_size(parameters); i++) {
        const json_t *parameter = json_array_get(parameters, i);
        if (is_text(json_object_get(parameter, "Name"), "ResetType"))
            return json_object_get(parameter, "AllowableValues");
    }
    return NULL;
}

void redfish_take_watts(const json_t *reading, struct switch_result *result)
{
    if (json_is_number(reading) && json_number_value(reading) >= 0) {
        result->has_watts = true;
        result->watts = json_number_value(reading);
    }
}

/* Errors. Only their ids are shown, since their texts can quote the request. */

static const json_t *details_of(const json_t *body)
{
    return json_object_get(json_object_get(body, "error"), "@Message.ExtendedInfo");
}

/* The last part of an id such as Base.1.8.AccessDenied, or "". */
static const char *message_id(const json_t *body, size_t index)
{
    const json_t *detail = json_array_get(details_of(body), index);
    const char *id = json_string_value(json_object_get(detail, "MessageId"));
    if (id == NULL)
        id = json_string_value(json_object_get(detail, "MessageID")); /* Older iLO firmware. */
    if (id == NULL)
        id = json_string_value(json_object_get(json_object_get(body, "error"), "code"));
    if (id != NULL && strrchr(id, '.') != NULL)
        id = strrchr(id, '.') + 1;
    return id != NULL && text_is_label(id) ? id : "";
}

static bool says(const json_t *body, const char *id)
{
    bool is_said = false;
    for (size_t i = 0; i < MAX(json_array_size(details_of(body)), 1); i++)
        is_said |= strcmp(message_id(body, i), id) == 0;
    return is_said;
}

bool redfish_refuses_type(const json_t *body)
{
    return says(body, "ActionParameterValueNotInList") || says(body, "PropertyValueNotInList") ||
           says(body, "ActionParameterNotSupported");
}

static uint64_t retry_after_ms(const struct https_reply *reply, uint64_t wall_ms)
{
    uint64_t delay_s = 0;
    struct error ignored;
    if (units_parse_count(reply->retry_after, &delay_s, &ignored) != 0) {
        /* A BMC's clock is often wrong, so its date is measured against its own. */
        time_t then_s = curl_getdate(reply->retry_after, NULL);
        time_t now_s = curl_getdate(reply->date, NULL);
        if (now_s < 0)
            now_s = (time_t)(wall_ms / SECOND_MS);
        delay_s = then_s > now_s ? (uint64_t)(then_s - now_s) : 0;
    }
    return MIN(delay_s, RETRY_AFTER_MAX_S) * SECOND_MS;
}

struct verdict {
    int code;
    const char *advice;
};

static struct verdict verdict_on(int status, const json_t *body)
{
    if (says(body, "OemLicenseNotPassed"))
        return (struct verdict){ERR_DENIED, "the BMC wants a licence; install one, or use IPMI by "
                                            "the command driver"};
    if (status == 401)
        return (struct verdict){ERR_DENIED, "check bmc_user and bmc_password_file"};
    if (status == 403)
        return (struct verdict){ERR_DENIED, "give bmc_user the right to control power"};
    if (says(body, "RAC0218"))
        return (struct verdict){ERR_AGAIN, "the BMC has no free session; close those that other "
                                           "programs left open"};
    if (says(body, "SYS518"))
        return (struct verdict){ERR_AGAIN, "the BMC is not ready yet; try again later"};
    if (status == 404)
        return (struct verdict){ERR_NOT_FOUND, "check that Redfish is enabled on the BMC"};
    if (status == 400 || status == 409)
        return (struct verdict){ERR_AGAIN, "the BMC refuses for now; try again later"};
    if (status == 408 || status == 429 || (status >= 500 && status != 501))
        return (struct verdict){ERR_AGAIN, "the BMC is busy or restarting; try again later"};
    return (struct verdict){ERR_UNSUPPORTED, "the BMC does not support the request; update its "
                                             "firmware, or use IPMI by the command driver"};
}

void redfish_take_refusal(const struct https_reply *reply, const json_t *body, uint64_t wall_ms,
                          struct switch_result *result)
{
    struct verdict verdict = verdict_on(reply->status, body);
    const char *id = message_id(body, 0);
    error_format(&result->failure, verdict.code, "status %d%s%s: %s", reply->status,
                 id[0] != '\0' ? ", " : "", id, verdict.advice);
    result->retry_after_ms = retry_after_ms(reply, wall_ms);
}
