#include "simtraces/driver.h"

#include "base/clock.h"
#include "base/parallel.h"
#include "base/util.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>
#include <time.h>

enum { PROGRESS_STEPS = 64 }; /* of one host, between reports of progress */

/* A subject on its way through the engine. */
typedef struct {
  const subject_t *subject;
  engine_host_t *host;
  size_t number; /* in the workload */
  size_t next;   /* the step to give it next */
} cursor_t;

typedef struct {
  drive_t *drive;
  engine_t *engine;
  cursor_t *cursors;
  size_t count;
  int64_t until; /* steps that start before this are due */
  bool with_peers;
  bool has_groups;
  bool groups_frozen;
} driver_t;

bool driver_needs_peers(const model_choice_t *model) {
  return model->descriptor->uses_peers ||
         (model->expert != NULL && model->expert->uses_peers);
}

static void pass_report(void *context, const engine_report_t *report) {
  const driver_t *driver = context;
  const driver_hooks_t *hooks = &driver->drive->hooks;
  const cursor_t *cursor = report->tag;
  if (strcmp(report->resource, driver->drive->replay->workload->resource) == 0)
    hooks->on_report(hooks->context, cursor != NULL ? cursor->number : 0,
                     report);
}

static void pass_notice(void *context, const engine_notice_t *notice) {
  const driver_t *driver = context;
  const watcher_t *watcher = &driver->drive->replay->watcher;
  if (watcher->on_notice != NULL)
    watcher->on_notice(watcher->context, notice);
}

static step_value_t value_at(const trace_column_t *column, size_t index) {
  return (step_value_t){.resource = column->resource,
                        .mean = column->mean[index],
                        .peak = column->peak ? column->peak[index] : NAN,
                        .ceiling = NAN};
}

/* The resource comes first, so that it is never the one left out. */
static size_t gather(const driver_t *driver, const cursor_t *cursor,
                     step_value_t values[ACCUMULATOR_MAX_RESOURCES]) {
  const driver_hooks_t *hooks = &driver->drive->hooks;
  const trace_t *trace = cursor->subject->trace;
  const trace_column_t *column = cursor->subject->column;
  values[0] = value_at(column, cursor->next);
  if (driver->drive->use_capacity && column->capacity != NULL)
    values[0].ceiling = column->capacity[cursor->next];
  if (hooks->on_value != NULL)
    hooks->on_value(hooks->context, cursor->number, cursor->next, values);
  size_t count = 1;
  for (size_t i = 0; driver->with_peers && i < trace->column_count; i++)
    if (&trace->columns[i] != column && count < ACCUMULATOR_MAX_RESOURCES)
      values[count++] = value_at(&trace->columns[i], cursor->next);
  return count;
}

static void give_step(const driver_t *driver, cursor_t *cursor) {
  const subject_t *subject = cursor->subject;
  if (subject->frozen_from > 0 && cursor->next == subject->frozen_from)
    engine_fit_and_freeze(cursor->host);
  step_value_t values[ACCUMULATOR_MAX_RESOURCES];
  size_t count = gather(driver, cursor, values);
  engine_step(cursor->host, subject_time(subject, cursor->next), values, count);
  cursor->next++;

  const watcher_t *watcher = &driver->drive->replay->watcher;
  if (watcher->on_progress != NULL && (cursor->next % PROGRESS_STEPS == 0 ||
                                       cursor->next == subject->trace->length))
    watcher->on_progress(watcher->context,
                         (cursor->next - 1) % PROGRESS_STEPS + 1);
}

/* INT64_MAX once the trace has ended. */
static int64_t next_start(const cursor_t *cursor) {
  return cursor->next < cursor->subject->trace->length
             ? subject_time(cursor->subject, cursor->next)
             : INT64_MAX;
}

static int64_t earliest_start(const driver_t *driver) {
  int64_t earliest = INT64_MAX;
  for (size_t i = 0; i < driver->count; i++) {
    int64_t start = next_start(&driver->cursors[i]);
    earliest = start < earliest ? start : earliest;
  }
  return earliest;
}

static void give_due_steps(void *context, size_t number) {
  const driver_t *driver = context;
  cursor_t *cursor = &driver->cursors[number];
  while (next_start(cursor) < driver->until)
    give_step(driver, cursor);
}

