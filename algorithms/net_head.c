#include "algorithms/net_head.h"

#include "algorithms/rough_math.h"
#include "base/util.h"

#include <math.h>

/* Where each part starts, among the features and among the outputs. */
enum { HANDICAPS = PANEL, OTHERS = 2 * PANEL };
enum { CORRECTION = PANEL, QUANTILES };

/* A feature x is shown as log(1 + |x|), in steps of 1 / resolution. */
static const float resolution = 20;
static const float distance_gain = 1.5F, handicap_gain = 8, least_merit = 0.1F;

/* Before any learning, a forecast's weight is its merit to this power. */
static const float merit_power = 12;

/* Quantiles are asinh(error / scale), up to this. */
static const float largest_quantile = 12;
static const float first_quantiles[FORECAST_LEVELS] = {0.6F, 1.2F, 1.6F, 2.6F,
                                                       4};

/* How much each part counts in the loss. */
static const float median_weight = 3;
static const float quantile_weights[FORECAST_LEVELS] = {1.5F, 1.5F, 2, 4.5F, 9};

/* In typical errors: the median's loss is absolute up to about the first and
 * logarithmic beyond, and no forecast pulls on its weight by more than the
 * second. One wild step then cannot undo what was learnt. */
static const float wild_error = 20, longest_pull = 5;

VECTORISED void head_encode(const situation_t *restrict situation,
                            int8_t bytes[restrict NET_FEATURES]) {
  float raw[NET_FEATURES];
  float unit = distance_gain / situation->scale;
  for (size_t i = 0; i < PANEL; i++) {
    raw[i] = (situation->forecasts[i] - situation->mix) * unit;
    raw[HANDICAPS + i] =
        -handicap_gain * rough_log(greater(situation->merits[i], least_merit));
  }
  memcpy(raw + OTHERS, situation->circumstances,
         sizeof(situation->circumstances));
  for (size_t i = 0; i < NET_FEATURES; i++) {
    float steps = rough_log(1 + fabsf(raw[i])) * resolution + 0.5F;
    bytes[i] = (int8_t)(int32_t)copysignf(lesser(steps, INT8_MAX), raw[i]);
  }
}

VECTORISED void head_decode(const int8_t bytes[restrict NET_FEATURES],
                            float features[restrict NET_FEATURES]) {
  for (size_t i = 0; i < NET_FEATURES; i++)
    features[i] = (float)bytes[i] * (1 / resolution);
}

static inline float expand(float feature) {
  return copysignf(rough_exp(fabsf(feature)) - 1, feature);
}

float head_label(float error, float scale) {
  return lesser(greater(error / scale, -1e9F), 1e9F);
}

void head_first_outputs(float outputs[NET_OUTPUTS]) {
  memset(outputs, 0, QUANTILES * sizeof(float));
  memcpy(outputs + QUANTILES, first_quantiles, sizeof(first_quantiles));
}

/* In an order that the compiler may vectorise. */
static inline float sum_of(const float values[PANEL]) {
  float sums[PANEL / 4], sum = 0;
  for (size_t i = 0; i < PANEL / 4; i++)
    sums[i] = (values[i] + values[i + PANEL / 4]) +
              (values[i + PANEL / 2] + values[i + 3 * PANEL / 4]);
  for (size_t i = 0; i < PANEL / 4; i++)
    sum += sums[i];
  return sum;
}

/* Writes the softmax weights, and returns the weighted mean of `distances`. */
VECTORISED static float weigh(const float *restrict features,
                              const float *restrict outputs,
                              const float *restrict distances,
                              float *restrict weights) {
  float terms[PANEL];
  for (size_t i = 0; i < PANEL; i++)
    weights[i] = rough_exp(outputs[i] - merit_power / handicap_gain *
                                            expand(features[HANDICAPS + i]));
  float share = 1 / sum_of(weights);
  for (size_t i = 0; i < PANEL; i++) {
    weights[i] = weights[i] * share + 1e-12F; /* never denormal */
    terms[i] = weights[i] * distances[i];
  }
  return sum_of(terms);
}

forecast_t head_forecast(const situation_t *situation,
                         const float features[NET_FEATURES],
                         const float outputs[NET_OUTPUTS]) {
  float distances[PANEL], weights[PANEL];
  float mix = situation->mix, scale = situation->scale;
  for (size_t i = 0; i < PANEL; i++)
    distances[i] = situation->forecasts[i] - mix;
  forecast_t forecast = {.has_quantiles = true};
  forecast.point = greater(mix + weigh(features, outputs, distances, weights) +
                               scale * outputs[CORRECTION],
                           0);
  for (size_t i = 0; i < FORECAST_LEVELS; i++) {
    float power = expf(lesser(
        greater(outputs[QUANTILES + i], -largest_quantile), largest_quantile));
    forecast.quantile[i] = mix + scale * 0.5F * (power - 1 / power);
  }
  return forecast;
}

VECTORISED void head_slopes(const float features[restrict NET_FEATURES],
                            const float outputs[restrict NET_OUTPUTS],
                            float label, float slopes[restrict NET_OUTPUTS]) {
  float distances[PANEL], weights[PANEL];
  for (size_t i = 0; i < PANEL; i++)
    distances[i] = expand(features[i]) * (1 / distance_gain);
  float mean = weigh(features, outputs, distances, weights);
  float error = mean + outputs[CORRECTION] - label;
  float slope =
      copysignf(median_weight, error) / (1 + fabsf(error) / wild_error);
  for (size_t i = 0; i < PANEL; i++) {
    float pull = weights[i] * (distances[i] - mean);
    slopes[i] = slope * lesser(greater(pull, -longest_pull), longest_pull);
  }
  slopes[CORRECTION] = slope;
  float squashed = copysignf(logf(fabsf(label) + sqrtf(1 + label * label)),
                             label); /* asinh */
  for (size_t i = 0; i < FORECAST_LEVELS; i++) {
    float above = outputs[QUANTILES + i] > squashed ? 1 : 0;
    slopes[QUANTILES + i] =
        quantile_weights[i] * (above - (float)forecast_levels[i]);
  }
}
