#include "simtraces/allocation_score.h"

#include "base/util.h"

#include <math.h>

/* A smaller difference, in the resource's unit, is only rounding. */
static const double tolerance = 1e-6;

bool allocation_violated(double demand, double allocation) {
  return demand > allocation + tolerance;
}

void allocation_tally_add(allocation_tally_t *tally, double demand,
                          double allocation) {
  tally->changes +=
      tally->steps > 0 && fabs(allocation - tally->last_allocation) > tolerance;
  tally->last_allocation = allocation;
  tally->steps++;
  tally->violations += allocation_violated(demand, allocation);
  tally->allocated += allocation;
  tally->demanded += demand;
  tally->unmet += demand > allocation ? demand - allocation : 0;
}

double allocation_best_fixed(const double *demands, size_t count, double sla) {
  size_t covered = (size_t)ceil((1 - sla) * (double)count);
  return demands[max_size(covered, 1) - 1];
}

allocation_score_t allocation_score(const allocation_tally_t *tallies,
                                    size_t count, double sla, int64_t step) {
  allocation_score_t score = {0};
  double demanded = 0;
  for (const allocation_tally_t *tally = tallies; tally < tallies + count;
       tally++) {
    if (tally->steps == 0)
      continue;
    double steps = (double)tally->steps;
    double violations = (double)tally->violations / steps;
    score.hosts++;
    score.steps += tally->steps;
    score.allocated += tally->allocated / steps;
    score.fixed += tally->fixed;
    score.violations += violations;
    score.hosts_in_sla += violations <= sla;
    score.unmet += tally->unmet;
    score.changes_per_day +=
        (double)tally->changes / fmax(steps - 1, 1) * DAY / (double)step;
    demanded += tally->demanded;
  }
  double hosts = score.hosts > 0 ? (double)score.hosts : NAN;
  score.saving = score.fixed > 0 ? 1 - score.allocated / score.fixed : NAN;
  score.violations /= hosts;
  score.hosts_in_sla /= hosts;
  score.unmet = demanded > 0 ? score.unmet / demanded : NAN;
  score.changes_per_day /= hosts;
  return score;
}
