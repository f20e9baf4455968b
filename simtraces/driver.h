/* Replays a workload through an engine. The results do not depend on the number
 * of threads, and no host sees another's future. */
#ifndef SIMTRACES_DRIVER_H
#define SIMTRACES_DRIVER_H

#include "engine/status.h"
#include "simtraces/workload.h"

/* Whoever waits for the run. Both are called from several threads at once. */
typedef struct {
  void (*on_progress)(void *context, size_t steps); /* more steps are done */
  void (*on_notice)(void *context, const engine_notice_t *notice);
  void *context;
} watcher_t;

/* What every replay is given. */
typedef struct {
  const workload_t *workload;
  engine_config_t config; /* the driver fits it to the workload */
  size_t threads;
  watcher_t watcher;
} replay_t;

/* `subject` counts in the workload and `index` in the subject's steps. Calls
 * for different subjects may run at once. Only on_report is required. */
typedef struct {
  /* With this, all hosts go through each step together, on one thread. */
  void (*before_step)(void *context, int64_t start);

  /* May change what the engine is about to be told of the resource. */
  void (*on_value)(void *context, size_t subject, size_t index,
                   step_value_t *value);

  /* A group's reports come as those of subject 0. */
  void (*on_report)(void *context, size_t subject,
                    const engine_report_t *report);

  /* At the end, for each subject's resource. */
  void (*on_status)(void *context, size_t subject,
                    const series_status_t *status);
  void *context;
} driver_hooks_t;

typedef struct {
  const replay_t *replay;
  driver_hooks_t hooks;
  bool use_capacity;          /* a column's capacity is the step's ceiling */
  int64_t freeze_groups_from; /* in epoch seconds, for a workload that trains */
  double fleet_seconds;       /* out: CPU time of learning across hosts */
} drive_t;

int driver_run(drive_t *drive, fault_t *fault);

/* Whether the model, or its expert, reads a host's other resources. */
bool driver_needs_peers(const model_choice_t *model);

#endif
