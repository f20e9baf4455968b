#include "simtraces/portrait.h"

#include "algorithms/autocorrelation.h"
#include "algorithms/blas.h"
#include "algorithms/ranks.h"
#include "algorithms/rcorr.h"
#include "base/util.h"

#include <float.h>
#include <stdlib.h>

enum { MAX_LAG = 10080 }; /* steps: a week of minutes */

column_summary_t portrait_summarise(const trace_t *trace,
                                    const trace_column_t *column) {
  column_summary_t summary = {.least = NAN, .most = NAN, .capacity = NAN};
  long double sum = 0;
  for (size_t i = 0; i < trace->length; i++) {
    if (isnan(column->mean[i]))
      continue;
    summary.known++;
    sum += column->mean[i];
    summary.least = fmin(summary.least, column->mean[i]);
    summary.most = fmax(summary.most, column->mean[i]);
    if (column->capacity != NULL)
      summary.capacity = fmax(summary.capacity, column->capacity[i]);
  }
  summary.mean = (double)(sum / summary.known);
  return summary;
}

static size_t first_step(const trace_t *trace) {
  return trace->length - min_size(trace->length, PORTRAIT_MAX_STEPS);
}

static int correlate(const trace_t *trace, portrait_t *portrait) {
  size_t count = portrait->column_count, first = first_step(trace);
  portrait->spearman = calloc(count * count + 1, sizeof(*portrait->spearman));
  if (portrait->spearman == NULL)
    return -1;
  for (size_t i = 0; i < count; i++)
    for (size_t j = 0; j <= i; j++) {
      double *cell = &portrait->spearman[i * count + j];
      if (ranks_spearman(portrait->columns[i]->mean + first,
                         portrait->columns[j]->mean + first,
                         trace->length - first, cell) != 0)
        return -1;
      portrait->spearman[j * count + i] = *cell;
    }
  return 0;
}

static int fill_history(const trace_t *trace, const trace_column_t *column,
                        history_t *history) {
  *history = history_create(PORTRAIT_MAX_STEPS, 0);
  for (size_t i = first_step(trace); i < trace->length; i++)
    if (history_push(history, (float)clamp(column->mean[i], 0, FLT_MAX)) != 0)
      return -1;
  return 0;
}

static int choose_inputs(portrait_t *portrait, const history_t *histories,
                         size_t target) {
  model_peer_t peers[MODEL_MAX_PEERS];
  model_view_t view = {.target = &histories[target], .peers = peers};
  for (size_t i = 0; i < portrait->column_count; i++)
    if (i != target)
      peers[view.peer_count++] =
          (model_peer_t){.key = (int64_t)i + 1, .history = &histories[i]};
  rcorr_t chosen;
  if (rcorr_select(&chosen, &view, PORTRAIT_MAX_STEPS, RCORR_THRESHOLD) != 0)
    return -1;
  for (size_t i = 0; i < chosen.count; i++)
    portrait->inputs[portrait->input_count++] =
        portrait->columns[chosen.keys[i] - 1]->resource;
  return 0;
}

/* A few steps, then the spans in which demand tends to repeat. */
static void choose_lags(portrait_t *portrait, int64_t step, size_t count) {
  const int64_t seconds[PORTRAIT_MAX_LAGS] = {
      step, 2 * step, 3 * step, 6 * step, 12 * step,
      HOUR, DAY / 4,  DAY / 2,  DAY,      WEEK};
  for (size_t i = 0, last = 0; i < PORTRAIT_MAX_LAGS; i++) {
    size_t lag = (size_t)(seconds[i] / step);
    if (seconds[i] % step == 0 && lag > last &&
        lag <= min_size(count / 2, MAX_LAG))
      last = portrait->lags[portrait->lag_count++] = lag;
  }
}

static int test_series(portrait_t *portrait, const history_t *history,
                       int64_t step) {
  choose_lags(portrait, step, history->count);
  size_t longest =
      portrait->lag_count > 0 ? portrait->lags[portrait->lag_count - 1] : 0;
  float *values = calloc(history->count, sizeof(*values));
  double *correlations = calloc(longest + 1, sizeof(*correlations));
  int status = values != NULL && correlations != NULL ? 0 : -1;
  if (status == 0) {
    history_fill(history, history->count, values);
    autocorrelation(values, history->count, longest, correlations);
    for (size_t i = 0; i < portrait->lag_count; i++)
      portrait->autocorrelations[i] = correlations[portrait->lags[i]];
    blas_enter();
    portrait->has_adf = adf_test(values, history->count, &portrait->adf,
                                 &portrait->why_no_adf) == 0;
    blas_leave();
  }
  free(values);
  free(correlations);
  return status;
}

int portrait_draw(const trace_t *trace, const trace_column_t *target,
                  portrait_t *portrait) {
  *portrait = (portrait_t){
      .column_count = min_size(trace->column_count, PORTRAIT_MAX_COLUMNS)};
  size_t position =
      min_size((size_t)(target - trace->columns), PORTRAIT_MAX_COLUMNS - 1);
  history_t histories[PORTRAIT_MAX_COLUMNS] = {0};
  int status = 0;
  for (size_t i = 0; status == 0 && i < portrait->column_count; i++) {
    portrait->columns[i] = i == position ? target : &trace->columns[i];
    status = fill_history(trace, portrait->columns[i], &histories[i]);
  }
  if (status != 0 || correlate(trace, portrait) != 0 ||
      choose_inputs(portrait, histories, position) != 0 ||
      test_series(portrait, &histories[position], trace->step) != 0)
    status = -1;
  for (size_t i = 0; i < portrait->column_count; i++)
    history_free(&histories[i]);
  return status;
}
