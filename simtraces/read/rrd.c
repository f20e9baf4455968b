/* RRD files, alone or as the tree that collectd's rrdtool plugin writes. */
#include "simtraces/read/rrd.h"

#include "base/util.h"
#include "inputs/rrd_file.h"
#include "inputs/rrd_history.h"
#include "inputs/value_path.h"
#include "simtraces/read/limits.h"

#include <limits.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

/* Steps to ask for, back from the latest value. */
enum { MAX_STEPS = 1 << 22 };

/* Long rows hide the peaks and are easy to forecast, which would flatter every
 * result. They are used only on request, or where there are no others. */
static size_t first_wanted(recording_t *recording, const rrd_series_t *steps) {
  int64_t step = recording->options->step;
  size_t coarse = steps->fine_from > steps->start
                      ? (size_t)((steps->fine_from - steps->start) / step)
                      : 0;
  char time[TIMESTAMP_TEXT_SIZE];
  timestamp_format((double)steps->fine_from, time);
  if (coarse == 0 || (double)steps->fine_from <= recording->options->from)
    return 0;
  if (recording->options->coarse || coarse >= steps->count) {
    recording_warn(recording,
                   "before %s its rows are longer than a step, so peaks are "
                   "hidden and forecasts look better than they are",
                   time);
    return 0;
  }
  recording_warn(recording,
                 "the %.1f days before %s are left out, since their rows are "
                 "longer than a step; use a longer --step, or --coarse",
                 (double)coarse * (double)step / DAY, time);
  return coarse;
}

static int add_steps(recording_t *recording, const char *host,
                     const rrd_series_t *steps) {
  series_t *series = recording_series(recording, host, steps->resource);
  if (series == NULL)
    return -1;
  for (size_t i = first_wanted(recording, steps); i < steps->count; i++) {
    point_t point = {
        (double)(steps->start + (int64_t)i * recording->options->step),
        steps->values[i], .capacity = NAN};
    if (!isnan(point.value) && recording_add(recording, series, point) != 0)
      return -1;
  }
  return 0;
}

static int add_source(recording_t *recording, const rrd_contents_t *contents,
                      size_t source, const selected_t *match) {
  int64_t step = recording->options->step;
  rrd_extent_t extent;
  if (!rrd_contents_extent(contents, source, &extent))
    return recording_series(recording, NULL, match->resource) != NULL ? 0 : -1;
  int64_t end = (extent.until - 1) / step + 1;
  size_t count = min_size((size_t)(end - extent.from / step), MAX_STEPS);
  if (count * contents->source_count > LIMIT_FREE_STEPS)
    return recording_fail(
        recording, 0, "it spreads over more than %d steps; use a longer --step",
        LIMIT_FREE_STEPS);
  rrd_steps_t steps = {.start = (end - (int64_t)count) * step,
                       .step = step,
                       .count = count,
                       .max_value =
                           match->sample.max_rate / match->sample.factor,
                       .values = calloc(count, sizeof(double))};
  if (steps.values == NULL)
    return recording_no_memory(recording);
  rrd_contents_stitch(contents, source, &steps);
  for (size_t i = 0; i < count; i++)
    steps.values[i] *= match->sample.factor;
  rrd_series_t series = {.start = steps.start,
                         .values = steps.values,
                         .count = count,
                         .fine_from = steps.fine_from};
  snprintf(series.resource, sizeof(series.resource), "%s", match->resource);
  int status = add_steps(recording, NULL, &series);
  free(steps.values);
  return status;
}

/* The result points into `path`. */
static value_name_t name_from_place(const recording_t *recording,
                                    char path[PATH_MAX]) {
  if (realpath(recording->path, path) == NULL)
    snprintf(path, PATH_MAX, "/");
  char *file = strrchr(path, '/');
  *file++ = '\0';
  char *ending = strstr(file, ".rrd") != NULL ? strstr(file, ".rrd")
                                              : strstr(file, ".xml");
  if (ending != NULL)
    *ending = '\0';
  return value_name_from_path(recording->host, basename(path), file);
}

int rrd_add_contents(recording_t *recording, const selection_t *selection,
                     const rrd_contents_t *contents) {
  char path[PATH_MAX];
  value_name_t name = name_from_place(recording, path);
  for (size_t i = 0; i < contents->source_count; i++) {
    selected_t matches[SELECTION_MAX_MATCHES];
    name.data_source = contents->source_names[i];
    if (selection_match(selection, &name, matches) == 0 ||
        matches[0].sample.is_multiplier)
      matches[0] =
          (selected_t){.resource = name.data_source, .sample.factor = 1};
    else
      recording_note(recording,
                     "data source %s: its part of %s, by the plugin's rules",
                     name.data_source, matches[0].resource);
    if (add_source(recording, contents, i, &matches[0]) != 0)
      return -1;
  }
  return 0;
}

int read_rrd_file(recording_t *recording, const selection_t *selection) {
  rrd_contents_t contents;
  fault_t fault;
  if (rrd_file_read(recording->path, &contents, &fault) != 0) {
    size_t path =
        min_size(strlen(recording->path) + strlen(": "), strlen(fault.text));
    return recording_fail(recording, 0, "%s", fault.text + path);
  }
  recording_note(recording, "format: an RRD file");
  int status = rrd_add_contents(recording, selection, &contents);
  rrd_contents_free(&contents);
  return status;
}

/* A file that is left out would lower a sum without leaving a gap. */
static int check_unreadable(recording_t *recording,
                            const rrd_history_t *history) {
  if (history->unreadable > 0 && !recording->options->skip_bad)
    return recording_fail(
        recording, 0,
        "cannot read %zu of its files, such as %s; --skip-bad leaves them out",
        history->unreadable, history->why.text);
  if (history->unreadable > 0)
    recording_warn(recording, "unreadable files, left out: %zu, such as %s",
                   history->unreadable, history->why.text);
  return 0;
}

int read_rrd_tree(recording_t *recording, const selection_t *selection) {
  char folder[PATH_MAX];
  snprintf(folder, sizeof(folder), "%s", recording->path);
  char *slash = strrchr(folder, '/');
  if (slash != NULL)
    *slash = '\0';
  rrd_request_t request = {.data_dir = slash != NULL ? folder : ".",
                           .host = slash != NULL ? slash + 1 : folder,
                           .selection = selection,
                           .step = recording->options->step,
                           .span = recording->options->step * MAX_STEPS};
  rrd_history_t history;
  fault_t fault;
  if (rrd_history_read(&request, &history, &fault) != 0)
    return recording_fail(recording, 0, "%s", fault.text);
  recording_note(recording, "format: a host in collectd's RRD tree");
  int status = check_unreadable(recording, &history);
  for (size_t i = 0; status == 0 && i < history.count; i++)
    status = add_steps(recording, history.series[i].host, &history.series[i]);
  rrd_history_free(&history);
  return status;
}
