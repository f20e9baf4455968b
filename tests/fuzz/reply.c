/* A receiver's reply, arriving in two parts. */
#include "provisioner/reply.h"

#include <math.h>
#include <stdint.h>
#include <stdlib.h>

int LLVMFuzzerTestOneInput(const uint8_t *bytes, size_t size) {
  static reply_t reply;
  reply.size = 0;
  reply.too_long = false;
  reply_append(&reply, bytes, size / 2);
  reply_append(&reply, bytes + size / 2, size - size / 2);
  double grant = reply_grant(&reply);
  if (grant < 0 || isinf(grant))
    abort();
  return 0;
}
