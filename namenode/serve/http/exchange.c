#include "namenode/serve/http/exchange.h"

#include "common/array.h"
#include "common/lock.h"
#include "common/text.h"
#include "namenode/serve/http/porter.h"

uint32_t http_transfers_max(const struct http_transfers *transfers)
{
    uint32_t affordable = porter_affordable_transfers();
    return MIN(transfers->max, affordable);
}

int http_begin_transfer(struct http_exchange *exchange, struct error *err)
{
    struct http_transfers *transfers = exchange->transfers;
    if (exchange->is_transfer)
        return 0;
    uint32_t max = http_transfers_max(transfers);
    unsigned count = atomic_load(&transfers->count);
    do {
        if (count >= max) {
            atomic_fetch_add(&transfers->refused_count, 1);
            return error_set(err, ERR_AGAIN, "%u transfers are under way; try again, or raise %s",
                             count,
                             max == transfers->max ? "namenode.http_transfers"
                                                   : "the limits on open files and memory");
        }
    } while (!atomic_compare_exchange_weak(&transfers->count, &count, count + 1));
    exchange->is_transfer = true;
    return 0;
}

void http_end_transfer(struct http_exchange *exchange)
{
    if (exchange->is_transfer)
        atomic_fetch_sub(&exchange->transfers->count, 1);
    exchange->is_transfer = false;
}

void http_log_failure(struct http_exchange *exchange, const char *what, const struct error *cause)
{
    struct http_transfers *transfers = exchange->transfers;
    lock_acquire(&transfers->failures_lock);
    refusal_log_add(&transfers->failures, what, NULL, cause->message);
    lock_release(&transfers->failures_lock);
}

void http_respond(struct http_exchange *exchange, enum http_status status, const char *type)
{
    exchange->response.status = status;
    exchange->response.type = type;
}

void http_respond_text(struct http_exchange *exchange, enum http_status status, const char *text)
{
    char line[ERROR_MESSAGE_SIZE];
    text_escape(line, sizeof line, text, strlen(text));
    buffer_clear(&exchange->response.body);
    buffer_append_text(&exchange->response.body, line);
    buffer_append_text(&exchange->response.body, "\n");
    http_respond(exchange, status, "text/plain; charset=utf-8");
}

void http_respond_no_page(struct http_exchange *exchange)
{
    http_respond_text(exchange, HTTP_NOT_FOUND,
                      "there is no such page; the dashboard is at /, and files are under "
                      "/webhdfs/v1/");
}

void http_respond_streamed(struct http_exchange *exchange, const char *type, uint64_t length)
{
    http_respond(exchange, HTTP_OK, type);
    exchange->response.is_streamed = true;
    exchange->response.length = length;
}

void http_break_off(struct http_exchange *exchange)
{
    exchange->is_broken = true;
}
