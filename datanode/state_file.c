#include "datanode/state_file.h"

#include "common/checksum.h"
#include "common/file.h"
#include "common/wire.h"

enum {
    MAGIC_SIZE = 4,
    VERSION_SIZE = 2,
    FILE_MAX_BYTES = 64 * 1024, /* Enough to read the version of any later format. */
};

static size_t crc_position(const struct state_format *format)
{
    return format->file_size - CHECKSUM_SIZE;
}

static uint32_t crc_of(const struct state_format *format, const uint8_t *bytes)
{
    return checksum_extend(CHECKSUM_STORED.type, 0, bytes, crc_position(format));
}

static int check_frame(const char *path, const struct state_format *format, struct slice content,
                       struct error *err)
{
    bool has_version = content.size >= MAGIC_SIZE + VERSION_SIZE &&
                       memcmp(content.data, format->magic, MAGIC_SIZE) == 0;
    unsigned version = has_version ? wire_get_u16(content.data + MAGIC_SIZE) : 0;
    if (version > format->version) {
        return error_set(err, ERR_UNSUPPORTED, "%s has format %u, from a newer Torpor; %s", path,
                         version, format->newer_advice);
    }
    if (version == 0 || content.size != format->file_size ||
        wire_get_u32(content.data + crc_position(format)) != crc_of(format, content.data))
        return error_set(err, ERR_CORRUPT, "%s is damaged; %s", path, format->damaged_advice);
    return 0;
}

int state_file_load(const char *path, const struct state_format *format, uint8_t *bytes,
                    struct error *err)
{
    struct buffer content = {0};
    int rv = file_read(path, FILE_MAX_BYTES, &content, err);
    if (rv == 0)
        rv = check_frame(path, format, buffer_slice(&content), err);
    if (rv == 0)
        memcpy(bytes, content.data, format->file_size);
    buffer_free(&content);
    return rv;
}

int state_file_save(const char *path, const struct state_format *format, uint8_t *bytes,
                    struct error *err)
{
    memcpy(bytes, format->magic, MAGIC_SIZE);
    wire_put_u16(bytes + MAGIC_SIZE, format->version);
    wire_put_u32(bytes + crc_position(format), crc_of(format, bytes));
    return file_publish(path, bytes, format->file_size, 0644, err);
}
