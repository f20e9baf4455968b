#include "provisioner/limits.h"

#include "provisioner/policy.h"

#include <math.h>

const char *limit_name(limit_t limit) {
  static const char *const names[LIMITS] = {[LIMIT_MIN] = "min",
                                            [LIMIT_MAX] = "max",
                                            [LIMIT_STEP_DOWN] =
                                                "max_step_down"};
  return names[limit];
}

/* Always a unit at least, or a small allocation could never fall. */
static double lowest_next(const rule_t *rule, double allocation) {
  return rule_round_up(rule, fmin(allocation * (1 - rule->max_step_down),
                                  allocation - rule->unit));
}

limited_t limits_apply(const rule_t *rule, const leeway_t *leeway,
                       double wish) {
  double now = leeway->allocation;
  limited_t result = {rule_round_up(rule, wish), LIMIT_NONE};
  if ((result.size > now && !leeway->may_rise) ||
      (result.size < now && !leeway->may_fall))
    result.size = now;
  if (rule->policy->guarded && result.size < now &&
      result.size < lowest_next(rule, now))
    result = (limited_t){lowest_next(rule, now), LIMIT_STEP_DOWN};
  if (result.size < rule_smallest(rule))
    result = (limited_t){rule_smallest(rule), LIMIT_MIN};
  if (result.size >= leeway->ceiling)
    result = (limited_t){leeway->ceiling, LIMIT_MAX};
  return result;
}
