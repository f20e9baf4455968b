#include "engine/forecaster.h"

#include "base/random.h"

#include <string.h>

enum { EXPECTED, LAST_VALUE, GAP_STEPS, OWN_ERROR, NAIVE_ERROR, RECORD_SIZE };

/* The steps over which accuracy is judged, roughly. */
static const double accuracy_memory = 2000;

/* In a gap this much longer than the farthest horizon a model has nothing left
 * to go on, and the last value serves. */
enum { STALE_STEPS = 12 };

void forecaster_add_horizon(forecaster_t *forecaster, size_t horizon) {
  size_t *horizons = forecaster->horizons, at = 0;
  size_t count = forecaster->horizon_count;
  while (at < count && horizons[at] < horizon)
    at++;
  if (count == MODEL_MAX_HORIZONS || (at < count && horizons[at] == horizon))
    return;
  memmove(horizons + at + 1, horizons + at, (count - at) * sizeof(*horizons));
  horizons[at] = horizon;
  forecaster->horizon_count++;
}

size_t forecaster_find_horizon(const forecaster_t *forecaster, size_t horizon) {
  size_t at = 0;
  while (at + 1 < forecaster->horizon_count &&
         forecaster->horizons[at] < horizon)
    at++;
  return at;
}

void forecaster_free(forecaster_t *forecaster) {
  learner_reset(&forecaster->learner);
  learner_reset(&forecaster->expert);
  store_free(&forecaster->store);
}

int forecaster_reset(forecaster_t *forecaster) {
  store_t store = {0};
  calibrator_t *calibrators =
      store_transient(&store, forecaster->horizon_count * sizeof(*calibrators));
  for (size_t i = 0; calibrators && i < forecaster->horizon_count; i++)
    calibrators[i] = calibrator_create(forecaster->horizons[i], &store);
  double *record = store_doubles(&store, RECORD_SIZE);
  if (store.failed) {
    store_free(&store);
    return -1;
  }
  forecaster_free(forecaster);
  record[EXPECTED] = record[LAST_VALUE] = NAN;
  forecaster->store = store;
  forecaster->calibrators = calibrators;
  forecaster->record = record;
  return 0;
}

int forecaster_start(forecaster_t *forecaster, const model_choice_t *choice,
                     const model_setup_t *setup) {
  learner_t learner = {.descriptor = choice->descriptor, .setup = *setup};
  learner.setup.params = &choice->params;
  learner.setup.horizons = forecaster->horizons;
  learner.setup.horizon_count = forecaster->horizon_count;
  forecaster->learner = learner;
  learner.descriptor = choice->expert;
  learner.setup.params = &choice->expert_params;
  forecaster->expert = learner;
  return forecaster_reset(forecaster);
}

static void keep_record(double *record, const history_t *history) {
  double actual = history_at(history, 0);
  if (isnan(actual)) {
    record[GAP_STEPS]++;
    if (isnan(record[LAST_VALUE]))
      record[LAST_VALUE] = history_last(history);
    return;
  }
  if (!isnan(record[EXPECTED])) {
    double keep = 1 - 1 / accuracy_memory;
    record[OWN_ERROR] =
        keep * record[OWN_ERROR] + fabs(actual - record[EXPECTED]);
    record[NAIVE_ERROR] =
        keep * record[NAIVE_ERROR] + fabs(actual - record[LAST_VALUE]);
  }
  record[GAP_STEPS] = 0;
  record[LAST_VALUE] = actual;
}

/* Returns whether the learner gave forecasts. */
static bool consult(learner_t *learner, const lesson_t *lesson, bool is_stale,
                    forecast_t *forecasts) {
  if (learner->descriptor == NULL)
    return false;
  learner_step(learner, lesson);
  return learner->model != NULL && !is_stale &&
         model_predict(learner->model, lesson->view, forecasts) == 0;
}

void forecaster_step(forecaster_t *forecaster, const lesson_t *lesson,
                     forecast_t *forecasts) {
  const history_t *history = lesson->view->target;
  double *record = forecaster->record;
  keep_record(record, history);
  size_t count = forecaster->horizon_count;
  bool is_stale = record[GAP_STEPS] >
                  (double)(forecaster->horizons[count - 1] + STALE_STEPS);

  forecast_t advice[MODEL_MAX_HORIZONS];
  model_view_t view = *lesson->view;
  lesson_t advised = *lesson;
  advised.view = &view;
  if (consult(&forecaster->expert, lesson, is_stale, advice))
    view.advice = advice;
  bool served = consult(&forecaster->learner, &advised, is_stale, forecasts);
  forecaster->model_served = served;
  forecaster->model_failed =
      !served && !is_stale && forecaster->learner.model != NULL;

  for (size_t i = 0; i < count; i++) {
    if (!served)
      forecasts[i] = (forecast_t){.point = (float)record[LAST_VALUE]};
    calibrator_step(&forecaster->calibrators[i], history->now,
                    history_at(history, 0), &forecasts[i]);
  }
  record[EXPECTED] = forecasts[0].point;
}

void forecaster_fit(forecaster_t *forecaster, const lesson_t *lesson) {
  learner_t *learners[] = {&forecaster->expert, &forecaster->learner};
  for (size_t i = 0; i < 2; i++)
    if (learners[i]->descriptor != NULL && learners[i]->descriptor->fit != NULL)
      learner_fit(learners[i], lesson);
}

double forecaster_expected(const forecaster_t *forecaster) {
  return forecaster->record[EXPECTED];
}

double forecaster_relative_mae(const forecaster_t *forecaster) {
  const double *record = forecaster->record;
  return record[NAIVE_ERROR] > 0 ? record[OWN_ERROR] / record[NAIVE_ERROR]
                                 : NAN;
}

const char *forecaster_trouble(const forecaster_t *forecaster) {
  if (forecaster->learner.failure != NULL)
    return forecaster->learner.failure;
  if (forecaster->model_failed)
    return "its forecast was not a finite number";
  return forecaster->expert.failure;
}

bool forecaster_transfer(forecaster_t *forecaster, codec_t *codec) {
  const learner_t *learner = &forecaster->learner;
  uint64_t identity = hash_pair(hash_text(learner->descriptor->name),
                                (uint64_t)learner->setup.step);
  for (size_t i = 0; i < forecaster->horizon_count; i++)
    identity = hash_pair(identity, forecaster->horizons[i]);
  bool is_whole = store_transfer(&forecaster->store, identity, codec);
  codec_bool(codec, &forecaster->model_served);
  is_whole &= learner_transfer(&forecaster->learner, codec);
  is_whole &= learner_transfer(&forecaster->expert, codec);
  return is_whole;
}
