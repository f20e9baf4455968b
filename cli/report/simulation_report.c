#include "cli/report/configuration.h"
#include "cli/report/page.h"
#include "cli/report/report.h"
#include "cli/report/timeline.h"
#include "cli/simulate_results.h"

#include <math.h>

/* One target, under one trial where that matters. */
typedef struct {
  const simulation_t *simulation;
  size_t target;
  const trial_t *trial;
} place_t;

static double demand_at(const void *context, size_t index) {
  const place_t *place = context;
  return simulation_demand(place->simulation, place->target, index);
}

static double forecast_at(const void *context, size_t index) {
  const place_t *place = context;
  return place->simulation->forecasts[place->target][index];
}

static double allocation_at(const void *context, size_t index) {
  const place_t *place = context;
  return place->trial->allocations[place->target][index];
}

static double violated_at(const void *context, size_t index) {
  return allocation_violated(demand_at(context, index),
                             allocation_at(context, index));
}

/* Violations take next to no room, so they are not counted. */
static timeline_t target_timeline(const place_t *place, size_t policies) {
  return timeline_of(&place->simulation->targets, place->target, 3 + policies);
}

static json_t *demands(const simulation_t *simulation, size_t policies) {
  json_t *hosts = json_array();
  for (size_t i = 0; i < simulation->targets.count; i++) {
    place_t place = {simulation, i, NULL};
    timeline_t timeline = target_timeline(&place, policies);
    step_source_t demand = {demand_at, &place};
    step_source_t forecast = {forecast_at, &place};
    hosts = result_append(
        hosts, result_set(timeline_demand(&timeline, demand), "forecast",
                          timeline_series(&timeline, forecast, POINT_MEAN)));
  }
  return hosts;
}

static json_t *target_run(const place_t *place, size_t policies) {
  timeline_t timeline = target_timeline(place, policies);
  step_source_t allocation = {allocation_at, place};
  step_source_t violated = {violated_at, place};
  return json_pack("{so so}", "allocation",
                   timeline_series(&timeline, allocation, POINT_MEAN),
                   "violations",
                   timeline_series(&timeline, violated, POINT_SUM));
}

static json_t *runs(const simulation_t *simulation, size_t policies) {
  json_t *all = json_array();
  for (size_t policy = 0; policy < policies; policy++) {
    json_t *hosts = json_array();
    for (size_t i = 0; i < simulation->targets.count; i++) {
      place_t place = {simulation, i, &simulation->trials[policy]};
      hosts = result_append(hosts, target_run(&place, policies));
    }
    all = result_append(all, json_pack("{so}", "hosts", hosts));
  }
  return all;
}

/* The first policy that is more than the yardstick, if there is one. */
static size_t featured_policy(const simulation_t *simulation, size_t policies) {
  for (size_t i = 0; i < policies; i++)
    if (!simulation_is_yardstick(&simulation->trials[i].rule))
      return i;
  return 0;
}

static page_card_t saving_card(const json_t *row, unit_t unit) {
  page_card_t card;
  double fixed = result_get(row, "fixed") / unit.size;
  double saved = fixed - result_get(row, "allocated") / unit.size;
  snprintf(card.figure, sizeof(card.figure), "%.4g %s", fabs(saved), unit.name);
  snprintf(card.caption, sizeof(card.caption),
           "%s the best fixed sizes, %.4g %s in all: %.1f%%",
           saved < 0 ? "more than" : "saved against", fixed, unit.name,
           fixed > 0 ? 100 * fabs(saved) / fixed : 0);
  return card;
}

static page_card_t money_card(const json_t *results, const json_t *row) {
  page_card_t card;
  const char *currency =
      json_string_value(json_object_get(results, "currency"));
  double saved = result_get(row, "saved_per_month");
  snprintf(card.figure, sizeof(card.figure), "%.*f %s",
           fabs(saved) < 1000 ? 2 : 0, fabs(saved),
           currency != NULL ? currency : "");
  snprintf(card.caption, sizeof(card.caption), "%s a month, at %g an hour",
           saved < 0 ? "more" : "saved", result_get(results, "price"));
  return card;
}

static page_card_t table_card(const json_t *row, column_t column) {
  page_card_t card;
  table_cell(row, &column, card.figure);
  snprintf(card.caption, sizeof(card.caption), "%s", column.heading);
  return card;
}

static void write_cards(FILE *file, const json_t *results, const json_t *row,
                        unit_t unit) {
  page_card_t cards[5];
  size_t count = 0;
  cards[count++] = saving_card(row, unit);
  if (!isnan(result_get(row, "saved_per_month")))
    cards[count++] = money_card(results, row);
  char allowed[TABLE_CELL_SIZE];
  snprintf(allowed, sizeof(allowed), "of steps ran short; the SLA allows %g%%",
           100 * result_get(row, "sla"));
  cards[count++] =
      table_card(row, (column_t){"violations", allowed, CELL_RATE});
  cards[count++] = table_card(
      row, (column_t){"hosts_in_sla", "of hosts kept the SLA", CELL_PERCENT});
  cards[count++] = table_card(
      row, (column_t){"changes_per_day", "changes a host a day", CELL_TENTHS});
  page_cards(file, cards, count);
}

int report_simulation(study_t *study, const simulation_t *simulation,
                      json_t *results) {
  FILE *file = output_stream(&study->report);
  const json_t *rows = json_object_get(results, "results");
  size_t policies = json_array_size(rows);
  size_t featured = featured_policy(simulation, policies);
  const json_t *row = json_array_get(rows, featured);
  unit_t unit = resource_unit(study->workload.resource);

  char title[TABLE_CELL_SIZE], summary[STUDY_SUMMARY_SIZE];
  snprintf(title, sizeof(title), "What the policy %s would have done",
           json_string_value(json_object_get(row, "policy")));
  page_begin(file, title, study_summary(study, summary));
  write_cards(file, results, row, unit);
  table_sink_t tables = page_tables(file);
  if (simulate_tables(results, false, &tables) != 0)
    return -1;
  page_figure(file, "curve", "Saving against violations",
              "Up and to the left is better. A line joins a policy's runs at "
              "different SLAs. Every point is measured against the same fixed "
              "sizes, those of the marked SLA.");
  page_figure(file, "hosts", "Hosts", "Drag across the chart to zoom in.");
  json_t *data = json_pack(
      "{sO ss sf sI so so}", "summary", results, "unit", unit.name, "unit_size",
      unit.size, "featured", (json_int_t)featured, "hosts",
      demands(simulation, policies), "runs", runs(simulation, policies));
  return page_end(
      file, data,
      configuration_block(&study->config, &simulation->trials[featured].rule));
}
