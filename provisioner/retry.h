/* When to try a webhook again. Times are seconds on a monotonic clock. */
#ifndef PROVISIONER_RETRY_H
#define PROVISIONER_RETRY_H

#include "base/random.h"
#include "provisioner/reply.h"

enum { RETRY_MAX_PARALLEL = 8 }; /* requests to one webhook */

/* One webhook's health. Starts as zeros, but for the seed. */
typedef struct {
  random_t random;
  size_t failures;      /* in a row, of different actions */
  uint64_t last_failed; /* the sequence number of the last of them */
  size_t probes;        /* failed since it became unhealthy */
  double paused_until;  /* infinite once it is gone */
} retry_t;

/* How many requests may be under way. */
size_t retry_allowance(const retry_t *retry, double now);

void retry_note_success(retry_t *retry);

/* Returns when to try this action again. `failures` counts its earlier ones. */
double retry_note_failure(retry_t *retry, const reply_t *reply,
                          uint64_t sequence, size_t failures, double now);

#endif
