/* The request that opens a transfer, parsed from bytes as they arrive. No I/O. */
#pragma once

#include "common/grant.h"
#include "common/transfer.h"

/* Start it zeroed. */
struct request {
    enum transfer_op op;
    union {
        const Hdfs__ReadOp *read;
        const Hdfs__WriteOp *write;
        const Hdfs__TransferOp *transfer;
        const Hdfs__ChecksumOp *checksum;
    };
    const Hdfs__BlockHeader *target;
    const Cluster__Grant *grant;
    struct arena arena; /* Holds the message and the grant. */
};

/* Moves `in` past a whole request. ERR_AGAIN, without setting `err`, until all of it is there. */
int request_take(struct slice *in, struct request *request, struct error *err);

/* Likewise for the verdict with which some clients end a read. `complained` tells whether it
 * is of a bad checksum. */
int request_take_verdict(struct slice *in, bool *complained, struct error *err);

/* Sets the request's grant if its token allows it. Otherwise ERR_DENIED, with the cause. */
int request_authorize(struct request *request, const struct cluster_key *key, uint64_t wall_ms,
                      struct error *err);

/* Such as "reading". */
const char *request_verb(const struct request *request);

/* Whether it comes from another DataNode that is making a copy. */
bool request_is_from_peer(const struct request *request);

/* Whether a reader can be relied on to let no damaged byte through. */
bool request_verifies(const struct request *request);

/* Leaves it ready for another. */
void request_free(struct request *request);

/* The status that tells a client of an error with this code. */
Hdfs__TransferStatus request_status_for(int code);

/* A reply that refuses a request. It borrows the error's message. */
Hdfs__OpReply request_refusal(const struct error *cause);
