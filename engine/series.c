/* One series' step: forecasts, decisions and the report. */
#include "base/clock.h"
#include "base/random.h"
#include "engine/internal.h"

#include <stdio.h>

/* Larger values are gaps, which leaves float32 room for sums of them. */
static const double largest_value = 1e30;

static bool applies(const engine_host_t *host, const series_t *series,
                    size_t index) {
  const rule_t *rule = &host->engine->config.rules[index];
  if (strcmp(rule->resource, series->resource) != 0)
    return false;
  return host->group != NULL ? host == host->engine->group_of_rule[index]
                             : pattern_matches(rule->hosts, host->name);
}

static int bind_rules(engine_host_t *host, series_t *series) {
  const engine_config_t *config = &host->engine->config;
  for (size_t i = 0; i < config->rule_count; i++) {
    if (!applies(host, series, i))
      continue;
    binding_t *grown =
        realloc(series->bindings, (series->binding_count + 1) * sizeof(*grown));
    if (grown == NULL)
      return -1;
    series->bindings = grown;
    binding_t binding = {.rule = i};
    if (config->rules[i].combine && host->group == NULL)
      binding.member = group_join(host->engine->group_of_rule[i]->group);
    else
      binding.target = target_create(&config->rules[i], config->step);
    if (binding.member == NULL && binding.target == NULL)
      return -1;
    grown[series->binding_count++] = binding;
  }
  return 0;
}

/* The binding's rule, if that needs this series' forecasts. */
static const rule_t *forecast_user(const engine_config_t *config,
                                   const binding_t *binding) {
  const rule_t *rule = &config->rules[binding->rule];
  return binding->target != NULL && rule->policy->uses_forecast ? rule : NULL;
}

static bool needs_forecasts(const engine_config_t *config,
                            const series_t *series) {
  for (size_t i = 0; i < series->binding_count; i++)
    if (forecast_user(config, &series->bindings[i]) != NULL)
      return true;
  return !config->only_targets &&
         (config->only_resource == NULL ||
          strcmp(config->only_resource, series->resource) == 0);
}

static int start_forecaster(engine_host_t *host, series_t *series) {
  engine_t *engine = host->engine;
  const engine_config_t *config = &engine->config;
  forecaster_t *forecaster = series->forecaster =
      calloc(1, sizeof(*forecaster));
  if (forecaster == NULL)
    return -1;
  forecaster_add_horizon(forecaster, 1);
  for (size_t i = 0; i < config->horizon_count; i++)
    forecaster_add_horizon(forecaster,
                           (size_t)(config->horizons[i] / config->step));
  for (size_t i = 0; i < series->binding_count; i++) {
    const rule_t *rule = forecast_user(config, &series->bindings[i]);
    if (rule == NULL)
      continue;
    target_horizons_t horizons = target_horizons(rule, config->step);
    forecaster_add_horizon(forecaster, horizons.next);
    forecaster_add_horizon(forecaster, horizons.later);
  }
  uint64_t name = hash_pair(hash_text(host->name), (uint64_t)series->key);
  model_setup_t setup = {.step = config->step,
                         .history_steps = engine->history_steps,
                         .seed = hash_pair(config->seed, name)};
  if (host->model->descriptor->uses_fleet)
    setup.fleet = fleets_find(engine, series->resource);
  return forecaster_start(forecaster, host->model, &setup);
}

series_t *series_create(engine_host_t *host, const char *resource) {
  series_t *series = calloc(1, sizeof(*series));
  if (series == NULL)
    return NULL;
  snprintf(series->resource, sizeof(series->resource), "%s", resource);
  series->key = (int64_t)(hash_pair(hash_text(series->resource), 0) >> 34) + 1;
  series->history =
      history_create(host->engine->history_steps, host->next_step);
  if (bind_rules(host, series) != 0 ||
      (needs_forecasts(&host->engine->config, series) &&
       start_forecaster(host, series) != 0)) {
    series_destroy(series);
    return NULL;
  }
  return series;
}

