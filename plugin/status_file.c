#include "plugin/status_file.h"

#include "base/text.h"
#include "engine/status.h"
#include "plugin/hosts.h"
#include "plugin/measures.h"
#include "plugin/series.h"

#include <errno.h>
#include <jansson.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <unistd.h>

enum {
  HOSTS_PER_TURN = 32,
  SILENT_STEPS = 2, /* without a sample, before that is given as a reason */
};

/* Each of these is null for what is not known. */

static json_t *text(const char *raw) {
  char printable[sizeof(fault_t)];
  if (raw == NULL)
    return json_null();
  return json_string(text_printable(raw, printable, sizeof(printable)));
}

static json_t *number(double value) {
  return isfinite(value) ? json_real(value) : json_null();
}

static json_t *moment(int64_t time) {
  return time != 0 ? json_integer(time) : json_null();
}

static json_t *count(uint64_t value) { return json_integer((json_int_t)value); }

static json_t *describe_action(const target_status_t *target) {
  if (target->action_time == 0)
    return json_null();
  return json_pack("{so so so so}", "time", moment(target->action_time),
                   "previous", number(target->action_previous), "reason",
                   text(target->action_reason), "limited_by",
                   text(target->action_limited_by));
}

static json_t *describe_target(const target_status_t *target) {
  double budget = target->sla * (double)target->steps;
  return json_pack("{so so so so so so sb so}", "rule", text(target->rule),
                   "allocation", number(target->allocation), "sla",
                   number(target->sla), "steps", count(target->steps),
                   "violations", count(target->violations), "budget_used",
                   number((double)target->violations / budget), "unreachable",
                   target->unreachable, "last_action", describe_action(target));
}

static void add_series(void *list, const series_status_t *series) {
  json_t *targets = json_array();
  for (size_t i = 0; i < series->target_count; i++)
    json_array_append_new(targets, describe_target(&series->targets[i]));
  json_array_append_new(
      list,
      json_pack("{so so so so so so so so so}", "resource",
                text(series->resource), "model", text(series->model), "serving",
                text(series->serving), "reason", text(series->reason),
                "history_steps", count(series->history_steps), "last_step",
                moment(series->last_step), "relative_mae",
                number(series->relative_mae), "fits", count(series->fits),
                "targets", targets));
}

/* Why a host has no forecast, or no new ones; NULL if all is well. */
static const char *find_reason(const host_record_t *record, bool has_series,
                               int64_t step) {
  static const char *const unused[SAMPLE_OUTCOMES] = {
      [SAMPLE_INVALID] = "its values are NaN, negative or out of range",
      [SAMPLE_LATE] = "its samples are for closed steps: check its clock",
      [SAMPLE_AHEAD] = "its samples are dated far ahead: check its clock",
      [SAMPLE_OVERFLOW] = "it has too many resources or devices"};
  double since = clock_seconds(CLOCK_REALTIME) - (double)(SILENT_STEPS * step);
  if (record->is_new && record->last_heard == 0)
    return "it has been resized before, but has sent no sample";
  if (record->last_heard < since)
    return "it has stopped sending samples";
  if (record->last_taken < since && record->last_outcome != SAMPLE_TAKEN)
    return unused[record->last_outcome];
  if (record->warming)
    return "its RRDs are still to be read";
  return has_series ? NULL : "its first step has not closed yet";
}

static json_t *describe_samples(const host_record_t *record) {
  const uint64_t *samples = record->samples;
  return json_pack("{so so so so so}", "taken", count(samples[SAMPLE_TAKEN]),
                   "invalid", count(samples[SAMPLE_INVALID]), "late",
                   count(samples[SAMPLE_LATE]), "ahead",
                   count(samples[SAMPLE_AHEAD]), "refused",
                   count(samples[SAMPLE_OVERFLOW]));
}

