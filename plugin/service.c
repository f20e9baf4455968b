#include "plugin/service.h"

#include "base/util.h"
#include "plugin/hosts.h"
#include "plugin/keeper.h"
#include "plugin/log.h"
#include "plugin/notifications.h"
#include "plugin/series.h"
#include "plugin/state_files.h"
#include "plugin/trainer.h"
#include "plugin/warm_start.h"
#include "plugin/worker.h"

#include <stdio.h>
#include <stdlib.h>
#include <unistd.h>

enum {
  BEHIND_SAMPLES = 4096,
  /* The queues are sized for at least this many hosts, since a replay sends
   * the steps of a few hosts as fast as a fleet would. */
  LEAST_QUEUE_HOSTS = 20000,
  REPORTS_PER_HOST = 16, /* a step of six resources fits twice over */
  NOTIFICATIONS_PER_HOST = 4,
};

bool service_pause(service_t *service, double seconds) {
  return event_wait(&service->stop, 1, seconds) == 0;
}

bool service_is_behind(service_t *service) {
  return queue_stats(service->samples).length > BEHIND_SAMPLES;
}

void service_count_training(service_t *service, double before) {
  service->totals.training_microseconds +=
      (uint64_t)(1e6 * (clock_seconds(CLOCK_THREAD_CPUTIME_ID) - before));
}

static void on_action(void *context, size_t rule, const action_t *action) {
  service_t *service = context;
  uint64_t sequence = delivery_send(
      service->delivery, service->config->webhook_of_rule[rule], action);
  notifications_queue_action(service, rule, action, sequence);
}

static bool rule_uses(void *context, const char *name, size_t webhook) {
  const config_t *config = ((const service_t *)context)->config;
  size_t rule = config_find_rule(config, name);
  return rule < config->engine.rule_count &&
         config->webhook_of_rule[rule] == webhook;
}

static void on_delivery_log(void *context, bool is_error, const char *text) {
  (void)context;
  log_message(is_error ? LOG_ERR : LOG_INFO, "%s", text);
}

static size_t queue_hosts(const config_t *config) {
  return max_size(config->engine.max_hosts, LEAST_QUEUE_HOSTS);
}

static size_t max_targets(const config_t *config) {
  return queue_hosts(config) * max_size(config->engine.rule_count, 1);
}

static int create_queues(service_t *service, fault_t *fault) {
  const config_t *config = service->config;
  size_t hosts = queue_hosts(config);
  service->samples = queue_create("samples (QueueLimit)", config->queue_limit);
  service->reports = queue_create("forecasts", hosts * REPORTS_PER_HOST);
  service->notifications =
      queue_create("notifications", hosts * NOTIFICATIONS_PER_HOST);
  service->grants = queue_create("granted allocations", max_targets(config));
  service->cold_hosts = queue_create("hosts to warm up", hosts);
  if (service->samples == NULL || service->reports == NULL ||
      service->notifications == NULL || service->grants == NULL ||
      service->cold_hosts == NULL)
    return FAULT(fault, "out of memory");
  return 0;
}

static int create_engine(service_t *service, fault_t *fault) {
  engine_driver_t driver = {.on_report = series_queue_report,
                            .on_action = on_action,
                            .on_notice = notifications_queue_notice,
                            .context = service};
  if (service->config->train_threads > 0) {
    driver.submit = trainer_submit;
    driver.has_room = trainer_has_room;
  }
  service->engine = engine_create(&service->config->engine, &driver, fault);
  return service->engine != NULL ? 0 : -1;
}

static int create_delivery(service_t *service, const char *hostname,
                           fault_t *fault) {
  const config_t *config = service->config;
  char authority[STATE_NAME_SIZE];
  snprintf(service->source, sizeof(service->source), "collectd://%s/forecast",
           state_encode_name(hostname, authority));
  if (config->state_dir != NULL &&
      state_path(config->state_dir, STATE_OUTBOX, NULL, service->outbox_path,
                 fault) != 0)
    return -1;
  delivery_config_t delivery = {
      .source = service->source,
      .outbox_path = config->state_dir != NULL ? service->outbox_path : NULL,
      .webhooks = config->webhooks,
      .webhook_count = config->webhook_count,
      .max_targets = max_targets(config),
      .on_grant = worker_queue_grant,
      .rule_uses = rule_uses,
      .on_log = on_delivery_log,
      .context = service};
  service->delivery = delivery_create(&delivery, fault);
  return service->delivery != NULL ? 0 : -1;
}

service_t *service_create(const config_t *config, const char *hostname,
                          fault_t *fault) {
  service_t *service = calloc(1, sizeof(*service));
  if (service == NULL) {
    fault_format(fault, "out of memory");
    return NULL;
  }
  service->config = config;
  service->folder_lock = -1;
  event_init(&service->turns.ended);
  event_init(&service->stop);
  if (create_queues(service, fault) == 0 &&
      create_engine(service, fault) == 0 &&
      create_delivery(service, hostname, fault) == 0)
    return service;
  service_destroy(service);
  return NULL;
}

int service_start(service_t *service, fault_t *fault) {
  if (trainer_start(service, fault) != 0 || keeper_start(service, fault) != 0 ||
      warm_start_start(service, fault) != 0)
    return -1;
  return worker_start(service, fault);
}

void service_destroy(service_t *service) {
  if (service == NULL)
    return;
  service->stopping = true;
  event_raise(&service->stop, 1);
  thread_join(&service->worker);
  thread_join(&service->warm_start);
  trainer_stop(service);
  keeper_stop(service);
  delivery_destroy(service->delivery);
  if (service->folder_lock >= 0)
    close(service->folder_lock);

  if (service->engine != NULL) {
    hosts_free_records(service);
    engine_destroy(service->engine);
  }
  queue_destroy(service->samples);
  queue_destroy(service->reports);
  queue_destroy(service->notifications);
  queue_destroy(service->grants);
  queue_destroy(service->cold_hosts);
  event_destroy(&service->turns.ended);
  event_destroy(&service->stop);
  free(service);
}
