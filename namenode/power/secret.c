#include "namenode/power/secret.h"

#include <errno.h>
#include <stdbool.h>
#include <string.h>
#include <sys/stat.h>

#include "common/file.h"

#define BYTE_ORDER_MARK "\xef\xbb\xbf"
#define HIDDEN          "***"

enum {
    /* Fewer characters than this at a message's end match a secret's start by chance. */
    CUT_SECRET_MIN_SIZE = 4
};

static int take_line(struct slice text, const char *path, char *secret, struct error *err)
{
    size_t mark_size = strlen(BYTE_ORDER_MARK);
    if (text.size >= mark_size && memcmp(text.data, BYTE_ORDER_MARK, mark_size) == 0)
        slice_advance(&text, mark_size);
    while (text.size > 0 && (text.data[text.size - 1] == '\n' || text.data[text.size - 1] == '\r'))
        text.size--;

    bool is_one_line = text.size > 0;
    for (size_t i = 0; i < text.size; i++)
        is_one_line &= text.data[i] >= ' ';
    if (!is_one_line)
        return error_set(err, ERR_INVALID, "%s must hold the password alone, on one line", path);
    memcpy(secret, text.data, text.size);
    secret[text.size] = '\0';
    return 0;
}

int secret_read(const char *path, char *secret, struct error *err)
{
    struct stat status;
    if (stat(path, &status) != 0)
        return error_errno(err, errno, "cannot read %s", path);
    if (!S_ISREG(status.st_mode))
        return error_set(err, ERR_INVALID, "%s is not a plain file; name one that is", path);
    if ((status.st_mode & (S_IROTH | S_IWOTH)) != 0)
        return error_set(err, ERR_DENIED, "%s is open to all users; run: chmod o= %s", path, path);

    struct buffer text = {0};
    int rv = file_read(path, SECRET_SIZE - 1, &text, err);
    if (rv == 0)
        rv = take_line(buffer_slice(&text), path, secret, err);
    if (text.data != NULL)
        explicit_bzero(text.data, text.size);
    buffer_free(&text);
    return rv;
}

void secret_hide(const char *secret, struct error *err)
{
    size_t secret_size = strlen(secret);
    if (secret_size == 0)
        return;

    char shown[ERROR_MESSAGE_SIZE] = "";
    size_t size = 0;
    for (const char *at = err->message; *at != '\0' && size + sizeof HIDDEN <= sizeof shown;) {
        size_t compared = strnlen(at, secret_size);
        bool is_telling = compared == secret_size || compared >= CUT_SECRET_MIN_SIZE;
        if (is_telling && memcmp(at, secret, compared) == 0) {
            memcpy(shown + size, HIDDEN, sizeof HIDDEN);
            size += strlen(HIDDEN);
            at += compared;
        } else {
            shown[size++] = *at++;
        }
    }
    memcpy(err->message, shown, sizeof shown);
}
