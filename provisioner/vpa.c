/* A model of the rule of Kubernetes' Vertical Pod Autoscaler: a percentile of
 * a decaying histogram. It is a baseline, and takes no notice of the SLA. */
#include "provisioner/policy.h"

#include "base/util.h"

enum { PERCENTILE, MARGIN };

static const param_t params[] = {
    [PERCENTILE] = {"percentile", PARAM_REAL, 90, 90, 50, 100,
                    .help = "of past usage, for the target size"},
    [MARGIN] = {"margin", PARAM_REAL, 0.15, 0.15, 0, 10,
                .help = "the share added to each percentile"},
};

/* Each bucket is 5% wider than the one before; the last ends at 3e14. */
enum { BUCKETS = 720 };
static const double first_width = 0.01, growth = 1.05;

enum { HALF_LIFE = DAY };

/* A size that is this far off the target is replaced after this long. */
static const double drift = 0.1;
enum { DRIFT_SECONDS = 12 * HOUR };

typedef struct {
  float *weights;
  double *seen;  /* seconds of history */
  double *size;  /* as last wished for, before any limit */
  double *stood; /* seconds since the last resize */
} vpa_t;

static void *create(const rule_t *rule, int64_t step, store_t *store) {
  (void)rule;
  (void)step;
  vpa_t *vpa = store_transient(store, sizeof(*vpa));
  if (vpa == NULL)
    return NULL;
  vpa->weights = store_floats(store, BUCKETS);
  vpa->seen = store_doubles(store, 1);
  vpa->size = store_doubles(store, 1);
  vpa->stood = store_doubles(store, 1);
  return vpa;
}

/* Returns the histogram's total weight. */
static double record(vpa_t *vpa, double usage, double step) {
  double bucket = log1p(usage * (growth - 1) / first_width) / log(growth);
  float decay = (float)exp2(-step / HALF_LIFE);
  /* Weights are cut off before they become denormal, and slow. */
  for (size_t i = 0; i < BUCKETS; i++)
    vpa->weights[i] = vpa->weights[i] > 1e-20F ? vpa->weights[i] * decay : 0;
  vpa->weights[(size_t)fmin(bucket, BUCKETS - 1)] += 1;
  double total = 0;
  for (size_t i = 0; i < BUCKETS; i++)
    total += vpa->weights[i];
  *vpa->seen += step;
  *vpa->stood += step;
  return total;
}

/* The upper edge of the bucket in which the running sum reaches `weight`. */
static double edge_at(const vpa_t *vpa, double weight) {
  size_t passed = 0;
  for (double sum = 0; passed < BUCKETS && sum < weight; passed++)
    sum += vpa->weights[passed];
  return first_width * (pow(growth, (double)passed) - 1) / (growth - 1);
}

static policy_wish_t decide(void *state, const policy_input_t *input) {
  vpa_t *vpa = state;
  const double *value = input->rule->params.value;
  double total = record(vpa, input->usage, (double)input->step);
  double share = value[PERCENTILE] / 100, factor = 1 + value[MARGIN];
  double days = *vpa->seen / DAY, now = *vpa->size;
  double target = factor * edge_at(vpa, share * total);
  double low = factor * edge_at(vpa, 0.5 * total) / pow(1 + 0.001 / days, 2);
  double high =
      factor * edge_at(vpa, fmax(share, 0.95) * total) * (1 + 1 / days);
  bool has_drifted =
      *vpa->stood >= DRIFT_SECONDS && fabs(target - now) >= drift * now;
  if (now >= low && now <= high && !has_drifted)
    return (policy_wish_t){now, REASON_USAGE};
  *vpa->stood = 0;
  *vpa->size = target;
  return (policy_wish_t){target, REASON_USAGE};
}

const policy_descriptor_t policy_vpa = {
    .name = "vpa",
    .summary = "a model of the Kubernetes VPA rule: a percentile of past usage",
    .params = params,
    .param_count = COUNT_OF(params),
    .create = create,
    .decide = decide,
};