void series_destroy(series_t *series) {
  for (size_t i = 0; i < series->binding_count; i++) {
    target_destroy(series->bindings[i].target);
    group_leave(series->bindings[i].member);
  }
  if (series->forecaster != NULL)
    forecaster_free(series->forecaster);
  history_free(&series->history);
  free(series->forecaster);
  free(series->bindings);
  free(series);
}

binding_t *series_binding(const series_t *series, size_t rule) {
  for (size_t i = 0; i < series->binding_count; i++)
    if (series->bindings[i].rule == rule)
      return &series->bindings[i];
  return NULL;
}

void series_replace_history(series_t *series, history_t history) {
  history_free(&series->history);
  series->history = history;
  series->known = history_known(&history);
}

void series_push(series_t *series, double mean) {
  history_t *history = &series->history;
  size_t count = history->count;
  bool oldest_known = count > 0 && !isnan(history_at(history, count - 1));
  bool is_value = mean >= 0 && mean <= largest_value;
  if (history_push(history, is_value ? (float)mean : NAN) != 0)
    return;
  series->known += is_value;
  series->known -= history->count == count && oldest_known;
}

static void notify(const engine_host_t *host, const series_t *series,
                   engine_notice_kind_t kind, const fault_t *message) {
  const engine_driver_t *driver = &host->engine->driver;
  engine_notice_t notice = {kind,
                            host->name,
                            series->resource,
                            host->next_step * host->engine->config.step,
                            message->text,
                            host->group != NULL};
  if (driver->on_notice != NULL)
    driver->on_notice(driver->context, &notice);
}

static void tell_trouble(const engine_host_t *host, series_t *series) {
  const forecaster_t *forecaster = series->forecaster;
  const char *trouble = forecaster_trouble(forecaster);
  if (trouble == NULL || series->trouble_told)
    return;
  series->trouble_told = true;
  fault_t message;
  fault_format(&message, "model %s: %s; %s serves meanwhile",
               forecaster->learner.descriptor->name, trouble,
               forecaster->model_served ? "the last good model"
                                        : "the last value");
  notify(host, series, NOTICE_MODEL, &message);
}

static void forecast(engine_host_t *host, series_t *series,
                     forecast_t *forecasts) {
  const engine_t *engine = host->engine;
  forecaster_t *forecaster = series->forecaster;
  host_view_t view;
  host_view(host, series, 0, &view);
  lesson_t lesson = {&view.view, series->known, !engine->config.manual_fits,
                     &engine->driver};
  /* Reading the clock costs as much as a forecast, so only some are timed. */
  enum { TIMED_ONE_IN = 7 };
  bool timed = engine->config.timed && series->history.now % TIMED_ONE_IN == 0;
  double start = timed ? clock_seconds(CLOCK_THREAD_CPUTIME_ID) -
                             forecaster_fit_seconds(forecaster)
                       : 0;
  forecaster_step(forecaster, &lesson, forecasts);
  if (timed)
    forecaster->seconds +=
        TIMED_ONE_IN * (clock_seconds(CLOCK_THREAD_CPUTIME_ID) -
                        forecaster_fit_seconds(forecaster) - start);
  tell_trouble(host, series);
}

static void announce(const engine_host_t *host, size_t rule, action_t *action) {
  const engine_driver_t *driver = &host->engine->driver;
  action->subject = host->name;
  if (driver->on_action != NULL)
    driver->on_action(driver->context, rule, action);
}

static void tell_reach(const engine_host_t *host, const series_t *series,
                       const target_status_t *status) {
  fault_t message;
  fault_format(&message,
               status->unreachable
                   ? "rule %s: demand is above Max too often for an SLA of %g%%"
                   : "rule %s: Max no longer keeps it from its SLA of %g%%",
               status->rule, 100 * status->sla);
  notify(host, series,
         status->unreachable ? NOTICE_SLA_UNREACHABLE : NOTICE_SLA_REACHABLE,
         &message);
}

