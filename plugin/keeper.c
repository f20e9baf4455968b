#include "plugin/keeper.h"

#include "base/util.h"
#include "plugin/hosts.h"
#include "plugin/log.h"
#include "plugin/saver.h"
#include "plugin/status_file.h"

#include <math.h>
#include <stdlib.h>

/* Seconds. A flush and a shutdown hold up other plugins' turn at them, and
 * systemd kills a service that takes 90 to stop. */
static const double flush_limit = 20;
static const double drain_pause = 0.01;     /* between looks at the queue */
static const double status_interval = 10;   /* at the least */
static const double status_per_host = 0.01; /* so a large file is rarer */
static const double forget_grace =
    HOUR; /* after a start, for hosts to report */

struct keeper {
  thread_t thread;
  event_t asked, done; /* flushes; the stop counts as one */
  atomic_bool ending;
  saver_t saver;
  double started, status_due; /* seconds on the monotonic clock */
  atomic_bool said_status;
};

static void forget_silent_hosts(service_t *service) {
  double limit = (double)service->config->forget_after;
  double uptime = clock_seconds(CLOCK_MONOTONIC) - service->keeper->started;
  if (limit == 0 || uptime < fmin(limit, forget_grace))
    return;
  double oldest = clock_seconds(CLOCK_REALTIME) - limit;
  turns_take(&service->turns);
  engine_host_t *next = engine_next_host(service->engine, NULL);
  for (engine_host_t *host; (host = next) != NULL;) {
    next = engine_next_host(service->engine, host);
    const host_record_t *record = engine_host_tag(host);
    if (!engine_host_is_group(host) && record->last_heard < oldest)
      hosts_forget(service, host);
  }
  turns_leave(&service->turns);
}

static void write_status(service_t *service, bool is_last) {
  keeper_t *keeper = service->keeper;
  double interval =
      fmax(status_interval, status_per_host * (double)service->totals.hosts);
  keeper->status_due = clock_seconds(CLOCK_MONOTONIC) + interval;
  fault_t fault;
  if (status_file_write(service, is_last ? 0 : interval, &fault) == 0)
    keeper->said_status = false;
  else
    LOG_ONCE(&keeper->said_status, LOG_ERR, "%s", fault.text);
}

static void wait_for_samples(service_t *service) {
  queue_stats_t queued = queue_stats(service->samples);
  while ((!service->loaded || queue_stats(service->samples).consumed <
                                  queued.consumed + queued.length) &&
         service_pause(service, drain_pause))
    continue;
}

static void do_chores(service_t *service, bool is_flush, bool is_last) {
  keeper_t *keeper = service->keeper;
  if (is_flush)
    wait_for_samples(service);
  if (!service->loaded)
    return;
  forget_silent_hosts(service);
  if (service->config->state_dir == NULL)
    return;
  saver_save(&keeper->saver, is_flush || is_last);
  if (is_flush || is_last ||
      clock_seconds(CLOCK_MONOTONIC) >= keeper->status_due)
    write_status(service, is_last);
}

static void *run(void *context) {
  service_t *service = context;
  keeper_t *keeper = service->keeper;
  uint64_t served = 0;
  for (bool is_last = false; !is_last;) {
    uint64_t asked =
        event_wait(&keeper->asked, served + 1, saver_tick(&keeper->saver));
    is_last = keeper->ending;
    do_chores(service, asked > served, is_last);
    event_raise(&keeper->done, asked - served);
    served = asked;
  }
  return NULL;
}

int keeper_start(service_t *service, fault_t *fault) {
  keeper_t *keeper = service->keeper = calloc(1, sizeof(*keeper));
  if (keeper == NULL)
    return FAULT(fault, "out of memory");
  event_init(&keeper->asked);
  event_init(&keeper->done);
  keeper->saver.service = service;
  keeper->started = clock_seconds(CLOCK_MONOTONIC);
  return thread_start(&keeper->thread, "forecast keeper", run, service, fault);
}

void keeper_flush(service_t *service) {
  keeper_t *keeper = service->keeper;
  uint64_t flush = event_raise(&keeper->asked, 1);
  event_wait(&keeper->done, flush, flush_limit);
}

void keeper_stop(service_t *service) {
  keeper_t *keeper = service->keeper;
  if (keeper == NULL)
    return;
  saver_hurry(&keeper->saver);
  keeper->ending = true;
  event_raise(&keeper->asked, 1);
  thread_join(&keeper->thread);
  event_destroy(&keeper->asked);
  event_destroy(&keeper->done);
  free(keeper);
  service->keeper = NULL;
}