static void freeze_groups(driver_t *driver) {
  driver->groups_frozen = true;
  for (engine_host_t *host = engine_next_host(driver->engine, NULL);
       host != NULL; host = engine_next_host(driver->engine, host))
    if (engine_host_is_group(host))
      engine_fit_and_freeze(host);
}

static void give_step_to_all(driver_t *driver, int64_t start) {
  const drive_t *drive = driver->drive;
  if (drive->replay->workload->split.train > 0 && !driver->groups_frozen &&
      start >= drive->freeze_groups_from)
    freeze_groups(driver);
  if (drive->hooks.before_step != NULL)
    drive->hooks.before_step(drive->hooks.context, start);
  for (size_t i = 0; i < driver->count; i++)
    if (next_start(&driver->cursors[i]) == start)
      give_step(driver, &driver->cursors[i]);
  /* No more is coming for this step, so a group need not wait for the next. */
  if (driver->has_groups)
    engine_finish(driver->engine);
}

static void run_rounds(driver_t *driver) {
  drive_t *drive = driver->drive;
  size_t threads = drive->replay->threads;
  bool together = driver->has_groups || drive->hooks.before_step != NULL;
  for (int64_t start; (start = earliest_start(driver)) != INT64_MAX;) {
    double before = clock_seconds(CLOCK_PROCESS_CPUTIME_ID);
    driver->until = engine_begin_round(driver->engine, start, threads);
    drive->fleet_seconds += clock_seconds(CLOCK_PROCESS_CPUTIME_ID) - before;
    if (together)
      for (; start < driver->until; start = earliest_start(driver))
        give_step_to_all(driver, start);
    else
      parallel_for(driver->count, threads, give_due_steps, driver);
  }
}

typedef struct {
  const drive_t *drive;
  size_t subject;
} visit_t;

static void pass_status(void *context, const series_status_t *status) {
  const visit_t *visit = context;
  const driver_hooks_t *hooks = &visit->drive->hooks;
  if (strcmp(status->resource, visit->drive->replay->workload->resource) == 0)
    hooks->on_status(hooks->context, visit->subject, status);
}

static int add_hosts(driver_t *driver, fault_t *fault) {
  for (size_t i = 0; i < driver->count; i++) {
    const subject_t *subject = &driver->drive->replay->workload->subjects[i];
    const char *name = subject->trace->host;
    engine_host_t *host = engine_host(driver->engine, name);
    if (host == NULL)
      return FAULT(fault, "out of memory at host %s", name);
    driver->cursors[i] = (cursor_t){subject, host, .number = i};
    engine_host_set_tag(host, &driver->cursors[i]);
  }
  return 0;
}

static engine_t *create_engine(driver_t *driver, fault_t *fault) {
  const replay_t *replay = driver->drive->replay;
  engine_config_t config = replay->config;
  config.step = replay->workload->step;
  config.max_hosts = replay->workload->count + config.rule_count;
  config.only_resource = replay->workload->resource;
  config.manual_fits = replay->workload->split.train > 0;
  for (size_t i = 0; i < config.rule_count; i++)
    driver->has_groups |= config.rules[i].combine;
  return engine_create(&config,
                       &(engine_driver_t){.on_report = pass_report,
                                          .on_notice = pass_notice,
                                          .context = driver},
                       fault);
}

int driver_run(drive_t *drive, fault_t *fault) {
  size_t count = drive->replay->workload->count;
  driver_t driver = {.drive = drive,
                     .cursors = calloc(count, sizeof(cursor_t)),
                     .count = count,
                     .with_peers =
                         driver_needs_peers(&drive->replay->config.model)};
  if (driver.cursors == NULL)
    return FAULT(fault, "out of memory");
  driver.engine = create_engine(&driver, fault);
  int status = driver.engine != NULL ? add_hosts(&driver, fault) : -1;
  if (status == 0)
    run_rounds(&driver);
  for (size_t i = 0; status == 0 && drive->hooks.on_status && i < count; i++)
    engine_host_status(driver.cursors[i].host, pass_status,
                       &(visit_t){drive, i});
  if (driver.engine != NULL)
    engine_destroy(driver.engine);
  free(driver.cursors);
  return status;
}
