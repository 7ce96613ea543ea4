/* Whether two files hold the same bytes, by the cheapest means that both clusters have. */
#include <string.h>

#include "client/cli/cp.h"

enum finding {
    EQUAL,
    UNEQUAL,
    UNDECIDED,
    FAILED, /* And reported. */
};

struct comparison {
    struct cp *cp;
    const char *source;
    const char *target;
};

static enum finding fail(const struct comparison *comparison, const struct torpor_client *client,
                         int code)
{
    cp_fail_remote(comparison->cp, comparison->source, client, code);
    return FAILED;
}

/* MD5s differ for equal bytes in unlike blocks, which a concat makes whatever the block size. */
static enum finding judge(const struct torpor_checksum *left, const struct torpor_checksum *right)
{
    if (left->length != right->length)
        return UNEQUAL;
    if (left->crc_type != right->crc_type)
        return UNDECIDED;
    if (strcmp(left->hex, right->hex) == 0)
        return EQUAL;
    return left->kind == TORPOR_COMPOSITE_CRC ? UNEQUAL : UNDECIDED;
}

static enum finding by_checksums(const struct comparison *comparison, uint32_t kind)
{
    struct cp *cp = comparison->cp;
    struct torpor_checksum *left;
    struct torpor_checksum *right = NULL;
    int code = torpor_get_checksum(cp->from, comparison->source, kind, &left);
    if (code == 0)
        code = torpor_get_checksum(cp->to, comparison->target, kind, &right);

    enum finding finding = UNDECIDED;
    if (code == 0)
        finding = judge(left, right);
    else if (code == TORPOR_ERR_CORRUPT && left != NULL)
        finding = UNEQUAL;
    else if (code != TORPOR_ERR_UNSUPPORTED)
        finding = fail(comparison, left == NULL ? cp->from : cp->to, code);
    else if (kind == TORPOR_COMPOSITE_CRC)
        cp->lacks_composite_crcs = true;
    torpor_free(left);
    torpor_free(right);
    return finding;
}

static enum finding compare_streams(const struct comparison *comparison, struct torpor_reader *left,
                                    struct torpor_reader *right, uint8_t *buffer)
{
    const size_t half = COPY_BUFFER_BYTES / 2;
    for (;;) {
        size_t left_size;
        size_t right_size;
        int code = torpor_read(left, buffer, half, &left_size);
        if (code != 0)
            return fail(comparison, comparison->cp->from, code);
        code = torpor_read(right, buffer + half, half, &right_size);
        if (code != 0)
            return code == TORPOR_ERR_CORRUPT ? UNEQUAL
                                              : fail(comparison, comparison->cp->to, code);
        if (left_size != right_size || memcmp(buffer, buffer + half, left_size) != 0)
            return UNEQUAL;
        if (left_size == 0)
            return EQUAL;
    }
}

static enum finding by_reading(const struct comparison *comparison, void *buffer)
{
    struct cp *cp = comparison->cp;
    struct torpor_reader *left;
    struct torpor_reader *right = NULL;
    int code = torpor_reader_open(cp->from, comparison->source, &left);
    if (code == 0)
        code = torpor_reader_open(cp->to, comparison->target, &right);
    enum finding finding = code == 0 ? compare_streams(comparison, left, right, buffer)
                                     : fail(comparison, left == NULL ? cp->from : cp->to, code);
    torpor_reader_close(left);
    torpor_reader_close(right);
    return finding;
}

bool cp_compare(struct cp *cp, const char *source, const char *target, void *buffer, bool *is_equal)
{
    struct comparison comparison = {cp, source, target};
    enum cp_method method = CP_BY_COMPOSITE_CRC;
    enum finding finding = UNDECIDED;
    if (!cp->lacks_composite_crcs)
        finding = by_checksums(&comparison, TORPOR_COMPOSITE_CRC);
    /* Where composite CRCs were had and did not tell, their types differ, and so would the MD5s. */
    if (finding == UNDECIDED && cp->lacks_composite_crcs) {
        method = CP_BY_MD5_OF_CRCS;
        finding = by_checksums(&comparison, TORPOR_MD5_OF_CRCS);
    }
    if (finding == UNDECIDED) {
        method = CP_BY_READING;
        finding = by_reading(&comparison, buffer);
    }
    *is_equal = finding == EQUAL;
    cp->verified[method] += *is_equal;
    return finding != FAILED;
}
