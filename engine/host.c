/* One host: its series, and the steps that they take together. */
#include "base/util.h"
#include "engine/internal.h"

static const model_choice_t *model_for(const engine_config_t *config,
                                       const char *name) {
  for (size_t i = 0; i < config->host_model_count; i++)
    if (pattern_matches(config->host_models[i].hosts, name))
      return &config->host_models[i].model;
  return &config->model;
}

engine_host_t *host_create(engine_t *engine, const char *name) {
  engine_host_t *host = malloc(sizeof(*host));
  if (host == NULL)
    return NULL;
  *host = (engine_host_t){.engine = engine,
                          .name = strdup(name),
                          .model = model_for(&engine->config, name),
                          .next_step = -1,
                          .seen_round = -1};
  if (host->name != NULL)
    return host;
  free(host);
  return NULL;
}

void host_clear(engine_host_t *host) {
  for (size_t i = 0; i < host->series_count; i++)
    series_destroy(host->series[i]);
  free(host->series);
  accumulator_destroy(host->accumulator);
  host->series = NULL;
  host->series_count = 0;
  host->accumulator = NULL;
  host->next_step = -1;
  host_set_relearn(host, false);
}

void host_destroy(engine_host_t *host) {
  host_clear(host);
  group_destroy(host->group);
  free(host->name);
  free(host);
}

void host_set_relearn(engine_host_t *host, bool must_relearn) {
  host->engine->relearn_count -= host->must_relearn;
  host->engine->relearn_count += must_relearn;
  host->must_relearn = must_relearn;
}

const char *engine_host_name(const engine_host_t *host) { return host->name; }

bool engine_host_is_group(const engine_host_t *host) {
  return host->group != NULL;
}

void engine_host_set_tag(engine_host_t *host, void *tag) { host->tag = tag; }

void *engine_host_tag(const engine_host_t *host) { return host->tag; }

static bool is_named(const series_t *series, const char *resource) {
  return strncmp(series->resource, resource, ENGINE_NAME_SIZE - 1) == 0;
}

series_t *host_find_series(const engine_host_t *host, const char *resource) {
  for (size_t i = 0; i < host->series_count; i++)
    if (is_named(host->series[i], resource))
      return host->series[i];
  return NULL;
}

series_t *host_series(engine_host_t *host, const char *resource) {
  series_t *series = host_find_series(host, resource);
  if (series != NULL || host->series_count == ACCUMULATOR_MAX_RESOURCES)
    return series;
  series_t **grown =
      realloc(host->series, (host->series_count + 1) * sizeof(*grown));
  if (grown == NULL)
    return NULL;
  host->series = grown;
  series = series_create(host, resource);
  if (series == NULL)
    return NULL;
  size_t at = host->series_count++;
  for (; at > 0 && grown[at - 1]->key > series->key; at--)
    grown[at] = grown[at - 1];
  grown[at] = series;
  return series;
}

void host_view(const engine_host_t *host, const series_t *series, size_t age,
               host_view_t *view) {
  view->histories[0] = history_rewound(&series->history, age);
  view->view = (model_view_t){.target = &view->histories[0],
                              .peers = view->peers,
                              .frozen = host->frozen};
  const model_choice_t *model = host->model;
  if (!model->descriptor->uses_peers &&
      (model->expert == NULL || !model->expert->uses_peers))
    return;
  for (size_t i = 0; i < host->series_count; i++) {
    const series_t *peer = host->series[i];
    if (peer == series || peer->known == 0 || peer->history.count <= age)
      continue;
    size_t at = view->view.peer_count++;
    view->histories[1 + at] = history_rewound(&peer->history, age);
    view->peers[at] = (model_peer_t){peer->key, &view->histories[1 + at]};
  }
}

void host_restart_at(engine_host_t *host, int64_t number) {
  host->next_step = number;
  for (size_t i = 0; i < host->series_count; i++)
    series_replace_history(host->series[i],
                           history_create(host->engine->history_steps, number));
}

static void close_step(engine_host_t *host, const step_value_t *values,
                       size_t count) {
  fleets_keep_up(host);
  for (size_t i = 0; i < count; i++)
    if (!isnan(values[i].mean))
      host_series(host, values[i].resource);
  step_value_t own[ACCUMULATOR_MAX_RESOURCES];
  size_t series_count = host->series_count;
  for (size_t i = 0; i < series_count; i++) {
    own[i] = (step_value_t){NULL, NAN, NAN, NAN};
    for (size_t j = 0; j < count && own[i].resource == NULL; j++)
      if (is_named(host->series[i], values[j].resource))
        own[i] = values[j];
    series_push(host->series[i], own[i].mean);
  }
  host->next_step++;
  for (size_t i = 0; i < series_count; i++)
    series_close(host, host->series[i], &own[i]);
}

void engine_step(engine_host_t *host, int64_t start, const step_value_t *values,
                 size_t count) {
  int64_t number = start / host->engine->config.step;
  if (start < 0 || start >= LATEST_TIME || number < host->next_step)
    return;
  if (host->next_step < 0 ||
      number - host->next_step >= (int64_t)host->engine->history_steps)
    host_restart_at(host, number);
  while (host->next_step < number)
    close_step(host, NULL, 0);
  close_step(host, values, count);
}

static void on_step(void *context, int64_t start, const step_value_t *values,
                    size_t count) {
  engine_step(context, start, values, count);
}

static void on_usage(void *context, const char *resource, double time,
                     double instant, double recent) {
  series_t *series = host_find_series(context, resource);
  if (series != NULL)
    series_usage(context, series, time, instant, recent);
}

sample_outcome_t engine_sample(engine_host_t *host, const char *resource,
                               const sample_t *sample) {
  const engine_config_t *config = &host->engine->config;
  if (host->accumulator == NULL)
    host->accumulator = accumulator_create(config->step);
  if (host->accumulator == NULL)
    return SAMPLE_OVERFLOW;
  accumulator_sink_t sink = {on_step, config->rule_count > 0 ? on_usage : NULL,
                             host};
  return accumulator_add(host->accumulator, resource, sample, &sink);
}

void engine_fit_and_freeze(engine_host_t *host) {
  for (size_t i = 0; i < host->series_count; i++) {
    series_t *series = host->series[i];
    if (series->forecaster == NULL || series->known == 0)
      continue;
    host_view_t view;
    host_view(host, series, 0, &view);
    forecaster_fit(series->forecaster,
                   &(lesson_t){.view = &view.view, .known = series->known});
  }
  host->frozen = true;
}
