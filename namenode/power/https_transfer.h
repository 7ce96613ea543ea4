/* One request as libcurl sees it: its options, whom it trusts, and the reply as it comes in. */
#pragma once

#include <curl/curl.h>

#include "namenode/power/https.h"

enum {
    HEADER_VALUE_SIZE = 1024
};

/* It must not move once it is set up. */
struct https_transfer {
    CURL *easy;
    struct curl_slist *request_headers;
    const struct bmc_config *bmc;
    uint64_t timeout_ms;

    struct buffer body;
    size_t received_bytes;
    char location[HEADER_VALUE_SIZE];
    char retry_after[HEADER_VALUE_SIZE];
    char date[HEADER_VALUE_SIZE];
    bool is_pin_wrong;
    char detail[CURL_ERROR_SIZE];
};

/* Free the transfer whatever the result. */
int https_transfer_init(struct https_transfer *transfer, const struct https_request *request,
                        struct error *err);
void https_transfer_free(struct https_transfer *transfer);

/* Once libcurl has ended it with `code`. The reply borrows from the transfer. */
void https_transfer_reply(const struct https_transfer *transfer, CURLcode code,
                          struct https_reply *reply);
