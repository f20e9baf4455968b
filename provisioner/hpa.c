/* A model of the rule of Kubernetes' Horizontal Pod Autoscaler, with fractional
 * sizes. It is a baseline, and takes no notice of the SLA. */
#include "provisioner/policy.h"

#include "base/util.h"

enum { TARGET, TOLERANCE };

static const param_t params[] = {
    [TARGET] = {"target", PARAM_REAL, 0.7, 0.7, 0.001, 1,
                .help = "the share of the allocation that should be in use"},
    [TOLERANCE] = {"tolerance", PARAM_REAL, 0.1, 0.1, 0, 1,
                   .help = "no change while the wish is within this share"},
};

static void *create(const rule_t *rule, int64_t step, store_t *store) {
  (void)rule;
  (void)step;
  return store_doubles(store, 1); /* the wish of the step before */
}

static policy_wish_t decide(void *state, const policy_input_t *input) {
  double *earlier = state;
  const double *value = input->rule->params.value;
  double now = input->allocation, wish = input->usage / value[TARGET];
  if (fabs(wish - now) <= value[TOLERANCE] * now)
    wish = now;
  double size = wish < now ? fmin(now, fmax(wish, *earlier)) : wish;
  *earlier = wish;
  return (policy_wish_t){size, REASON_USAGE};
}

const policy_descriptor_t policy_hpa = {
    .name = "hpa",
    .summary = "a model of the Kubernetes HPA rule: usage over a target share",
    .params = params,
    .param_count = COUNT_OF(params),
    .create = create,
    .decide = decide,
};
