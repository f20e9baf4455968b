/* The cheap forecasts that `auto` mixes. Each is right for some kind of series:
 * a steady level, a drift, a job on a timer, a daily or weekly shape. */
#ifndef ALGORITHMS_EXPERTS_H
#define ALGORITHMS_EXPERTS_H

#include "algorithms/lag_search.h"

enum { EXPERTS = 31, HINTS = 14, STIRRINGS = 4 };

/* What the experts keep from step to step. */
typedef struct {
  int64_t step; /* seconds */
  float *running;
  lag_search_t lag_search;
} experts_t;

/* All are finite. */
typedef struct {
  float forecasts[EXPERTS]; /* the first are the last values */
  float hints[HINTS]; /* no forecasts, but how far the series is known to go */
  float stirrings[STIRRINGS]; /* the last value over earlier ones, as logs: a
                                 quiet host often stirs before it jumps */
  size_t forecast_count, hint_count;
} opinions_t;

/* What all horizons share at one step. */
typedef struct {
  opinions_t opinions; /* those that ignore the horizon */
  float level, steady; /* medians of the last 5 and 12 steps */
  lags_t lags;
} survey_t;

experts_t experts_create(int64_t step, store_t *store);

/* Learns from the latest step. */
void experts_observe(experts_t *experts, const history_t *history);

survey_t experts_survey(const experts_t *experts, const history_t *history);

opinions_t experts_forecast(const experts_t *experts, const history_t *history,
                            const survey_t *survey, size_t horizon);

#endif
