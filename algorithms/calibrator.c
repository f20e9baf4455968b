#include "algorithms/calibrator.h"

#include "base/util.h"

#include <math.h>

enum { MAX_PENDING = 97 };
enum { POINT, SCALE, OWN_BOUND, RECORD_SIZE };
enum {
  MEAN_ERROR,
  ERRORS_SEEN,
  STRETCH, /* the log of a factor on a model's own margins */
  SHIFTS,
  LEARNT_SIZE = SHIFTS + FORECAST_LEVELS
};

/* Where each quantile starts, as asinh of the ratio: a heavy tail. */
static const float prior[FORECAST_LEVELS] = {0.6F, 1.3F, 1.8F, 2.7F, 3.8F};

/* How far being exceeded moves each. Rarer ones must learn from less. */
static const float stride[FORECAST_LEVELS] = {0.04F, 0.06F, 0.09F, 0.2F, 0.4F};
static const float largest_shift = 8;

/* A model's own quantiles are only stretched, until the one at this level is
 * exceeded as often as it should be. */
enum { STRETCHED_LEVEL = 2 };
static const float stretch_stride = 0.02F, largest_stretch = 1;

/* The errors in the mean error, roughly. */
static const float memory = 48;

/* As shares of the forecast: the mean error before any is seen, and its least.
 */
static const float first_error = 0.1F, least_error = 1e-3F;

calibrator_t calibrator_create(size_t horizon, store_t *store) {
  pending_t pending = pending_create(horizon, RECORD_SIZE, MAX_PENDING, store);
  return (calibrator_t){pending, store_floats(store, LEARNT_SIZE)};
}

static void learn_stretch(float *learnt, float bound, float actual) {
  double miss = (actual > bound) - (1 - forecast_levels[STRETCHED_LEVEL]);
  learnt[STRETCH] = (float)clamp(learnt[STRETCH] + stretch_stride * miss,
                                 -largest_stretch, largest_stretch);
}

static void learn(float *learnt, const float *record, float actual) {
  float error = actual - record[POINT];
  float ratio = error > 0 ? asinhf(error / record[SCALE]) : -largest_shift;
  for (size_t i = 0; i < FORECAST_LEVELS; i++) {
    float *shift = &learnt[SHIFTS + i];
    float exceeded = ratio > fmaxf(prior[i] + *shift, 0) ? 1 : 0;
    *shift += stride[i] * (exceeded - (float)(1 - forecast_levels[i]));
    *shift = (float)clamp(*shift, -prior[i], largest_shift);
  }
  learnt[ERRORS_SEEN] = fminf(learnt[ERRORS_SEEN] + 1, memory);
  learnt[MEAN_ERROR] +=
      (fabsf(error) - learnt[MEAN_ERROR]) / learnt[ERRORS_SEEN];
  if (learnt[MEAN_ERROR] < 1e-30F)
    learnt[MEAN_ERROR] = 0;
}

static void stretch(const float *learnt, forecast_t *forecast) {
  float factor = expf(learnt[STRETCH]), point = forecast->point;
  for (size_t i = 0; i < FORECAST_LEVELS; i++)
    forecast->quantile[i] = point + factor * (forecast->quantile[i] - point);
}

static void add_quantiles(const float *learnt, float scale,
                          forecast_t *forecast) {
  float below = forecast->point;
  for (size_t i = 0; i < FORECAST_LEVELS; i++)
    forecast->quantile[i] = below = fmaxf(
        below, forecast->point + scale * sinhf(prior[i] + learnt[SHIFTS + i]));
  forecast->has_quantiles = true;
}

void calibrator_step(calibrator_t *calibrator, int64_t now, float actual,
                     forecast_t *forecast) {
  float *learnt = calibrator->learnt;
  const float *due = pending_due(&calibrator->pending, now);
  if (due != NULL && !isnan(actual)) {
    learn(learnt, due, actual);
    if (!isnan(due[OWN_BOUND]))
      learn_stretch(learnt, due[OWN_BOUND], actual);
  }
  float unseen = learnt[ERRORS_SEEN] < memory / 4
                     ? first_error / (1 + learnt[ERRORS_SEEN])
                     : least_error;
  float scale = learnt[MEAN_ERROR] + unseen * forecast->point;
  bool has_own = forecast->has_quantiles;
  if (has_own)
    stretch(learnt, forecast);
  else
    add_quantiles(learnt, scale, forecast);
  float *record = pending_add(&calibrator->pending, now);
  if (record != NULL) {
    record[POINT] = forecast->point;
    record[SCALE] = scale;
    record[OWN_BOUND] = has_own ? forecast->quantile[STRETCHED_LEVEL] : NAN;
  }
}
