/* Takes one webhook's actions from the outbox to the receiver. It belongs to
 * the delivery thread. Times are seconds on a monotonic clock. */
#ifndef PROVISIONER_COURIER_H
#define PROVISIONER_COURIER_H

#include "provisioner/attempt.h"
#include "provisioner/retry.h"

typedef struct {
  const delivery_config_t *config;
  size_t index; /* of its webhook in the config */
  webhook_t webhook;
  outbox_t *outbox;
  CURLM *transfers;
  retry_t retry;
  attempt_t attempts[RETRY_MAX_PARALLEL];
  size_t under_way;
  double quiet_until;  /* no failure is logged before this */
  bool failure_logged; /* and no success since */
} courier_t;

/* Begins as many attempts as are due and allowed. Lowers *wake to when more may
 * be, short of a new action or the end of an attempt. */
void courier_begin_attempts(courier_t *courier, double now, double *wake);

/* Settles a transfer that has ended. False if it is another courier's. */
bool courier_settle(courier_t *courier, const CURL *transfer, CURLcode result,
                    double now);

/* Breaks off what is under way, which stays undelivered. */
void courier_abandon(courier_t *courier);

#endif
