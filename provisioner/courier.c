#include "provisioner/courier.h"

#include "base/text.h"
#include "base/util.h"
#include "provisioner/delivery_log.h"

#include <math.h>

/* Seconds between two messages about one webhook's failures. */
enum { QUIET_SECONDS = 5 * MINUTE };

/* A grant this close, as a share, is the allocation after rounding. */
static const double SAME_ALLOCATION = 1e-9;

static void settle_success(courier_t *courier, attempt_t *attempt) {
  const delivery_config_t *config = courier->config;
  parcel_t *parcel = &attempt->parcel;
  retry_note_success(&courier->retry);
  if (courier->failure_logged && !isinf(courier->retry.paused_until))
    DELIVERY_LOG(config, false, "Webhook \"%s\" accepts actions again",
                 courier->webhook.config->name);
  courier->failure_logged = false;
  double grant = reply_grant(&attempt->reply);
  bool differs =
      fabs(grant - parcel->allocation) > SAME_ALLOCATION * parcel->allocation;
  if (differs)
    parcel->allocation = grant;
  if (outbox_delivered(courier->outbox, parcel) && differs &&
      config->on_grant != NULL)
    config->on_grant(config->context, parcel->rule, parcel->subject, grant);
}

static void log_failure(courier_t *courier, const attempt_t *attempt,
                        const fault_t *outcome, double now) {
  bool is_gone = reply_kind(&attempt->reply) == REPLY_GONE;
  if (isinf(courier->retry.paused_until) ||
      (now < courier->quiet_until && !is_gone))
    return;
  char subject[3 * OUTBOX_NAME_SIZE];
  DELIVERY_LOG(
      courier->config, true,
      "Webhook \"%s\" did not take the action for %s: %s; %s",
      courier->webhook.config->name,
      text_printable(attempt->parcel.subject, subject, sizeof(subject)),
      outcome->text,
      is_gone ? "it is sent nothing more until collectd restarts"
              : "will keep trying");
  courier->quiet_until = now + QUIET_SECONDS;
  courier->failure_logged = true;
}

static void settle(courier_t *courier, attempt_t *attempt, CURLcode result,
                   double now) {
  fault_t outcome;
  attempt_end(attempt, courier->transfers, result, &outcome);
  courier->under_way--;
  if (reply_kind(&attempt->reply) == REPLY_ACCEPTED) {
    settle_success(courier, attempt);
    return;
  }
  const parcel_t *parcel = &attempt->parcel;
  log_failure(courier, attempt, &outcome, now);
  outbox_failed(courier->outbox, parcel,
                retry_note_failure(&courier->retry, &attempt->reply,
                                   parcel->sequence, parcel->failures, now));
}

static attempt_t *find_attempt(courier_t *courier, const CURL *transfer) {
  for (size_t i = 0; i < COUNT_OF(courier->attempts); i++)
    if (courier->attempts[i].transfer == transfer)
      return &courier->attempts[i];
  return NULL;
}

void courier_begin_attempts(courier_t *courier, double now, double *wake) {
  while (courier->under_way < retry_allowance(&courier->retry, now)) {
    attempt_t *attempt = find_attempt(courier, NULL);
    if (!outbox_take(courier->outbox, courier->index, now, &attempt->parcel,
                     wake))
      return;
    courier->under_way++;
    CURLcode result =
        attempt_begin(attempt, &courier->webhook, courier->transfers);
    if (result != CURLE_OK)
      settle(courier, attempt, result, now);
  }
  if (now < courier->retry.paused_until)
    *wake = fmin(*wake, courier->retry.paused_until);
}

bool courier_settle(courier_t *courier, const CURL *transfer, CURLcode result,
                    double now) {
  attempt_t *attempt = find_attempt(courier, transfer);
  if (attempt != NULL)
    settle(courier, attempt, result, now);
  return attempt != NULL;
}

void courier_abandon(courier_t *courier) {
  for (size_t i = 0; i < COUNT_OF(courier->attempts); i++)
    if (courier->attempts[i].transfer != NULL)
      attempt_end(&courier->attempts[i], courier->transfers,
                  CURLE_ABORTED_BY_CALLBACK, NULL);
  courier->under_way = 0;
}
