/* How good allocations were. docs/simulation.md defines the measures. */
#ifndef SIMTRACES_ALLOCATION_SCORE_H
#define SIMTRACES_ALLOCATION_SCORE_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

/* One target's scored steps so far. It starts as zeros. */
typedef struct {
  double fixed; /* the yardstick: the best fixed size in hindsight */
  uint64_t steps, violations, changes;
  double allocated, demanded, unmet; /* summed over the steps */
  double last_allocation;
} allocation_tally_t;

bool allocation_violated(double demand, double allocation);
void allocation_tally_add(allocation_tally_t *tally, double demand,
                          double allocation);

/* The least size that no more than `sla` of the demands exceed. They are in
 * rising order, and there is at least one. */
double allocation_best_fixed(const double *demands, size_t count, double sla);

/* A measure is NaN where it would divide by zero. */
typedef struct {
  size_t hosts; /* with a scored step; the others count in nothing */
  uint64_t steps;
  double allocated, fixed;                        /* each host's mean, summed */
  double saving, violations, hosts_in_sla, unmet; /* shares */
  double changes_per_day;                         /* of a host */
} allocation_score_t;

/* `step` is in seconds. */
allocation_score_t allocation_score(const allocation_tally_t *tallies,
                                    size_t count, double sla, int64_t step);

#endif
