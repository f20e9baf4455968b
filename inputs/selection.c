#include "inputs/selection.h"

#include "base/pattern.h"
#include "base/random.h"
#include "base/util.h"
#include "inputs/devices.h"

#include <inttypes.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

/* Of several ways to report one resource, the first here that is present in a
 * step is the one that counts. */
enum {
  RANK_REPLAY,
  RANK_METRIC,
  RANK_HOST, /* plus a device's layer, or a CPU shape */
  RANK_GUEST = RANK_HOST + 8,
  RANK_GUEST_PARTS,
};

enum {
  SHAPE_CORE_TICKS,
  SHAPE_CORE_STATES,
  SHAPE_CORE_ACTIVE,
  SHAPE_ALL_STATES,
  SHAPE_ALL_ACTIVE,
};

/* From a value, or its rate, to busy cores. */
static const double PER_TICK = 0.01;
static const double PER_PERCENT = 0.01;
static const double PER_NANOSECOND = 1e-9;

/* Rates beyond these are counters that jumped. One core gets some slack, as a
 * busy daemon stamps a reading early or late. The disk plugin takes a reset for
 * a wrap of 2 TiB, which is above its limit for intervals up to a minute. */
static const double MAX_CORES_PER_CORE = 2;
static const double MAX_CORES_PER_HOST = 4096;
#define MAX_INTERFACE_BYTES_PER_SECOND 2e11
#define MAX_DISK_BYTES_PER_SECOND 3.2e10

/* A value with a data source for each direction. */
typedef struct {
  const char *type;
  const char *data_sources[2];
  const char *resources[2];
  double max_rate;
  device_layer_t (*layer_of)(const char *device);
} traffic_t;

static const traffic_t traffic_of[] = {
    [DEVICE_INTERFACE] = {"if_octets",
                          {"rx", "tx"},
                          {"net_rx", "net_tx"},
                          MAX_INTERFACE_BYTES_PER_SECOND,
                          interface_layer},
    [DEVICE_DISK] = {"disk_octets",
                     {"read", "write"},
                     {"disk_read", "disk_write"},
                     MAX_DISK_BYTES_PER_SECOND,
                     disk_layer},
};

typedef struct {
  pattern_t **patterns;
  size_t count;
} pattern_list_t;

/* The fields that a <Metric> block can match; the data source is the last. */
enum { METRIC_FIELDS = 5 };

typedef struct {
  char *resource;
  pattern_t *fields[METRIC_FIELDS];
  double scale;
} metric_rule_t;

struct selection {
  pattern_list_t included[DEVICE_KINDS], excluded[DEVICE_KINDS];
  metric_rule_t *metrics;
  size_t metric_count;
};

/* Setting up */

selection_t *selection_create(void) { return calloc(1, sizeof(selection_t)); }

static void free_patterns(pattern_list_t *list) {
  for (size_t i = 0; i < list->count; i++)
    pattern_destroy(list->patterns[i]);
  free(list->patterns);
}

static void free_metric(metric_rule_t *rule) {
  for (size_t i = 0; i < METRIC_FIELDS; i++)
    pattern_destroy(rule->fields[i]);
  free(rule->resource);
}

void selection_destroy(selection_t *selection) {
  if (selection == NULL)
    return;
  for (size_t kind = 0; kind < DEVICE_KINDS; kind++) {
    free_patterns(&selection->included[kind]);
    free_patterns(&selection->excluded[kind]);
  }
  for (size_t i = 0; i < selection->metric_count; i++)
    free_metric(&selection->metrics[i]);
  free(selection->metrics);
  free(selection);
}

int selection_add_device(selection_t *selection, device_kind_t kind,
                         bool include, const char *pattern, fault_t *fault) {
  pattern_list_t *list =
      include ? &selection->included[kind] : &selection->excluded[kind];
  pattern_t **grown =
      reallocarray(list->patterns, list->count + 1, sizeof(*grown));
  if (grown == NULL)
    return FAULT(fault, "out of memory");
  list->patterns = grown;
  grown[list->count] = pattern_create(pattern, fault);
  if (grown[list->count] == NULL)
    return -1;
  list->count++;
  return 0;
}

