#include "provisioner/reply.h"

#include <jansson.h>
#include <math.h>
#include <string.h>

bool reply_append(reply_t *reply, const void *bytes, size_t count) {
  reply->too_long |= count > sizeof(reply->body) - reply->size;
  if (reply->too_long)
    return false;
  memcpy(reply->body + reply->size, bytes, count);
  reply->size += count;
  return true;
}

reply_kind_t reply_kind(const reply_t *reply) {
  switch (reply->status) {
  case 410: /* Gone */
    return REPLY_GONE;
  case 0:
  case 429: /* Too Many Requests */
  case 502: /* Bad Gateway */
  case 503: /* Service Unavailable */
  case 504: /* Gateway Timeout */
    return REPLY_UNAVAILABLE;
  default:
    return reply->status / 100 == 2 ? REPLY_ACCEPTED : REPLY_REFUSED;
  }
}

double reply_grant(const reply_t *reply) {
  if (reply->too_long)
    return NAN;
  json_t *root =
      json_loadb(reply->body, reply->size,
                 JSON_DECODE_INT_AS_REAL | JSON_REJECT_DUPLICATES, NULL);
  const json_t *allocation = json_object_get(root, "allocation");
  double grant = json_is_real(allocation) ? json_real_value(allocation) : NAN;
  json_decref(root);
  return grant >= 0 ? grant : NAN;
}
