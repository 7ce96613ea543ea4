#include "namenode/serve/http/certificate.h"

#include <errno.h>
#include <gnutls/x509.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>

#include "common/file.h"
#include "common/memory.h"
#include "common/units.h"

#define PEM_MAX_BYTES MIB

static int read_pem(const char *path, bool is_secret, char **text, struct error *err)
{
    struct stat status;
    if (stat(path, &status) != 0)
        return error_errno(err, errno, "cannot read %s", path);
    if (!S_ISREG(status.st_mode))
        return error_set(err, ERR_INVALID, "%s is not a plain file; name one that is", path);
    if (is_secret && (status.st_mode & (S_IROTH | S_IWOTH)) != 0)
        return error_set(err, ERR_DENIED, "%s is open to all users; run: chmod o= %s", path, path);

    struct buffer content = {0};
    int rv = file_read(path, PEM_MAX_BYTES, &content, err);
    buffer_append(&content, "", 1);
    if (content.failed)
        out_of_memory();
    *text = (char *)content.data;
    return rv;
}

static gnutls_datum_t datum_of(char *text)
{
    return (gnutls_datum_t){(unsigned char *)text, (unsigned)strlen(text)};
}

static int check_chain(char *text, const char *path, struct error *err)
{
    gnutls_datum_t pem = datum_of(text);
    gnutls_x509_crt_t *chain;
    unsigned count;
    int status = gnutls_x509_crt_list_import2(&chain, &count, &pem, GNUTLS_X509_FMT_PEM, 0);
    if (status < 0) {
        return error_set(err, ERR_INVALID, "%s holds no certificate in PEM form, or a damaged one",
                         path);
    }
    for (unsigned i = 0; i < count; i++)
        gnutls_x509_crt_deinit(chain[i]);
    gnutls_free(chain);
    return 0;
}

/* Loads the pair as libmicrohttpd will, which would not say what is wrong with it. */
static int try_pair(const struct certificate *certificate)
{
    gnutls_certificate_credentials_t credentials;
    if (gnutls_certificate_allocate_credentials(&credentials) < 0)
        out_of_memory();
    gnutls_datum_t chain = datum_of(certificate->chain);
    gnutls_datum_t key = datum_of(certificate->key);
    int status =
        gnutls_certificate_set_x509_key_mem(credentials, &chain, &key, GNUTLS_X509_FMT_PEM);
    gnutls_certificate_free_credentials(credentials);
    return status;
}

int certificate_read(struct certificate *certificate, const char *chain_path, const char *key_path,
                     struct error *err)
{
    if (read_pem(chain_path, false, &certificate->chain, err) != 0 ||
        read_pem(key_path, true, &certificate->key, err) != 0 ||
        check_chain(certificate->chain, chain_path, err) != 0)
        return error_code_of(err);
    if (strstr(certificate->key, "PRIVATE KEY-----") == NULL)
        return error_set(err, ERR_INVALID, "%s holds no private key in PEM form", key_path);
    if (strstr(certificate->key, "ENCRYPTED PRIVATE KEY-----") != NULL ||
        strstr(certificate->key, "4,ENCRYPTED") != NULL)
        return error_set(err, ERR_INVALID, "%s has a passphrase; take it off with openssl pkey",
                         key_path);

    int status = try_pair(certificate);
    if (status == GNUTLS_E_CERTIFICATE_KEY_MISMATCH) {
        return error_set(err, ERR_INVALID, "%s is not the key of the first certificate in %s",
                         key_path, chain_path);
    }
    if (status < 0) {
        return error_set(err, ERR_INVALID, "cannot use %s with %s: %s", chain_path, key_path,
                         gnutls_strerror(status));
    }
    return 0;
}

static void wipe_and_free(char *text)
{
    if (text != NULL)
        explicit_bzero(text, strlen(text));
    free(text);
}

void certificate_free(struct certificate *certificate)
{
    wipe_and_free(certificate->chain);
    wipe_and_free(certificate->key);
    *certificate = (struct certificate){0};
}