/* `forecasts` is NULL where there are none. */
static engine_allocation_t provision(engine_host_t *host, series_t *series,
                                     const binding_t *binding,
                                     const step_value_t *value,
                                     const forecast_t *forecasts) {
  const engine_config_t *config = &host->engine->config;
  target_step_t step = {&series->history, series->known,
                        value->mean,      value->peak,
                        value->ceiling,   .next.point = (float)value->mean};
  if (forecasts != NULL) {
    target_horizons_t horizons =
        target_horizons(&config->rules[binding->rule], config->step);
    const forecaster_t *forecaster = series->forecaster;
    step.next = forecasts[forecaster_find_horizon(forecaster, horizons.next)];
    step.later = forecasts[forecaster_find_horizon(forecaster, horizons.later)];
  }
  target_outcome_t outcome = target_step(binding->target, &step);
  target_status_t status = target_status(binding->target);
  if (outcome.acted)
    announce(host, binding->rule, &outcome.action);
  if (outcome.reach_changed)
    tell_reach(host, series, &status);
  return (engine_allocation_t){binding->rule, outcome.in_force,
                               status.allocation};
}

static void publish(const engine_config_t *config,
                    const forecaster_t *forecaster, const forecast_t *forecasts,
                    engine_forecast_t *published) {
  for (size_t i = 0; i < config->horizon_count; i++) {
    size_t steps = (size_t)(config->horizons[i] / config->step);
    const forecast_t *own =
        &forecasts[forecaster_find_horizon(forecaster, steps)];
    published[i] =
        (engine_forecast_t){config->horizons[i], own->point,
                            forecast_quantile(own, config->upper_level)};
  }
}

void series_close(engine_host_t *host, series_t *series,
                  const step_value_t *value) {
  const engine_t *engine = host->engine;
  const engine_config_t *config = &engine->config;
  step_value_t clean = *value;
  if (isnan(history_at(&series->history, 0)))
    clean.mean = NAN;
  if (!(clean.peak <= largest_value))
    clean.peak = NAN;
  forecast_t forecasts[MODEL_MAX_HORIZONS];
  engine_forecast_t published[ENGINE_MAX_HORIZONS];
  engine_allocation_t allocations[ENGINE_MAX_RULES];
  engine_report_t report = {.host = host->name,
                            .resource = series->resource,
                            .is_group = host->group != NULL,
                            .tag = host->tag,
                            .start = series->history.now * config->step,
                            .actual = clean.mean,
                            .expected = NAN,
                            .forecasts = published,
                            .allocations = allocations};
  bool is_forecast = series->forecaster != NULL && series->known > 0;
  if (is_forecast) {
    report.expected = forecaster_expected(series->forecaster);
    forecast(host, series, forecasts);
    publish(config, series->forecaster, forecasts, published);
    report.forecast_count = config->horizon_count;
  }
  for (size_t i = 0; i < series->binding_count; i++)
    if (series->bindings[i].target != NULL)
      allocations[report.allocation_count++] =
          provision(host, series, &series->bindings[i], &clean,
                    is_forecast ? forecasts : NULL);
  if (engine->driver.on_report != NULL)
    engine->driver.on_report(engine->driver.context, &report);
  for (size_t i = 0; i < series->binding_count; i++)
    if (series->bindings[i].member != NULL)
      group_report(series->bindings[i].member,
                   (group_step_t){series->history.now, clean.mean, clean.peak});
}

void series_usage(engine_host_t *host, series_t *series, double time,
                  double instant, double recent) {
  for (size_t i = 0; instant <= largest_value && i < series->binding_count;
       i++) {
    const binding_t *binding = &series->bindings[i];
    action_t action;
    if (binding->target != NULL &&
        target_spike(binding->target, (int64_t)time, instant, recent, &action))
      announce(host, binding->rule, &action);
  }
}
