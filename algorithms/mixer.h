/* One horizon of `auto`: it scores the experts, mixes them by their scores, has
 * the fleet's network refine the mix, and teaches the network what came of it.
 */
#ifndef ALGORITHMS_MIXER_H
#define ALGORITHMS_MIXER_H

#include "algorithms/experts.h"
#include "algorithms/pending.h"
#include "algorithms/quantile_net.h"

typedef struct mixer_record mixer_record_t;

typedef struct {
  quantile_net_t *net; /* may be NULL */
  pending_t pending;
  int8_t *features; /* per pending note */
  mixer_record_t *record;
} mixer_t;

mixer_t mixer_create(size_t horizon, quantile_net_t *net, store_t *store);

/* Takes the value of step `now`. The example for the network goes by `lot`,
 * unless that is NULL. */
void mixer_observe(mixer_t *mixer, int64_t now, float actual,
                   const uint64_t *lot);

/* How far off it has been in the last few steps. */
float mixer_recent_error(const mixer_t *mixer);

typedef struct {
  int64_t now;
  int64_t time; /* of the step to forecast, in epoch seconds */
  const opinions_t *opinions;
  float advice;        /* one more expert's forecast */
  float nearest_error; /* mixer_recent_error at the nearest horizon */
} mixer_input_t;

/* The forecast has quantiles once the network serves. */
forecast_t mixer_forecast(mixer_t *mixer, const mixer_input_t *input);

#endif