static int compile_metric(const metric_t *metric, metric_rule_t *rule,
                          fault_t *fault) {
  const char *fields[METRIC_FIELDS] = {metric->plugin, metric->plugin_instance,
                                       metric->type, metric->type_instance,
                                       metric->data_source};
  size_t given = 0;
  for (size_t i = 0; i < METRIC_FIELDS; i++) {
    if (fields[i] == NULL)
      continue;
    given++;
    rule->fields[i] = pattern_create(fields[i], fault);
    if (rule->fields[i] == NULL)
      return -1;
  }
  if (given == 0)
    return FAULT(fault, "it would add up every value: give Plugin, "
                        "PluginInstance, Type, TypeInstance or DataSource");
  rule->scale = metric->scale;
  rule->resource = strdup(metric->resource);
  return rule->resource != NULL ? 0 : FAULT(fault, "out of memory");
}

int selection_add_metric(selection_t *selection, const metric_t *metric,
                         fault_t *fault) {
  size_t length = metric->resource != NULL ? strlen(metric->resource) : 0;
  if (length == 0 || length >= ENGINE_NAME_SIZE ||
      strchr(metric->resource, '/') != NULL)
    return FAULT(fault, "a resource's name has 1 to %d bytes and no slash",
                 ENGINE_NAME_SIZE - 1);
  if (!isfinite(metric->scale) || metric->scale <= 0)
    return FAULT(fault, "Scale must be a number above 0");
  metric_rule_t *grown = reallocarray(
      selection->metrics, selection->metric_count + 1, sizeof(*grown));
  if (grown == NULL)
    return FAULT(fault, "out of memory");
  selection->metrics = grown;
  metric_rule_t rule = {0};
  if (compile_metric(metric, &rule, fault) != 0) {
    free_metric(&rule);
    return -1;
  }
  grown[selection->metric_count++] = rule;
  return 0;
}

/* Matching. Here a NULL data source stands for any. */

/* What a rule makes of a value. */
typedef struct {
  const char *resource; /* NULL if it does not count */
  const char *tenant;   /* the cgroup or guest that it belongs to, or NULL */
  sample_t sample;
} verdict_t;

static const verdict_t IGNORED = {0};

static bool equal(const char *a, const char *b) {
  return a[0] == b[0] && strcmp(a, b) == 0;
}

static verdict_t counts_as(const char *resource, int rank, double factor,
                           double max_rate) {
  return (verdict_t){.resource = resource,
                     .sample = {.factor = factor,
                                .max_rate = max_rate,
                                .rank = (uint8_t)rank}};
}

static bool is_listed(const pattern_list_t *list, const char *name) {
  for (size_t i = 0; i < list->count; i++)
    if (pattern_matches(list->patterns[i], name))
      return true;
  return false;
}

static bool state_counts(const selection_t *selection, const char *state) {
  if (is_listed(&selection->excluded[DEVICE_CPU_STATE], state))
    return false;
  if (selection->included[DEVICE_CPU_STATE].count > 0)
    return is_listed(&selection->included[DEVICE_CPU_STATE], state);
  return state[0] != '\0' && !equal(state, "idle") && !equal(state, "wait") &&
         !equal(state, "steal");
}

