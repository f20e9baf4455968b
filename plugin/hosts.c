#include "plugin/hosts.h"

#include "engine/state.h"
#include "plugin/log.h"
#include "plugin/state_files.h"

#include <stdlib.h>
#include <sys/stat.h>
#include <unistd.h>

host_record_t *hosts_record(engine_host_t *host) {
  if (engine_host_tag(host) == NULL)
    engine_host_set_tag(host, calloc(1, sizeof(host_record_t)));
  return engine_host_tag(host);
}

int hosts_path(const service_t *service, const engine_host_t *host,
               char path[PATH_MAX], fault_t *fault) {
  return state_path(service->config->state_dir,
                    engine_host_is_group(host) ? STATE_GROUP : STATE_HOST,
                    engine_host_name(host), path, fault);
}

/* Counts a host that the engine has just added. */
static host_record_t *admit(service_t *service, engine_host_t *host) {
  host_record_t *record = hosts_record(host);
  if (record == NULL)
    engine_forget(host);
  else if (!engine_host_is_group(host))
    service->totals.hosts++;
  return record;
}

static void set_aside(const char *path, const char *reason) {
  fault_t why;
  fault_format(&why, "cannot use %s: %s", path, reason);
  state_set_aside(path, why.text);
}

static void load_host(service_t *service, const char *path) {
  size_t size;
  uint8_t *payload = state_read(path, &size);
  if (payload == NULL)
    return;
  engine_host_t *host;
  state_outcome_t outcome =
      engine_load_host(service->engine, payload, size, &host);
  free(payload);
  if (outcome == STATE_DAMAGED)
    set_aside(path, "its content is damaged");
  if (outcome != STATE_LOADED)
    return;

  char own_path[PATH_MAX];
  if (hosts_path(service, host, own_path, NULL) != 0 ||
      strcmp(path, own_path) != 0) {
    engine_forget(host);
    set_aside(path, "it holds another host's state");
    return;
  }
  host_record_t *record = admit(service, host);
  struct stat file;
  if (record == NULL)
    return;
  record->owns_file = true;
  /* A file is written only after samples, so this outlasts restarts. */
  record->last_heard = stat(path, &file) == 0 ? (double)file.st_mtime
                                              : clock_seconds(CLOCK_REALTIME);
}

engine_host_t *hosts_get(service_t *service, const char *name) {
  const config_t *config = service->config;
  engine_host_t *host = engine_find_host(service->engine, name);
  if (host != NULL || service->totals.hosts >= config->engine.max_hosts)
    return host;

  /* Its file may have come from another shard since the start. */
  char path[PATH_MAX];
  if (config->state_dir != NULL &&
      state_path(config->state_dir, STATE_HOST, name, path, NULL) == 0)
    load_host(service, path);
  if ((host = engine_find_host(service->engine, name)) != NULL)
    return host;

  host = engine_host(service->engine, name);
  host_record_t *record = host != NULL ? admit(service, host) : NULL;
  if (record == NULL)
    return NULL;
  record->is_new = true;
  return host;
}

static void load_fleet(service_t *service) {
  char path[PATH_MAX];
  size_t size;
  if (state_path(service->config->state_dir, STATE_FLEET, NULL, path, NULL))
    return;
  uint8_t *payload = state_read(path, &size);
  if (payload == NULL)
    return;
  turns_take(&service->turns);
  state_outcome_t outcome = engine_load_fleet(service->engine, payload, size);
  service->owns_fleet_file = outcome != STATE_DAMAGED;
  turns_leave(&service->turns);
  free(payload);
  if (outcome == STATE_DAMAGED)
    set_aside(path, "its content is damaged");
}

static bool load_listed(void *context, const char *path) {
  service_t *service = context;
  if (service->stopping)
    return false;
  turns_take(&service->turns);
  load_host(service, path);
  turns_leave(&service->turns);
  return true;
}

bool hosts_load_all(service_t *service) {
  const char *folder = service->config->state_dir;
  load_fleet(service);
  if (!state_list(folder, STATE_GROUP, load_listed, service) ||
      !state_list(folder, STATE_HOST, load_listed, service))
    return false;
  if (service->totals.hosts > 0)
    log_message(LOG_INFO, "loaded the state of %zu hosts from %s",
                (size_t)service->totals.hosts, folder);
  return true;
}

void hosts_forget(service_t *service, engine_host_t *host) {
  host_record_t *record = engine_host_tag(host);
  char path[PATH_MAX];
  log_message(LOG_INFO, "forgetting %s, which has been silent for ForgetAfter",
              engine_host_name(host));
  if (record->owns_file && hosts_path(service, host, path, NULL) == 0)
    unlink(path);
  delivery_forget(service->delivery, engine_host_name(host));
  engine_forget(host);
  free(record);
  service->totals.hosts--;
}

void hosts_free_records(service_t *service) {
  for (engine_host_t *host = NULL;
       (host = engine_next_host(service->engine, host)) != NULL;) {
    free(engine_host_tag(host));
    engine_host_set_tag(host, NULL);
  }
}
