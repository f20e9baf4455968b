/* What the fleet's network is shown, what its outputs mean, and their loss.
 *
 * It is shown a panel of forecasts and how each has done lately, measured from
 * their mix in units of the series' typical error, so that one network fits
 * series of any size. It answers with a weight for each forecast and a
 * correction, which give the median; and with the upper quantiles. Weighing
 * lets it pick one forecast exactly, however far that is from the mix. */
#ifndef ALGORITHMS_NET_HEAD_H
#define ALGORITHMS_NET_HEAD_H

#include "algorithms/forecast.h"

#include <stdint.h>

enum {
  PANEL = 32,
  CIRCUMSTANCES = 36,
  NET_FEATURES = 2 * PANEL + CIRCUMSTANCES,
  NET_OUTPUTS = PANEL + 1 + FORECAST_LEVELS,
};

typedef struct {
  float mix;
  float scale; /* the typical error; positive */
  float forecasts[PANEL];
  float merits[PANEL]; /* the best mean error over its own: up to 1 */
  float circumstances[CIRCUMSTANCES]; /* anything else, of size about 1 */
} situation_t;

/* A byte a feature, on a logarithmic scale. */
void head_encode(const situation_t *situation, int8_t bytes[NET_FEATURES]);
void head_decode(const int8_t bytes[NET_FEATURES],
                 float features[NET_FEATURES]);

/* What came true, as the network learns it: the mix's error over the scale. */
float head_label(float error, float scale);

/* Outputs for a network that knows nothing: about the mix, with a heavy tail.
 */
void head_first_outputs(float outputs[NET_OUTPUTS]);

forecast_t head_forecast(const situation_t *situation,
                         const float features[NET_FEATURES],
                         const float outputs[NET_OUTPUTS]);

/* The gradient of one example's loss. */
void head_slopes(const float features[NET_FEATURES],
                 const float outputs[NET_OUTPUTS], float label,
                 float slopes[NET_OUTPUTS]);

#endif