static verdict_t judge_cpu(const selection_t *selection,
                           const value_name_t *name) {
  const char *core = name->plugin_instance;
  bool per_core = core[0] != '\0';
  /* The aggregation plugin can be set to write cpu-sum or cpu-average. */
  if (core[strspn(core, "0123456789")] != '\0')
    return IGNORED;
  if (!per_core && equal(name->type, "count")) {
    verdict_t verdict = counts_as("cpu", RANK_HOST + SHAPE_ALL_STATES, 1, 0);
    verdict.sample.is_multiplier = true;
    return verdict;
  }
  bool is_active = equal(name->type_instance, "active");
  if (!is_active && !state_counts(selection, name->type_instance))
    return IGNORED;
  if (per_core && !is_active && equal(name->type, "cpu"))
    return counts_as("cpu", RANK_HOST + SHAPE_CORE_TICKS, PER_TICK,
                     MAX_CORES_PER_CORE);
  if (!equal(name->type, "percent"))
    return IGNORED;
  int shape = per_core ? (is_active ? SHAPE_CORE_ACTIVE : SHAPE_CORE_STATES)
                       : (is_active ? SHAPE_ALL_ACTIVE : SHAPE_ALL_STATES);
  verdict_t verdict = counts_as("cpu", RANK_HOST + shape, PER_PERCENT, 0);
  verdict.sample.is_share = !per_core;
  return verdict;
}

static verdict_t judge_direction(const traffic_t *traffic,
                                 const char *data_source, int rank) {
  for (size_t i = 0; i < COUNT_OF(traffic->data_sources); i++)
    if (data_source == NULL || equal(data_source, traffic->data_sources[i]))
      return counts_as(traffic->resources[i], rank, 1, traffic->max_rate);
  return IGNORED;
}

static verdict_t judge_device(const selection_t *selection, device_kind_t kind,
                              const value_name_t *name) {
  const traffic_t *traffic = &traffic_of[kind];
  if (!equal(name->type, traffic->type))
    return IGNORED;
  /* Before collectd 5, the interface was the type instance. */
  const char *device = name->plugin_instance[0] != '\0' ? name->plugin_instance
                                                        : name->type_instance;
  const pattern_list_t *included = &selection->included[kind];
  device_layer_t layer = included->count == 0 ? traffic->layer_of(device)
                         : is_listed(included, device) ? LAYER_PHYSICAL
                                                       : LAYER_VIRTUAL;
  if (layer == LAYER_VIRTUAL || is_listed(&selection->excluded[kind], device))
    return IGNORED;
  return judge_direction(traffic, name->data_source, RANK_HOST + (int)layer);
}

static verdict_t judge_guest_value(const selection_t *selection,
                                   const value_name_t *name) {
  if (equal(name->type, "virt_cpu_total"))
    return counts_as("cpu", RANK_GUEST, PER_NANOSECOND, MAX_CORES_PER_HOST);
  if (equal(name->type, "virt_vcpu"))
    return counts_as("cpu", RANK_GUEST_PARTS, PER_NANOSECOND,
                     MAX_CORES_PER_CORE);
  if (equal(name->type, "memory") && equal(name->type_instance, "rss"))
    return counts_as("memory", RANK_GUEST, 1, 0);
  for (size_t kind = 0; kind < COUNT_OF(traffic_of); kind++)
    if (equal(name->type, traffic_of[kind].type) &&
        !is_listed(&selection->excluded[kind], name->type_instance))
      return judge_direction(&traffic_of[kind], name->data_source, RANK_GUEST);
  return IGNORED;
}

static verdict_t judge_guest(const selection_t *selection,
                             const value_name_t *name) {
  verdict_t verdict = judge_guest_value(selection, name);
  if (name->plugin_instance[0] != '\0' &&
      !equal(name->plugin_instance, name->host))
    verdict.tenant = name->plugin_instance;
  return verdict;
}

static verdict_t judge_cgroup(const value_name_t *name) {
  if (name->plugin_instance[0] == '\0' || !equal(name->type, "cpu") ||
      !(equal(name->type_instance, "user") ||
        equal(name->type_instance, "system")))
    return IGNORED;
  verdict_t verdict = counts_as("cpu", RANK_HOST, PER_TICK, MAX_CORES_PER_HOST);
  verdict.tenant = name->plugin_instance;
  return verdict;
}

