#include "cli/simulate_results.h"

#include "base/util.h"
#include "cli/settings.h"
#include "provisioner/policy.h"

#include <math.h>
#include <string.h>

enum { HOURS_IN_MONTH = 730 }; /* a twelfth of a year */

unit_t resource_unit(const char *resource) {
  static const struct {
    const char *resource;
    unit_t unit;
  } known[] = {
      {"cpu", {"cores", 1}},        {"memory", {"GiB", 1 << 30}},
      {"net_rx", {"MB/s", 1e6}},    {"net_tx", {"MB/s", 1e6}},
      {"disk_read", {"MB/s", 1e6}}, {"disk_write", {"MB/s", 1e6}},
  };
  for (size_t i = 0; i < COUNT_OF(known); i++)
    if (strcmp(resource, known[i].resource) == 0)
      return known[i].unit;
  return (unit_t){"", 1};
}

static json_t *describe_rule(const rule_t *rule, int64_t step) {
  return json_pack(
      "{sf sf so sf sI sb sI sf sI sI sf sI sb}", "sla", rule->sla, "min",
      rule->min, "max", result_number(rule->max), "unit", rule->unit, "lead",
      (json_int_t)rule->lead, "combine", rule->combine, "member_timeout",
      (json_int_t)rule->member_timeout, "changes_per_day",
      rule->changes_per_day, "up_cooldown", (json_int_t)rule->up_cooldown,
      "down_cooldown", (json_int_t)rule->down_cooldown, "max_step_down",
      rule->max_step_down, "min_history", (json_int_t)rule->min_steps * step,
      "on_peak", rule->on_peak);
}

json_t *simulate_describe(const simulation_t *simulation,
                          const price_t *price) {
  const model_choice_t *model = &simulation->replay.config.model;
  return json_pack(
      "{ss so so sb so so}", "model", model->descriptor->name, "settings",
      settings_of_model(model), "rule",
      describe_rule(&simulation->trials[0].rule, simulation->targets.step),
      "capped", simulation->capped, "price", result_number(price->amount),
      "currency",
      price->currency != NULL ? result_name(price->currency) : json_null());
}

static json_t *add_scores(json_t *row, const allocation_score_t *score) {
  bool scored = score->hosts > 0;
  return result_merge(
      row,
      json_pack("{sI so so so so so so}", "steps", (json_int_t)score->steps,
                "allocated", result_number(scored ? score->allocated : NAN),
                "fixed", result_number(scored ? score->fixed : NAN), "saving",
                result_number(score->saving), "violations",
                result_number(score->violations), "unmet",
                result_number(score->unmet), "changes_per_day",
                result_number(score->changes_per_day)));
}

json_t *simulate_row(const simulation_t *simulation, const trial_t *trial,
                     const price_t *price) {
  const workload_t *targets = &simulation->targets;
  const rule_t *rule = &trial->rule;
  allocation_score_t score = allocation_score(trial->tallies, targets->count,
                                              rule->sla, targets->step);
  json_t *row = json_pack("{ss so sf sI so}", "policy", rule->policy->name,
                          "settings", settings_of_params(&rule->params), "sla",
                          rule->sla, "hosts", (json_int_t)score.hosts,
                          "hosts_in_sla", result_number(score.hosts_in_sla));
  row = add_scores(row, &score);
  if (isnan(price->amount))
    return row;
  double monthly =
      price->amount * HOURS_IN_MONTH / resource_unit(targets->resource).size;
  return result_merge(
      row,
      json_pack("{so so}", "cost_per_month",
                result_number(score.allocated * monthly), "saved_per_month",
                result_number((score.fixed - score.allocated) * monthly)));
}

json_t *simulate_hosts(const simulation_t *simulation, const trial_t *trial) {
  const workload_t *targets = &simulation->targets;
  json_t *hosts = json_array();
  for (size_t i = 0; i < targets->count; i++) {
    allocation_score_t score =
        allocation_score(&trial->tallies[i], 1, trial->rule.sla, targets->step);
    json_t *host = json_pack("{so}", "host",
                             result_name(targets->subjects[i].trace->host));
    hosts = result_append(hosts, add_scores(host, &score));
  }
  return hosts;
}

