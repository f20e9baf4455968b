/* Each action backs off on its own, so one that a receiver always refuses holds
 * up no other. When several fail in a row the receiver is unhealthy, and is
 * only probed, one request at a time, until one succeeds. */
#include "provisioner/retry.h"

#include "base/util.h"

#include <math.h>

enum { UNHEALTHY_FAILURES = 4 };

/* Seconds. */
static const double FIRST_DELAY = 1;
static const double MAX_ACTION_DELAY = MINUTE;
static const double MAX_PROBE_DELAY = 30;
static const double REFUSAL_PAUSE = 0.1;
static const double MAX_RETRY_AFTER = HOUR;

/* Doubles with each failure. The jitter takes off up to a half. */
static double backoff(retry_t *retry, size_t failures, double limit) {
  double delay = fmin(FIRST_DELAY * exp2((double)failures), limit);
  return delay * (1 - random_uniform(&retry->random) / 2);
}

static bool is_unhealthy(const retry_t *retry) {
  return retry->failures >= UNHEALTHY_FAILURES;
}

size_t retry_allowance(const retry_t *retry, double now) {
  if (now < retry->paused_until)
    return 0;
  return is_unhealthy(retry) ? 1 : RETRY_MAX_PARALLEL;
}

void retry_note_success(retry_t *retry) {
  retry->failures = 0;
  retry->probes = 0;
}

static double pause_after(retry_t *retry, reply_kind_t kind, double now) {
  if (kind == REPLY_GONE)
    return INFINITY;
  /* Requests that fail during a pause were under way before it. */
  if (!is_unhealthy(retry) || now < retry->paused_until)
    return 0;
  return kind == REPLY_REFUSED
             ? REFUSAL_PAUSE
             : backoff(retry, retry->probes++, MAX_PROBE_DELAY);
}

double retry_note_failure(retry_t *retry, const reply_t *reply,
                          uint64_t sequence, size_t failures, double now) {
  retry->failures += sequence != retry->last_failed;
  retry->last_failed = sequence;
  double pause = fmax(pause_after(retry, reply_kind(reply), now),
                      fmin(reply->retry_after, MAX_RETRY_AFTER));
  retry->paused_until = fmax(retry->paused_until, now + pause);
  return now + backoff(retry, failures, MAX_ACTION_DELAY);
}
