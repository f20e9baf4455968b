/* collectd-forecast inspect: how traces were read, and what they are like. */
#include "base/parallel.h"
#include "base/util.h"
#include "cli/inspect_text.h"
#include "cli/results.h"
#include "cli/trace_options.h"
#include "simtraces/portrait.h"

#include <stdlib.h>
#include <string.h>

extern const command_t command_inspect;

typedef struct {
  trace_options_t traces;
  bool brief, json;
  trace_set_t set;
  json_t **hosts; /* one for each trace */
} inspection_t;

static json_t *whole(size_t count) { return json_integer((json_int_t)count); }

static json_t *describe_reading(const char *lines) {
  json_t *list = json_array();
  for (size_t length; *lines != '\0'; lines += length + 1) {
    length = strcspn(lines, "\n");
    list = result_append(list, json_stringn_nocheck(lines, length));
  }
  return list;
}

static json_t *describe_column(const trace_t *trace,
                               const trace_column_t *column) {
  column_summary_t summary = portrait_summarise(trace, column);
  return json_pack(
      "{s:o, s:o, s:o, s:o, s:o, s:o, s:o}", "resource",
      result_name(column->resource), "steps", whole(summary.known), "missing",
      whole(trace->length - summary.known), "mean", result_number(summary.mean),
      "min", result_number(summary.least), "max", result_number(summary.most),
      "capacity", result_number(summary.capacity));
}

static json_t *describe_spearman(const portrait_t *portrait) {
  json_t *matrix = json_object();
  for (size_t i = 0; i < portrait->column_count; i++) {
    json_t *row = json_object();
    for (size_t j = 0; j < portrait->column_count; j++)
      row = result_set(
          row, portrait->columns[j]->resource,
          result_number(portrait->spearman[i * portrait->column_count + j]));
    matrix = result_set(matrix, portrait->columns[i]->resource, row);
  }
  return matrix;
}

static json_t *describe_adf(const portrait_t *portrait) {
  const adf_t *adf = &portrait->adf;
  if (!portrait->has_adf)
    return json_pack("{s:s}", "skipped", portrait->why_no_adf.text);
  return json_pack("{s:o, s:o, s:o}", "statistic",
                   result_number(adf->statistic), "p_value",
                   result_number(adf->p_value), "lags", whole(adf->lags));
}

static json_t *describe_portrait(const portrait_t *portrait, int64_t step) {
  json_t *inputs = json_array(), *lags = json_array();
  for (size_t i = 0; i < portrait->input_count; i++)
    inputs = result_append(inputs, result_name(portrait->inputs[i]));
  for (size_t i = 0; i < portrait->lag_count; i++)
    lags = result_append(
        lags,
        json_pack("{s:o, s:o}", "lag", whole(portrait->lags[i] * (size_t)step),
                  "value", result_number(portrait->autocorrelations[i])));
  return json_pack("{s:o, s:o, s:o, s:o}", "spearman",
                   describe_spearman(portrait), "inputs", inputs,
                   "autocorrelation", lags, "adf", describe_adf(portrait));
}

static json_t *add_statistics(json_t *host, const trace_t *trace,
                              const char *resource) {
  const trace_column_t *target = trace_column(trace, resource);
  if (target == NULL)
    target = &trace->columns[0];
  portrait_t portrait;
  json_t *more = portrait_draw(trace, target, &portrait) == 0
                     ? describe_portrait(&portrait, trace->step)
                     : NULL;
  free(portrait.spearman);
  return result_merge(result_set(host, "target", result_name(target->resource)),
                      more);
}

static void describe_host(void *context, size_t index) {
  inspection_t *inspection = context;
  const trace_t *trace = &inspection->set.traces[index];
  json_t *resources = json_array();
  for (size_t i = 0; i < trace->column_count; i++)
    resources =
        result_append(resources, describe_column(trace, &trace->columns[i]));
  json_t *host = json_pack(
      "{s:o, s:o, s:I, s:I, s:I, s:o}", "host", result_name(trace->host),
      "reading", describe_reading(trace->reading), "step",
      (json_int_t)trace->step, "start", (json_int_t)trace->start, "end",
      (json_int_t)trace->start + (json_int_t)trace->length * trace->step,
      "resources", resources);
  inspection->hosts[index] =
      inspection->brief
          ? host
          : add_statistics(host, trace, inspection->traces.resource);
}

static double add_to(json_t *total, const char *key, double more) {
  return more + json_number_value(json_object_get(total, key));
}

/* Adds a host's resource to the totals, which are keyed by its name. */
static json_t *add_to_totals(json_t *totals, json_t *resource) {
  const char *name = json_string_value(json_object_get(resource, "resource"));
  json_t *total = json_object_get(totals, name);
  double steps = add_to(total, "steps", result_get(resource, "steps")),
         mean = add_to(total, "mean", 0);
  mean += (result_get(resource, "mean") - mean) *
          (result_get(resource, "steps") / steps);
  return result_set(
      totals, name,
      json_pack("{s:s, s:o, s:o, s:o, s:o}", "resource", name, "hosts",
                whole((size_t)add_to(total, "hosts", 1)), "steps",
                whole((size_t)steps), "missing",
                whole((size_t)add_to(total, "missing",
                                     result_get(resource, "missing"))),
                "mean", result_number(mean)));
}

static json_t *describe_all(inspection_t *inspection) {
  inspection->hosts = calloc(inspection->set.count, sizeof(*inspection->hosts));
  if (inspection->hosts == NULL)
    return NULL;
  json_object_seed(0); /* before there are threads */
  parallel_for(inspection->set.count, inspection->traces.threads, describe_host,
               inspection);
  json_t *hosts = json_array(), *totals = json_object(), *list = json_array(),
         *total;
  for (size_t i = 0; i < inspection->set.count; i++) {
    json_t *resources = json_object_get(inspection->hosts[i], "resources");
    for (size_t j = 0; j < json_array_size(resources); j++)
      totals = add_to_totals(totals, json_array_get(resources, j));
    hosts = result_append(hosts, inspection->hosts[i]);
  }
  free(inspection->hosts);
  const char *name;
  json_object_foreach(totals, name, total) {
    list = result_append(list, json_incref(total));
  }
  if (totals == NULL)
    list = result_append(list, NULL);
  json_decref(totals);
  return json_pack("{s:o, s:o}", "hosts", hosts, "totals", list);
}

static int run(int argc, char **argv) {
  inspection_t inspection = {.traces = trace_options_defaults()};
  const option_t items[] = {
      {"brief", NULL, option_switch, &inspection.brief,
       "leave out the correlations and the ADF test"},
      {"json", NULL, option_switch, &inspection.json, "print JSON"},
  };
  options_t options = {0};
  options_add(&options, items, COUNT_OF(items));
  trace_options_add(&options, &inspection.traces);
  int status;
  if (!options_parse(&options, &command_inspect, &argc, &argv, &status))
    return status;
  inspection.traces.all_columns = true;
  status = trace_options_read(&inspection.traces, argc, argv, &inspection.set);
  if (status != 0)
    return status;
  json_t *result = describe_all(&inspection);
  if (result == NULL)
    status = command_fail(EXIT_BAD_DATA, "out of memory");
  else if (inspection.json)
    status = result_print(result);
  else
    inspect_print(result);
  json_decref(result);
  trace_set_free(&inspection.set);
  return status;
}

const command_t command_inspect = {
    "inspect", "TRACE...", "Show how traces are read, and their statistics",
    run};
