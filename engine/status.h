/* How each series and target is doing. */
#ifndef ENGINE_STATUS_H
#define ENGINE_STATUS_H

#include "engine/engine.h"
#include "provisioner/target.h"

typedef struct {
  const char *resource;
  const char *model;   /* as configured */
  const char *serving; /* the one that made the last forecast, or NULL */
  const char *reason;  /* why that is not the configured one, or NULL */
  size_t history_steps;
  int64_t last_step;   /* start of the latest step with a value; 0 if none */
  double relative_mae; /* one step ahead, against repeating the last value,
                          over about the last 2,000 steps; NaN at first */
  size_t model_bytes;
  uint64_t fits;
  double fit_seconds, forecast_seconds; /* CPU time, if the config is `timed` */
  const target_status_t *targets;
  size_t target_count;
} series_status_t;

/* Calls `visit` for each of the host's series: none before its first step has
 * closed. The status lasts only for the call. */
void engine_host_status(const engine_host_t *host,
                        void (*visit)(void *context,
                                      const series_status_t *status),
                        void *context);

#endif
