#include "cli/status_table.h"

#include "base/text.h"

#include <math.h>
#include <stdio.h>
#include <string.h>
#include <time.h>

const char status_no_samples[] =
    "no sample has reached the plugin. Load cpu, memory, interface or disk, "
    "and if a PostCache chain names its writers, add \"forecast\" to them";

/* A short text that can be returned and passed on without a buffer. */
typedef struct {
  char text[48];
} cell_t;

const char *status_text(const json_t *object, const char *key,
                        const char *otherwise) {
  const char *text = json_string_value(json_object_get(object, key));
  return text != NULL ? text : otherwise;
}

double status_number(const json_t *object, const char *key) {
  const json_t *value = json_object_get(object, key);
  return json_is_number(value) ? json_number_value(value) : NAN;
}

static cell_t show_fixed(double value, int decimals, const char *suffix) {
  cell_t cell = {"-"};
  if (!isnan(value))
    snprintf(cell.text, sizeof(cell.text), "%.*f%s", decimals, value, suffix);
  return cell;
}

static cell_t show_size(double value) {
  cell_t cell = {"-"};
  if (!isnan(value))
    snprintf(cell.text, sizeof(cell.text), "%.4g", value);
  return cell;
}

static cell_t show_time(const json_t *object, const char *key) {
  cell_t cell = {"never"};
  time_t time = (time_t)json_integer_value(json_object_get(object, key));
  struct tm parts;
  if (time != 0 && gmtime_r(&time, &parts) != NULL)
    strftime(cell.text, sizeof(cell.text), "%Y-%m-%d %H:%M:%S UTC", &parts);
  return cell;
}

/* Those of an object's numbers that are not 0, on one line. */
static void print_counts(const char *title, const json_t *counts) {
  bool any = false;
  const char *name;
  json_t *count;
  json_object_foreach((json_t *)counts, name, count) {
    if (json_integer_value(count) == 0)
      continue;
    printf("%s%s %" JSON_INTEGER_FORMAT, any ? ", " : title, name,
           json_integer_value(count));
    any = true;
  }
  if (any)
    putchar('\n');
}

static void print_action(const json_t *action) {
  const char *limit = status_text(action, "limited_by", NULL);
  double previous = status_number(action, "previous");
  printf("      last action %s, %s%s (%s%s%s)\n",
         show_time(action, "time").text,
         isnan(previous) ? "the first" : "from ",
         isnan(previous) ? "" : show_size(previous).text,
         status_text(action, "reason", "?"), limit ? ", limited by " : "",
         limit ? limit : "");
}

static void print_target(const json_t *target) {
  double allocation = status_number(target, "allocation");
  printf("    rule %s: ", status_text(target, "rule", "?"));
  if (isnan(allocation)) {
    puts("no allocation yet, for lack of history");
    return;
  }
  printf("allocation %s, SLA budget %s used (%.0f of %.0f steps violated, "
         "%g%% allowed)\n",
         show_size(allocation).text,
         show_fixed(100 * status_number(target, "budget_used"), 0, "%").text,
         status_number(target, "violations"), status_number(target, "steps"),
         100 * status_number(target, "sla"));
  const json_t *action = json_object_get(target, "last_action");
  if (json_is_object(action))
    print_action(action);
  if (json_is_true(json_object_get(target, "unreachable")))
    puts("      Max keeps it from its SLA");
}

static void print_row(const char *resource, const char *model,
                      const char *steps, const char *error, const char *last) {
  printf("  %-12s %-12s %6s %13s  %s\n", resource, model, steps, error, last);
}

static void print_series(const json_t *series) {
  print_row(status_text(series, "resource", "?"),
            status_text(series, "serving", "-"),
            show_fixed(status_number(series, "history_steps"), 0, "").text,
            show_fixed(status_number(series, "relative_mae"), 2, "").text,
            show_time(series, "last_step").text);
  const char *reason = status_text(series, "reason", NULL);
  if (reason != NULL)
    printf("    %s is not serving: %s\n", status_text(series, "model", "?"),
           reason);
  const json_t *targets = json_object_get(series, "targets");
  for (size_t i = 0; i < json_array_size(targets); i++)
    print_target(json_array_get(targets, i));
}

static void print_host(const json_t *host) {
  const json_t *series = json_object_get(host, "series");
  const char *reason = status_text(host, "reason", NULL);
  printf("\n%s", status_text(host, "host", "?"));
  if (json_object_get(host, "last_heard") != NULL)
    printf(", last heard %s", show_time(host, "last_heard").text);
  putchar('\n');
  print_counts("  samples: ", json_object_get(host, "samples"));
  if (reason != NULL)
    printf("  %s: %s\n", json_array_size(series) > 0 ? "note" : "no forecast",
           reason);
  if (json_array_size(series) > 0)
    print_row("resource", "model", "steps", "relative MAE", "last step");
  for (size_t i = 0; i < json_array_size(series); i++)
    print_series(json_array_get(series, i));
}

static bool series_has_rule(const json_t *series, const char *rule) {
  const json_t *targets = json_object_get(series, "targets");
  for (size_t i = 0; i < json_array_size(targets); i++)
    if (strcmp(status_text(json_array_get(targets, i), "rule", ""), rule) == 0)
      return true;
  return false;
}

static bool is_rule_used(const json_t *hosts, const char *rule) {
  for (size_t i = 0; i < json_array_size(hosts); i++) {
    const json_t *series = json_object_get(json_array_get(hosts, i), "series");
    for (size_t j = 0; j < json_array_size(series); j++)
      if (series_has_rule(json_array_get(series, j), rule))
        return true;
  }
  return false;
}

static void print_fleet(const json_t *daemon, const json_t *hosts) {
  print_counts("Since the start: ", json_object_get(daemon, "totals"));
  print_counts("Queued: ", json_object_get(daemon, "queues"));
  if (status_number(json_object_get(daemon, "counts"), "hosts") == 0)
    printf("No forecast: %s.\n", status_no_samples);
  const json_t *rules = json_object_get(daemon, "rules");
  for (size_t i = 0; i < json_array_size(rules); i++) {
    const char *rule = json_string_value(json_array_get(rules, i));
    if (rule != NULL && !is_rule_used(hosts, rule))
      printf("Rule %s applies to no series yet: check its Host and Resource.\n",
             rule);
  }
}

void status_print(const json_t *daemon, const json_t *hosts, bool are_all) {
  const char *state = status_text(daemon, "state", "?");
  char step[32];
  printf("The plugin %s %s. Hosts: %.0f. Step: %s.\n",
         strcmp(state, "running") == 0   ? "is running, as of"
         : strcmp(state, "stopped") == 0 ? "stopped at"
                                         : "has not reported since",
         show_time(daemon, "time").text,
         status_number(json_object_get(daemon, "counts"), "hosts"),
         text_from_seconds(json_integer_value(json_object_get(daemon, "step")),
                           step, sizeof(step)));
  if (are_all)
    print_fleet(daemon, hosts);
  for (size_t i = 0; i < json_array_size(hosts); i++)
    print_host(json_array_get(hosts, i));
}
