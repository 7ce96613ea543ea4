#include "namenode/power/https_transfer.h"

#include <ctype.h>
#include <fcntl.h>
#include <openssl/ssl.h>
#include <string.h>
#include <strings.h>

#include "common/units.h"

#define REPLY_MAX_BYTES MIB

/* The reply */

static bool count_received(struct https_transfer *transfer, size_t size)
{
    transfer->received_bytes += size;
    return transfer->received_bytes <= REPLY_MAX_BYTES;
}

static size_t on_body(char *data, size_t one, size_t size, void *context)
{
    (void)one;
    struct https_transfer *transfer = context;
    if (!count_received(transfer, size))
        return 0;
    buffer_append(&transfer->body, data, size);
    return transfer->body.failed ? 0 : size;
}

static void keep_header(const char *line, size_t size, const char *name, char *value)
{
    size_t start = strlen(name);
    if (size < start || strncasecmp(line, name, start) != 0)
        return;
    while (start < size && isspace((unsigned char)line[start]))
        start++;
    while (size > start && isspace((unsigned char)line[size - 1]))
        size--;
    snprintf(value, HEADER_VALUE_SIZE, "%.*s", (int)(size - start), line + start);
}

static size_t on_header(char *line, size_t one, size_t size, void *context)
{
    (void)one;
    struct https_transfer *transfer = context;
    keep_header(line, size, "Location:", transfer->location);
    keep_header(line, size, "Retry-After:", transfer->retry_after);
    keep_header(line, size, "Date:", transfer->date);
    return count_received(transfer, size) ? size : 0;
}

static void describe_failure(const struct https_transfer *transfer, CURLcode code,
                             struct error *err)
{
    const char *detail = transfer->detail[0] != '\0' ? transfer->detail : curl_easy_strerror(code);
    if (transfer->is_pin_wrong)
        error_format(err, ERR_DENIED,
                     "its certificate is not the one that bmc_fingerprint pins; if it was "
                     "replaced, pin the new one");
    else if (code == CURLE_PEER_FAILED_VERIFICATION)
        error_format(err, ERR_DENIED,
                     "its certificate is not trusted (%s); set bmc_ca_file or bmc_fingerprint",
                     detail);
    else if (code == CURLE_SSL_CACERT_BADFILE)
        error_format(err, ERR_DENIED, "%s; give bmc_ca_file certificates in PEM", detail);
    else if (code == CURLE_OPERATION_TIMEDOUT)
        error_format(err, ERR_TIMEOUT, "no answer within %s; check the BMC, or raise timeout",
                     units_duration(transfer->timeout_ms).text);
    else if (transfer->received_bytes > REPLY_MAX_BYTES)
        error_format(err, ERR_PROTOCOL, "its reply is over %s; check bmc_address",
                     units_size(REPLY_MAX_BYTES).text);
    else
        error_format(err, ERR_UNREACHABLE, "%s; check bmc_address, and that the BMC serves HTTPS",
                     detail);
}

void https_transfer_reply(const struct https_transfer *transfer, CURLcode code,
                          struct https_reply *reply)
{
    long status = 0;
    if (code == CURLE_OK)
        code = curl_easy_getinfo(transfer->easy, CURLINFO_RESPONSE_CODE, &status);
    *reply = (struct https_reply){
        .status = (int)status,
        .body = buffer_slice(&transfer->body),
        .location = transfer->location,
        .retry_after = transfer->retry_after,
        .date = transfer->date,
    };
    if (code != CURLE_OK)
        describe_failure(transfer, code, &reply->failure);
}

/* Trust. libcurl can pin only a public key, where BMCs and browsers show a certificate's digest. */

/* It runs within the handshake, so a wrong certificate is sent no request. */
static int verify_pin(X509_STORE_CTX *store, void *context)
{
    struct https_transfer *transfer = context;
    const X509 *certificate = X509_STORE_CTX_get0_cert(store);
    uint8_t digest[EVP_MAX_MD_SIZE];
    if (certificate != NULL && X509_digest(certificate, EVP_sha256(), digest, NULL) == 1 &&
        memcmp(digest, transfer->bmc->pin, SHA256_SIZE) == 0)
        return 1;
    transfer->is_pin_wrong = true;
    X509_STORE_CTX_set_error(store, X509_V_ERR_CERT_REJECTED);
    return 0;
}

static CURLcode install_pin(CURL *easy, void *ssl_context, void *transfer)
{
    (void)easy;
    SSL_CTX_set_cert_verify_callback(ssl_context, verify_pin, transfer);
    return CURLE_OK;
}

/* Another TLS library would hand install_pin() a context of its own kind. */
static bool curl_uses_openssl(void)
{
    const char *library = curl_version_info(CURLVERSION_NOW)->ssl_version;
    return library != NULL && strncmp(library, "OpenSSL/", strlen("OpenSSL/")) == 0;
}