static verdict_t judge_built_in(const selection_t *selection,
                                const value_name_t *name) {
  const char *plugin = name->plugin;
  if (equal(plugin, "cpu"))
    return judge_cpu(selection, name);
  if (equal(plugin, "interface"))
    return judge_device(selection, DEVICE_INTERFACE, name);
  if (equal(plugin, "disk"))
    return judge_device(selection, DEVICE_DISK, name);
  if (equal(plugin, "memory") && name->plugin_instance[0] == '\0' &&
      equal(name->type, "memory") && equal(name->type_instance, "used"))
    return counts_as("memory", RANK_HOST, 1, 0);
  if (equal(plugin, "virt"))
    return judge_guest(selection, name);
  if (equal(plugin, "cgroups"))
    return judge_cgroup(name);
  if (equal(plugin, "replay") && name->plugin_instance[0] != '\0' &&
      equal(name->type, "gauge") && name->type_instance[0] == '\0')
    return counts_as(name->plugin_instance, RANK_REPLAY, 1, 0);
  return IGNORED;
}

static bool metric_matches(const metric_rule_t *rule,
                           const value_name_t *name) {
  const char *fields[METRIC_FIELDS] = {name->plugin, name->plugin_instance,
                                       name->type, name->type_instance,
                                       name->data_source};
  for (size_t i = 0; i < METRIC_FIELDS; i++)
    if (fields[i] != NULL && !pattern_matches(rule->fields[i], fields[i]))
      return false;
  return true;
}

/* Writes HOST or HOST:TENANT. A name that is too long ends in a hash of the
 * whole, so that two of them do not become one host. */
static void name_host(const char *host, const char *tenant,
                      char name[ENGINE_NAME_SIZE]) {
  if (tenant == NULL) {
    size_t length = strnlen(host, ENGINE_NAME_SIZE - 1);
    memcpy(name, host, length);
    name[length] = '\0';
  } else if (snprintf(name, ENGINE_NAME_SIZE, "%s:%s", host, tenant) >=
             ENGINE_NAME_SIZE) {
    size_t suffix = sizeof("~0123456789abcdef");
    snprintf(name + ENGINE_NAME_SIZE - suffix, suffix, "~%016" PRIx64,
             hash_pair(hash_text(host), hash_text(tenant)));
  }
}

/* `rule` keeps apart two rules that count one value toward one resource. */
static void fill_match(selected_t *match, const verdict_t *verdict,
                       const value_name_t *name, size_t rule) {
  const char *fields[] = {name->plugin, name->plugin_instance, name->type,
                          name->type_instance, name->data_source};
  match->resource = verdict->resource;
  match->sample = verdict->sample;
  match->sample.source = rule;
  for (size_t i = 0; i < COUNT_OF(fields); i++)
    match->sample.source =
        hash_pair(match->sample.source, hash_text(fields[i]));
  name_host(name->host, verdict->tenant, match->host);
}

/* What this plugin dispatches comes back to it, also over the network. */
static bool is_own_output(const value_name_t *name) {
  return equal(name->plugin, "forecast");
}

size_t selection_match(const selection_t *selection, const value_name_t *name,
                       selected_t matches[SELECTION_MAX_MATCHES]) {
  if (is_own_output(name))
    return 0;
  size_t count = 0;
  verdict_t verdict = judge_built_in(selection, name);
  if (verdict.resource != NULL)
    fill_match(&matches[count++], &verdict, name, 0);
  for (size_t i = 0;
       i < selection->metric_count && count < SELECTION_MAX_MATCHES; i++) {
    const metric_rule_t *rule = &selection->metrics[i];
    if (!metric_matches(rule, name))
      continue;
    verdict = counts_as(rule->resource, RANK_METRIC, rule->scale, 0);
    fill_match(&matches[count++], &verdict, name, i + 1);
  }
  return count;
}

bool selection_may_match(const selection_t *selection,
                         const value_name_t *name) {
  if (is_own_output(name))
    return false;
  value_name_t any = *name;
  any.data_source = NULL;
  for (size_t i = 0; i < selection->metric_count; i++)
    if (metric_matches(&selection->metrics[i], &any))
      return true;
  return judge_built_in(selection, &any).resource != NULL;
}
