/* The engine's own structures. Nothing outside engine/ includes this. */
#ifndef ENGINE_INTERNAL_H
#define ENGINE_INTERNAL_H

#include "engine/forecaster.h"
#include "engine/group.h"
#include "provisioner/target.h"

#include <pthread.h>

#define HASH_NONFATAL_OOM 1
#include <uthash.h>

/* One rule that applies to a series. */
typedef struct {
  size_t rule;
  target_t *target; /* where the series is sized itself */
  member_t *member; /* where it counts toward the rule's group */
} binding_t;

/* One resource of one host. */
typedef struct {
  char resource[ENGINE_NAME_SIZE];
  int64_t key; /* a hash of the resource */
  history_t history;
  size_t known;             /* values in the history */
  int64_t fine_from;        /* the first step that is not from coarse rows */
  forecaster_t *forecaster; /* NULL where it is only an input */
  bool must_relearn;
  bool trouble_told;
  binding_t *bindings;
  size_t binding_count;
} series_t;

struct engine_host {
  engine_t *engine;
  char *name;
  void *tag;
  const model_choice_t *model;
  group_t *group;             /* for the host that stands for a group */
  accumulator_t *accumulator; /* NULL until the first sample */
  series_t **series;          /* sorted by key */
  size_t series_count;
  int64_t next_step;  /* the number of the next to close; -1 at first */
  int64_t seen_round; /* the engine's round when the host last began one */
  bool frozen;
  bool must_relearn;
  UT_hash_handle hh;
};

typedef struct {
  char resource[ENGINE_NAME_SIZE];
  fleet_t *fleet;
} resource_fleet_t;

struct engine {
  engine_config_t config;
  engine_driver_t driver;
  size_t history_steps;
  engine_host_t *hosts;  /* by name */
  engine_host_t *groups; /* by their rules' names */
  engine_host_t *group_of_rule[ENGINE_MAX_RULES];
  size_t relearn_count; /* hosts with must_relearn */

  int64_t round; /* the latest for which the fleets were trained */
  pthread_mutex_t fleet_lock;
  resource_fleet_t *fleets;
  size_t fleet_count;
};

/* engine.c */

engine_host_t *engine_find_group(const engine_t *engine, const char *name);

/* fleets.c */

/* Finds the resource's fleet, or adds it. NULL out of memory. */
fleet_t *fleets_find(engine_t *engine, const char *resource);
void fleets_free(engine_t *engine);

/* Trains the fleets if the host's next step begins a round that needs it. */
void fleets_keep_up(engine_host_t *host);

/* host.c */

engine_host_t *host_create(engine_t *engine, const char *name);
void host_destroy(engine_host_t *host);

/* Back to how it was created. */
void host_clear(engine_host_t *host);

/* Empties the histories; the next step has this number. */
void host_restart_at(engine_host_t *host, int64_t number);

void host_set_relearn(engine_host_t *host, bool must_relearn);
series_t *host_find_series(const engine_host_t *host, const char *resource);

/* Finds the series, or adds it. NULL where there is no room. */
series_t *host_series(engine_host_t *host, const char *resource);

/* What a model sees, and the room for it. */
typedef struct {
  model_view_t view;
  model_peer_t peers[MODEL_MAX_PEERS];
  history_t histories[1 + MODEL_MAX_PEERS];
} host_view_t;

/* The series and its peers as they were `age` steps ago. */
void host_view(const engine_host_t *host, const series_t *series, size_t age,
               host_view_t *view);

/* series.c */

series_t *series_create(engine_host_t *host, const char *resource);
void series_destroy(series_t *series);
binding_t *series_binding(const series_t *series, size_t rule);

/* Appends a step. Once every series of the host has it, series_close
 * forecasts, decides and reports. */
void series_push(series_t *series, double mean);
void series_close(engine_host_t *host, series_t *series,
                  const step_value_t *value);

/* Usage inside the open step, for spikes. */
void series_usage(engine_host_t *host, series_t *series, double time,
                  double instant, double recent);

/* Takes over a history that ends where the host's steps do. */
void series_replace_history(series_t *series, history_t history);

#endif