static json_t *describe_group(const engine_host_t *host, json_t *series) {
  char name[sizeof(GROUP_PREFIX) + ENGINE_NAME_SIZE];
  snprintf(name, sizeof(name), GROUP_PREFIX "%s", engine_host_name(host));
  const char *reason = json_array_size(series) == 0
                           ? "no step of its members has closed yet"
                           : NULL;
  return json_pack("{so sb so so}", "host", text(name), "group", true, "reason",
                   text(reason), "series", series);
}

static json_t *describe_host(const engine_host_t *host, int64_t step) {
  json_t *series = json_array();
  engine_host_status(host, add_series, series);
  if (engine_host_is_group(host))
    return describe_group(host, series);
  const host_record_t *record = engine_host_tag(host);
  const char *reason = find_reason(record, json_array_size(series) > 0, step);
  return json_pack("{so sb so so so so}", "host", text(engine_host_name(host)),
                   "group", false, "reason", text(reason), "last_heard",
                   moment((int64_t)record->last_heard), "samples",
                   describe_samples(record), "series", series);
}

static void add_measure(void *daemon, const measure_t *measure) {
  static const char *const sections[] = {[MEASURE_QUEUE] = "queues",
                                         [MEASURE_COUNT] = "counts",
                                         [MEASURE_TOTAL] = "totals",
                                         [MEASURE_MILLISECONDS] = "cpu_ms"};
  json_object_set_new(json_object_get(daemon, sections[measure->kind]),
                      measure->name, count(measure->value));
}

static json_t *describe_daemon(service_t *service, double next_in) {
  const engine_config_t *config = &service->config->engine;
  json_t *rules = json_array();
  for (size_t i = 0; i < config->rule_count; i++)
    json_array_append_new(rules, text(config->rules[i].name));
  double now = clock_seconds(CLOCK_REALTIME);
  json_t *daemon = json_pack(
      "{ss so so so so so s{} s{} s{} s{}}", "version", FORECAST_VERSION,
      "time", moment((int64_t)now), "next_time",
      moment(next_in > 0 ? (int64_t)(now + next_in) : 0), "step",
      json_integer(config->step), "max_hosts", count(config->max_hosts),
      "rules", rules, "counts", "queues", "totals", "cpu_ms");
  measures_visit(service, add_measure, daemon);
  return daemon;
}

/* Takes the array. Returns false out of memory. */
static bool write_lines(FILE *file, json_t *lines) {
  bool complete = lines != NULL;
  for (size_t i = 0; complete && i < json_array_size(lines); i++) {
    char *line = json_dumps(json_array_get(lines, i),
                            JSON_COMPACT | JSON_REAL_PRECISION(15));
    complete = line != NULL;
    if (complete)
      fprintf(file, "%s\n", line);
    free(line);
  }
  json_decref(lines);
  return complete;
}

static bool write_all(service_t *service, double next_in, FILE *file) {
  if (!write_lines(file, json_pack("[o]", describe_daemon(service, next_in))))
    return false;
  const engine_host_t *host = NULL;
  do {
    json_t *lines = json_array();
    turns_take(&service->turns);
    for (size_t i = 0; i < HOSTS_PER_TURN &&
                       (host = engine_next_host(service->engine, host)) != NULL;
         i++)
      json_array_append_new(lines,
                            describe_host(host, service->config->engine.step));
    turns_leave(&service->turns);
    if (!write_lines(file, lines))
      return false;
  } while (host != NULL);
  return true;
}

int status_file_write(service_t *service, double next_in, fault_t *fault) {
  const char *folder = service->config->state_dir;
  char path[PATH_MAX], temporary[PATH_MAX];
  snprintf(path, sizeof(path), "%s/status.jsonl", folder);
  snprintf(temporary, sizeof(temporary), "%s/status.tmp", folder);
  FILE *file = fopen(temporary, "we");
  if (file != NULL) {
    bool written = write_all(service, next_in, file) && !ferror(file);
    if (fclose(file) == 0 && written && rename(temporary, path) == 0)
      return 0;
  }
  fault_format(fault, "cannot write %s: %s", path, strerror(errno));
  unlink(temporary);
  return -1;
}
