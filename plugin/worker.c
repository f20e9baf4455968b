#include "plugin/worker.h"

#include "base/util.h"
#include "plugin/hosts.h"
#include "plugin/log.h"
#include "plugin/state_files.h"
#include "plugin/warm_start.h"

#include <errno.h>
#include <fcntl.h>
#include <sys/file.h>

/* Seconds. Waking for each sample would cost more than taking it. */
static const double batch_pause = 0.05;
static const double lock_pause = 0.2; /* between tries for StateDir */
static const double drain_limit = 10; /* for the last samples, at shutdown */
static const double most_ahead = DAY; /* of the wall clock, for a sample */

typedef struct {
  sample_t sample;
  char names[]; /* the host, the resource and the origin */
} queued_sample_t;

typedef struct {
  double allocation;
  char names[]; /* the rule and the subject */
} queued_grant_t;

void worker_queue_sample(service_t *service, const char *origin,
                         const selected_t *selected) {
  const queue_part_t parts[] = {{&selected->sample, sizeof(sample_t)},
                                queue_text(selected->host),
                                queue_text(selected->resource),
                                queue_text(origin)};
  queue_push(service->samples, parts, COUNT_OF(parts));
}

void worker_queue_grant(void *context, const char *rule, const char *subject,
                        double allocation) {
  service_t *service = context;
  const queue_part_t parts[] = {
      {&allocation, sizeof(allocation)}, queue_text(rule), queue_text(subject)};
  queue_push(service->grants, parts, COUNT_OF(parts));
}

static void take_grant(void *context, const void *record) {
  service_t *service = context;
  const queued_grant_t *grant = record;
  const config_t *config = service->config;
  const char *subject = queue_after(grant->names);
  size_t rule = config_find_rule(config, grant->names);
  if (rule == config->engine.rule_count)
    return;
  /* A host may have been resized, and the daemon killed before saving it. */
  if (!config->rules[rule].combine)
    hosts_get(service, subject);
  engine_grant(service->engine, rule, subject, grant->allocation);
}

typedef struct {
  service_t *service;
  double now; /* epoch seconds on the wall clock */
  uint64_t outcomes[SAMPLE_OUTCOMES];
} batch_t;

static sample_outcome_t give_to_engine(const batch_t *batch,
                                       engine_host_t *host,
                                       const queued_sample_t *queued) {
  service_t *service = batch->service;
  if (queued->sample.time > batch->now + most_ahead) {
    LOG_ONCE(&service->said_future, LOG_WARNING,
             "a sample from %s is dated more than a day ahead; such samples "
             "are dropped and counted",
             queued->names);
    return SAMPLE_AHEAD;
  }
  const char *resource = queue_after(queued->names);
  host_record_t *record = engine_host_tag(host);
  if (record->is_new)
    warm_start_request(service, host, queue_after(resource),
                       queued->sample.time);
  record->is_new = false;
  record->unsaved = true;
  return engine_sample(host, resource, &queued->sample);
}

static void take_sample(void *context, const void *bytes) {
  batch_t *batch = context;
  service_t *service = batch->service;
  const queued_sample_t *queued = bytes;
  engine_host_t *host = hosts_get(service, queued->names);
  if (host == NULL) {
    service->totals.refused++;
    LOG_ONCE(&service->said_max_hosts, LOG_WARNING,
             "no room for %s: MaxHosts is %zu; samples of further hosts are "
             "dropped and counted",
             queued->names, service->config->engine.max_hosts);
    return;
  }
  sample_outcome_t outcome = give_to_engine(batch, host, queued);
  host_record_t *record = engine_host_tag(host);
  record->samples[outcome]++;
  record->last_outcome = outcome;
  record->last_heard = batch->now;
  if (outcome == SAMPLE_TAKEN)
    record->last_taken = batch->now;
  batch->outcomes[outcome]++;
}

/* Returns whether there is more to do at once. */
static bool take_batch(service_t *service) {
  batch_t batch = {.service = service, .now = clock_seconds(CLOCK_REALTIME)};
  turns_take(&service->turns);
  while (queue_consume(service->grants, take_grant, service) > 0)
    continue;
  bool relearnt = !service->stopping && !service_is_behind(service) &&
                  engine_relearn_next(service->engine);
  size_t waiting = queue_stats(service->samples).length;
  size_t taken = queue_consume(service->samples, take_sample, &batch);
  for (size_t i = 0; i < SAMPLE_OUTCOMES; i++)
    service->totals.samples[i] += batch.outcomes[i];
  turns_leave(&service->turns);
  service->totals.engine_microseconds =
      (uint64_t)(1e6 * clock_seconds(CLOCK_THREAD_CPUTIME_ID));
  return relearnt || taken < waiting;
}

/* Waits for any other daemon to let go of StateDir: one that is still saving
 * its state, or one that was given the same folder by mistake. False if the
 * service stopped first. */
static bool lock_folder(service_t *service) {
  const char *folder = service->config->state_dir;
  atomic_bool said = false;
  service->folder_lock = open(folder, O_RDONLY | O_DIRECTORY | O_CLOEXEC);
  while (service->folder_lock >= 0 &&
         flock(service->folder_lock, LOCK_EX | LOCK_NB) != 0 &&
         errno == EWOULDBLOCK) {
    if (!service_pause(service, lock_pause))
      return false;
    LOG_ONCE(&said, LOG_WARNING,
             "StateDir %s is in use by another collectd; waiting for it",
             folder);
  }
  return true;
}

static bool load_state(service_t *service) {
  fault_t fault;
  if (state_make_folders(service->config->state_dir, &fault) != 0)
    log_message(LOG_ERR, "StateDir: %s", fault.text);
  return lock_folder(service) && hosts_load_all(service);
}

static void *run(void *context) {
  service_t *service = context;
  if (service->config->state_dir != NULL && !load_state(service))
    return NULL;
  fault_t fault;
  if (delivery_start(service->delivery, &fault) != 0)
    log_message(LOG_ERR, "no action will be sent: %s", fault.text);
  service->loaded = true;

  while (!service->stopping)
    if (!take_batch(service))
      service_pause(service, batch_pause);
  double deadline = clock_seconds(CLOCK_MONOTONIC) + drain_limit;
  while (take_batch(service) && clock_seconds(CLOCK_MONOTONIC) < deadline)
    continue;
  return NULL;
}

int worker_start(service_t *service, fault_t *fault) {
  return thread_start(&service->worker, "forecast engine", run, service, fault);
}
