#include "cli/replay_feed.h"

#include "engine/sample.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

/* As collectd has it: a slash, which would end the field, becomes "_". The
 * readers have already made names printable, and short enough. */
static void name_field(const char *name, char field[ENGINE_NAME_SIZE]) {
  snprintf(field, ENGINE_NAME_SIZE, "%s", name);
  for (char *slash = field; (slash = strchr(slash, '/')) != NULL;)
    *slash = '_';
}

static int add_series(feed_t *feed, const trace_t *trace,
                      const trace_column_t *column, fault_t *fault) {
  char host[ENGINE_NAME_SIZE], resource[ENGINE_NAME_SIZE], *input, *output;
  name_field(trace->host, host);
  name_field(column->resource, resource);
  if (asprintf(&input, "%s/replay-%s/gauge", host, resource) < 0)
    return FAULT(fault, "out of memory");
  if (asprintf(&output, "%s/forecast-%s/gauge-actual", host, resource) < 0) {
    free(input);
    return FAULT(fault, "out of memory");
  }
  feed->series[feed->count++] = (feed_series_t){.input = input,
                                                .output = output,
                                                .trace = trace,
                                                .values = column->mean,
                                                .start = trace->start};
  int64_t last = trace->start + ((int64_t)trace->length - 1) * trace->step;
  feed->first = trace->start < feed->first ? trace->start : feed->first;
  feed->last = last > feed->last ? last : feed->last;
  return 0;
}

static int compare_series(const void *left, const void *right) {
  return strcmp(((const feed_series_t *)left)->output,
                ((const feed_series_t *)right)->output);
}

int feed_init(feed_t *feed, const trace_set_t *set, fault_t *fault) {
  size_t columns = 0;
  for (size_t i = 0; i < set->count; i++)
    columns += set->traces[i].column_count;
  *feed = (feed_t){.first = INT64_MAX, .last = INT64_MIN};
  if (columns == 0)
    return FAULT(fault, "the traces hold nothing to send");
  feed->series = calloc(columns, sizeof(*feed->series));
  if (feed->series == NULL)
    return FAULT(fault, "out of memory");
  for (size_t i = 0; i < set->count; i++)
    for (size_t j = 0; j < set->traces[i].column_count; j++)
      if (add_series(feed, &set->traces[i], &set->traces[i].columns[j],
                     fault) != 0)
        return -1;
  qsort(feed->series, feed->count, sizeof(*feed->series), compare_series);
  for (size_t i = 1; i < feed->count; i++)
    if (compare_series(&feed->series[i - 1], &feed->series[i]) == 0)
      return FAULT(fault, "two series would both be %s in collectd; rename one",
                   feed->series[i].input);
  return 0;
}

void feed_free(feed_t *feed) {
  for (size_t i = 0; i < feed->count; i++) {
    free(feed->series[i].input);
    free(feed->series[i].output);
  }
  free(feed->series);
}

void feed_shift(feed_t *feed, int64_t unit, int64_t now) {
  int64_t room = now - (feed->last + feed->series[0].trace->step);
  int64_t shift = room - (room % unit + unit) % unit;
  for (size_t i = 0; i < feed->count; i++)
    feed->series[i].start += shift;
  feed->first += shift;
  feed->last += shift;
}

int64_t feed_next_time(const feed_series_t *series) {
  if (series->sent == series->trace->length)
    return INT64_MAX;
  return series->start + (int64_t)series->sent * series->trace->step;
}

static int compare_output(const void *output, const void *series) {
  return strcmp(output, ((const feed_series_t *)series)->output);
}

feed_series_t *feed_find(const feed_t *feed, const char *output) {
  return bsearch(output, feed->series, feed->count, sizeof(*feed->series),
                 compare_output);
}
