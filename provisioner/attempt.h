/* One signed POST of one action. */
#ifndef PROVISIONER_ATTEMPT_H
#define PROVISIONER_ATTEMPT_H

#include "provisioner/outbox.h"
#include "provisioner/reply.h"
#include "provisioner/webhook.h"

#include <curl/curl.h>

typedef struct {
  parcel_t parcel;
  reply_t reply;
  CURL *transfer; /* NULL while none is under way */
  struct curl_slist *headers;
  size_t reply_header_bytes;
} attempt_t;

/* Sends attempt->parcel. Call attempt_end afterwards, also after a failure. */
CURLcode attempt_begin(attempt_t *attempt, const webhook_t *webhook,
                       CURLM *transfers);

/* Completes attempt->reply and frees the transfer. `outcome` says what came of
 * it, in words that hold no secret. */
void attempt_end(attempt_t *attempt, CURLM *transfers, CURLcode result,
                 fault_t *outcome);

#endif
