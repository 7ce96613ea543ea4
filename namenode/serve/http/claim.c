#include "namenode/serve/http/claim.h"

#include "common/greeting.h"
#include "common/ipc.h"
#include "common/text.h"

bool claim_is_name(const char *user)
{
    return strlen(user) < GREETING_NAME_SIZE && text_is_utf8(user, strlen(user));
}

const Op__Admission *claim_admit(struct http_exchange *exchange, struct claim claim,
                                 uint64_t timeout_ms, struct error *err)
{
    Op__AdmissionRequest request = OP__ADMISSION_REQUEST__INIT;
    request.token = (char *)claim.token;
    struct backend_call call = {
        .user = claim.user,
        .peer = &exchange->request.peer,
        .protocol = IPC_PROTOCOL_GATEWAY,
        .method = "admit",
        .request = &request.base,
        .reply_type = &op__admission__descriptor,
        .timeout_ms = timeout_ms,
    };
    const Op__Admission *admission = backend_call(exchange->backend, &call, &exchange->arena, err);
    if (admission == NULL && err->code == ERR_DENIED)
        err->code = ERR_UNAUTHENTICATED;
    return admission;
}