/* Otherwise a command that starts meanwhile would hold the connection open. */
static int close_on_exec(void *context, curl_socket_t fd, curlsocktype purpose)
{
    (void)context;
    (void)purpose;
    return fcntl(fd, F_SETFD, FD_CLOEXEC) == 0 ? CURL_SOCKOPT_OK : CURL_SOCKOPT_ERROR;
}

/* Options. Each function keeps the first failure in `code`. */

#define SET(option, value)                                                                         \
    (code = code != CURLE_OK ? code : curl_easy_setopt(transfer->easy, option, value))

static CURLcode set_trust(struct https_transfer *transfer, CURLcode code)
{
    const struct bmc_config *bmc = transfer->bmc;
    SET(CURLOPT_SSL_SESSIONID_CACHE, 0L); /* A resumed session shows no certificate. */
    SET(CURLOPT_SSL_VERIFYPEER, bmc->is_insecure ? 0L : 1L);
    SET(CURLOPT_SSL_VERIFYHOST, bmc->is_insecure || bmc->is_pinned ? 0L : 2L);
    if (bmc->ca_path != NULL || bmc->is_pinned || bmc->is_insecure) {
        SET(CURLOPT_CAINFO, bmc->ca_path);
        SET(CURLOPT_CAPATH, (const char *)NULL);
    }
    if (bmc->is_pinned) {
        SET(CURLOPT_SSL_CTX_FUNCTION, install_pin);
        SET(CURLOPT_SSL_CTX_DATA, transfer);
    }
    return code;
}

static CURLcode set_connection(struct https_transfer *transfer, CURLcode code)
{
    SET(CURLOPT_PROXY, ""); /* Whatever the environment says. */
    SET(CURLOPT_HTTP_VERSION, (long)CURL_HTTP_VERSION_1_1);
    SET(CURLOPT_FRESH_CONNECT, 1L);
    SET(CURLOPT_FORBID_REUSE, 1L);
    SET(CURLOPT_SOCKOPTFUNCTION, close_on_exec);
    SET(CURLOPT_NOSIGNAL, 1L);
    SET(CURLOPT_TIMEOUT_MS, (long)transfer->timeout_ms);
#if CURL_AT_LEAST_VERSION(7, 87, 0)
    SET(CURLOPT_QUICK_EXIT, 1L); /* Else a timeout holds up the loop until a name lookup ends. */
#endif
    SET(CURLOPT_ERRORBUFFER, transfer->detail);
    SET(CURLOPT_HEADERFUNCTION, on_header);
    SET(CURLOPT_HEADERDATA, transfer);
    SET(CURLOPT_WRITEFUNCTION, on_body);
    SET(CURLOPT_WRITEDATA, transfer);
    return code;
}

static void add_header(struct https_transfer *transfer, const char *line)
{
    transfer->request_headers = must_have(curl_slist_append(transfer->request_headers, line));
}

static CURLcode set_request(struct https_transfer *transfer, const struct https_request *request,
                            CURLcode code)
{
    /* There is no Accept-Encoding, which some of HPE's BMCs refuse. */
    add_header(transfer, "Accept: application/json");
    add_header(transfer, "OData-Version: 4.0");
    add_header(transfer, "Connection: close");
    if (request->body != NULL) {
        add_header(transfer, "Content-Type: application/json");
        SET(CURLOPT_COPYPOSTFIELDS, request->body);
    }
    SET(CURLOPT_HTTPHEADER, transfer->request_headers);

    size_t url_size = sizeof "https://" + sizeof(struct address_text) + strlen(request->path);
    char *url = must_calloc(url_size, 1);
    snprintf(url, url_size, "https://%s%s", address_text(&request->bmc->address).text,
             request->path);
    SET(CURLOPT_URL, url);
    free(url);

    SET(CURLOPT_USERAGENT, "Torpor/" TORPOR_VERSION);
    SET(CURLOPT_HTTPAUTH, CURLAUTH_BASIC);
    SET(CURLOPT_USERNAME, request->bmc->user);
    SET(CURLOPT_PASSWORD, request->bmc->password);
    return code;
}

int https_transfer_init(struct https_transfer *transfer, const struct https_request *request,
                        struct error *err)
{
    *transfer = (struct https_transfer){
        .easy = must_have(curl_easy_init()),
        .bmc = request->bmc,
        .timeout_ms = request->timeout_ms,
    };
    if (request->bmc->is_pinned && !curl_uses_openssl()) {
        return error_set(err, ERR_UNSUPPORTED,
                         "bmc_fingerprint needs a libcurl built with OpenSSL; use bmc_ca_file");
    }
    CURLcode code = set_connection(transfer, CURLE_OK);
    code = set_trust(transfer, code);
    code = set_request(transfer, request, code);
    if (code != CURLE_OK)
        return error_set(err, ERR_UNSUPPORTED, "libcurl refuses: %s", curl_easy_strerror(code));
    return 0;
}

void https_transfer_free(struct https_transfer *transfer)
{
    curl_easy_cleanup(transfer->easy);
    curl_slist_free_all(transfer->request_headers);
    buffer_free(&transfer->body);
}