json_t *simulate_outcome(const datacenter_outcome_t *outcome) {
  const double joules_in_kwh = 3.6e6;
  const machines_bill_t *bill = &outcome->bill;
  return json_pack("{so so so so so so sI so}", "seconds",
                   result_number(bill->seconds), "joules",
                   result_number(bill->joules), "kwh",
                   result_number(bill->joules / joules_in_kwh), "delay",
                   result_number(outcome->delay), "worst_delay",
                   result_number(outcome->worst_delay), "active_hosts",
                   result_number(bill->host_seconds / bill->seconds),
                   "migrations", (json_int_t)bill->migrations, "unfinished",
                   result_number(outcome->unfinished));
}

static const column_t datacenter_columns[] = {
    {"policy", "policy", CELL_TEXT},
    {"kwh", "energy kWh", CELL_NUMBER},
    {"active_hosts", "active hosts", CELL_RATIO},
    {"delay", "mean delay s", CELL_NUMBER},
    {"worst_delay", "on the worst VM", CELL_NUMBER},
    {"migrations", "migrations", CELL_COUNT},
    {"seconds", "simulated s", CELL_TENTHS},
    {"unfinished", "core s left", CELL_COUNT},
    {0},
};

static const column_t score_columns[] = {
    {"host", "host", CELL_TEXT},
    {"policy", "policy", CELL_TEXT},
    {"sla", "SLA", CELL_RATE},
    {"allocated", "allocated", CELL_NUMBER},
    {"saving", "saving", CELL_PERCENT},
    {"violations", "violations", CELL_RATE},
    {"hosts_in_sla", "hosts in SLA", CELL_PERCENT},
    {"unmet", "unmet", CELL_RATE},
    {"changes_per_day", "changes a day", CELL_TENTHS},
    {"cost_per_month", "cost a month", CELL_MONEY},
    {"saved_per_month", "saved a month", CELL_MONEY},
    {0},
};

static bool quotes_kubernetes(const json_t *rows) {
  for (size_t i = 0; i < json_array_size(rows); i++) {
    const char *policy =
        json_string_value(json_object_get(json_array_get(rows, i), "policy"));
    if (strcmp(policy, "hpa") == 0 || strcmp(policy, "vpa") == 0)
      return true;
  }
  return false;
}

const char *simulate_caveat(const json_t *rows) {
  return quotes_kubernetes(rows) ? "hpa and vpa are models of the Kubernetes "
                                   "rules, not runs of Kubernetes."
                                 : NULL;
}

int simulate_tables(const json_t *results, bool per_host,
                    const table_sink_t *sink) {
  const json_t *rows = json_object_get(results, "results");
  if (per_host && table_show_hosts(sink, score_columns, rows) != 0)
    return -1;
  const char *caveat = simulate_caveat(rows);
  unit_t unit =
      resource_unit(json_string_value(json_object_get(results, "resource")));
  char title[TABLE_CELL_SIZE], note[TABLE_CELL_SIZE];
  snprintf(title, sizeof(title), "Policies, with the model %s%s",
           json_string_value(json_object_get(results, "model")),
           json_is_true(json_object_get(results, "capped"))
               ? " and usage capped at the allocation"
               : "");
  snprintf(note, sizeof(note),
           "The saving is against each host's best fixed size for the SLA, "
           "chosen in hindsight: %.4g%s%s in all.%s%s",
           result_get(json_array_get(rows, 0), "fixed") / unit.size,
           unit.name[0] != '\0' ? " " : "", unit.name, caveat ? " " : "",
           caveat ? caveat : "");
  sink->show(sink->context,
             &(table_t){title, score_columns, rows, .note = note});
  if (json_object_get(json_array_get(rows, 0), "joules") != NULL)
    sink->show(sink->context, &(table_t){"In SimGrid", datacenter_columns, rows,
                                         .note = caveat});
  sink->show(sink->context,
             &(table_t){"The policies at other SLAs", score_columns,
                        json_object_get(results, "sweep"), caveat,
                        .detail = true});
  return 0;
}
