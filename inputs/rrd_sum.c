#include "inputs/rrd_sum.h"

#include "base/util.h"

#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

/* A file that ends up to this long before the others is taken to have its last
 * values still in a write cache. One that ends earlier is of a device that has
 * gone. */
enum { CACHE_LAG_SECONDS = 15 * MINUTE };

/* The sources of one resource that share a rank. */
typedef struct {
  selected_t kind; /* of its first source; the resource is `resource` */
  char resource[ENGINE_NAME_SIZE];
  double *values;
  size_t complete; /* the steps from here on lack a source that lags */
  int64_t fine_from;
} layer_t;

struct rrd_sum {
  rrd_steps_t steps; /* its values are scratch space */
  layer_t *layers;
  size_t layer_count;
};

rrd_sum_t *rrd_sum_create(int64_t start, int64_t step, size_t count) {
  rrd_sum_t *sum = calloc(1, sizeof(*sum));
  double *values = calloc(count, sizeof(*values));
  if (sum == NULL || values == NULL) {
    free(sum);
    free(values);
    return NULL;
  }
  sum->steps = (rrd_steps_t){
      .start = start, .step = step, .count = count, .values = values};
  return sum;
}

void rrd_sum_destroy(rrd_sum_t *sum) {
  if (sum == NULL)
    return;
  for (size_t i = 0; i < sum->layer_count; i++)
    free(sum->layers[i].values);
  free(sum->layers);
  free(sum->steps.values);
  free(sum);
}

static int compare_series(const layer_t *a, const layer_t *b) {
  int order = strcmp(a->kind.host, b->kind.host);
  return order != 0 ? order : strcmp(a->resource, b->resource);
}

/* Within a series: the multiplier, then the ranks in order. */
static int precedence(const layer_t *layer) {
  return layer->kind.sample.is_multiplier ? -1 : layer->kind.sample.rank;
}

static int compare_layers(const void *a, const void *b) {
  int order = compare_series(a, b);
  return order != 0 ? order : precedence(a) - precedence(b);
}

static layer_t *layer_for(rrd_sum_t *sum, const selected_t *match) {
  layer_t layer = {.kind = *match, .complete = sum->steps.count};
  layer.kind.resource = NULL;
  snprintf(layer.resource, sizeof(layer.resource), "%s", match->resource);
  for (size_t i = 0; i < sum->layer_count; i++)
    if (compare_layers(&sum->layers[i], &layer) == 0)
      return &sum->layers[i];
  layer_t *grown =
      reallocarray(sum->layers, sum->layer_count + 1, sizeof(*grown));
  if (grown == NULL)
    return NULL;
  sum->layers = grown;
  layer.values = calloc(sum->steps.count, sizeof(*layer.values));
  if (layer.values == NULL)
    return NULL;
  for (size_t i = 0; i < sum->steps.count; i++)
    layer.values[i] = NAN;
  grown[sum->layer_count] = layer;
  return &grown[sum->layer_count++];
}

/* The number of values up to and with the last known one. */
static size_t known_end(const double *values, size_t count) {
  while (count > 0 && isnan(values[count - 1]))
    count--;
  return count;
}

static size_t known_start(const double *values, size_t count) {
  size_t first = 0;
  while (first < count && isnan(values[first]))
    first++;
  return first;
}

int rrd_sum_add(rrd_sum_t *sum, const selected_t *match,
                const rrd_contents_t *contents, size_t source) {
  rrd_steps_t *steps = &sum->steps;
  double factor = match->sample.factor;
  steps->max_value = match->sample.max_rate / factor;
  rrd_contents_stitch(contents, source, steps);
  size_t end = known_end(steps->values, steps->count);
  if (end == 0)
    return 0;
  layer_t *layer = layer_for(sum, match);
  if (layer == NULL)
    return -1;
  for (size_t i = 0; i < end; i++)
    if (!isnan(steps->values[i]))
      layer->values[i] = (isnan(layer->values[i]) ? 0 : layer->values[i]) +
                         factor * steps->values[i];
  if (steps->count - end <= steps_in(CACHE_LAG_SECONDS, steps->step))
    layer->complete = min_size(layer->complete, end);
  if (steps->fine_from > layer->fine_from)
    layer->fine_from = steps->fine_from;
  return 0;
}

/* The last known number of cores holds until the next; the first one also
 * holds before it. */
static void multiply(double *shares, const double *cores, size_t count) {
  double known = cores[known_start(cores, count)];
  for (size_t i = 0; i < count; i++) {
    known = isnan(cores[i]) ? known : cores[i];
    shares[i] *= known;
  }
}

/* Leaves one series in sum->steps: in each step, its first layer that has a
 * value. Returns the number of steps that are complete. */
static size_t merge_layers(rrd_sum_t *sum, layer_t *layers, size_t count) {
  rrd_steps_t *steps = &sum->steps;
  const layer_t *cores = layers->kind.sample.is_multiplier ? layers : NULL;
  size_t complete = steps->count;
  steps->fine_from = steps->start;
  for (size_t i = 0; i < steps->count; i++)
    steps->values[i] = NAN;
  for (layer_t *layer = layers + (cores != NULL); layer < layers + count;
       layer++) {
    if (layer->kind.sample.is_share && cores != NULL)
      multiply(layer->values, cores->values, steps->count);
    for (size_t i = 0; i < steps->count; i++) {
      if (!isnan(steps->values[i]) || !isfinite(layer->values[i]))
        continue;
      steps->values[i] = layer->values[i];
      if (i >= layer->complete)
        complete = min_size(complete, i);
      int64_t end = steps->start + (int64_t)(i + 1) * steps->step;
      if (end <= layer->fine_from && end > steps->fine_from)
        steps->fine_from = end;
    }
  }
  return complete;
}

static int append_series(rrd_sum_t *sum, layer_t *layers, size_t count,
                         rrd_history_t *history) {
  const rrd_steps_t *steps = &sum->steps;
  size_t end = known_end(steps->values, merge_layers(sum, layers, count));
  size_t first = known_start(steps->values, end);
  if (first == end)
    return 0;
  rrd_series_t *grown =
      reallocarray(history->series, history->count + 1, sizeof(*grown));
  if (grown == NULL)
    return -1;
  history->series = grown;
  rrd_series_t series = {.start = steps->start + (int64_t)first * steps->step,
                         .values = calloc(end - first, sizeof(double)),
                         .count = end - first};
  if (series.values == NULL)
    return -1;
  memcpy(series.values, steps->values + first, series.count * sizeof(double));
  memcpy(series.host, layers->kind.host, sizeof(series.host));
  memcpy(series.resource, layers->resource, sizeof(series.resource));
  series.fine_from =
      steps->fine_from > series.start ? steps->fine_from : series.start;
  grown[history->count++] = series;
  return 0;
}

int rrd_sum_finish(rrd_sum_t *sum, rrd_history_t *history) {
  if (sum->layer_count == 0)
    return 0;
  qsort(sum->layers, sum->layer_count, sizeof(*sum->layers), compare_layers);
  for (size_t first = 0, end = 0; first < sum->layer_count; first = end) {
    while (end < sum->layer_count &&
           compare_series(&sum->layers[first], &sum->layers[end]) == 0)
      end++;
    if (append_series(sum, &sum->layers[first], end - first, history) != 0)
      return -1;
  }
  return 0;
}
