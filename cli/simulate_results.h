/* The results of simulate, as JSON and as tables. */
#ifndef CLI_SIMULATE_RESULTS_H
#define CLI_SIMULATE_RESULTS_H

#include "cli/results.h"
#include "simtraces/simgrid/datacenter.h"

typedef struct {
  double amount;        /* of one unit for an hour; NaN if none was given */
  const char *currency; /* may be NULL */
} price_t;

/* What a resource is shown and priced in. */
typedef struct {
  const char *name; /* empty for a resource whose unit is not known */
  double size;      /* in the resource's own unit */
} unit_t;

unit_t resource_unit(const char *resource);

/* The settings that all trials share. */
json_t *simulate_describe(const simulation_t *simulation, const price_t *price);

/* One row of "results" or "sweep". */
json_t *simulate_row(const simulation_t *simulation, const trial_t *trial,
                     const price_t *price);

/* What SimGrid adds to the row. */
json_t *simulate_outcome(const datacenter_outcome_t *outcome);

/* The row's "per_host". */
json_t *simulate_hosts(const simulation_t *simulation, const trial_t *trial);

/* What must be said wherever these rows are quoted, or NULL. */
const char *simulate_caveat(const json_t *rows);

/* Fails only for lack of memory. */
int simulate_tables(const json_t *results, bool per_host,
                    const table_sink_t *sink);

#endif
