/* Finds a series' periods, whatever they are: for each lag it keeps the mean
 * distance between a value and the one that many steps before. */
#ifndef ALGORITHMS_LAG_SEARCH_H
#define ALGORITHMS_LAG_SEARCH_H

#include "algorithms/history.h"
#include "base/store.h"

/* At five minutes a step, that is a day of 25 hours. */
enum { LONGEST_LAG = 304 };

typedef struct {
  float *slow, *fast; /* two memories of the distances, longest lag first */
} lag_search_t;

/* In steps. */
typedef struct {
  size_t short_period, long_period; /* over days */
  size_t likeness; /* where the last few steps were seen before */
} lags_t;

lag_search_t lag_search_create(store_t *store);

/* Takes the latest step, a value; `least_rate` speeds up a young search. */
void lag_search_observe(lag_search_t *search, const history_t *history,
                        float least_rate);

lags_t lag_search_best(const lag_search_t *search);

#endif
