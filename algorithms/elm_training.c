#include "algorithms/elm_training.h"

#include "algorithms/elm_inputs.h"
#include "algorithms/elm_state.h"
#include "algorithms/elm_voting.h"
#include "algorithms/examples.h"

#include <stdlib.h>
#include <string.h>

/* Centred weights lie within this of zero, over the root of the inputs. So the
 * neurons stay in their near-linear range, and a spike does not throw them. */
static const double centred_spread = 0.2;

enum { EXPERT_INCREMENT = 10 };
enum { VALIDATION_PART = 5 }; /* the latest fifth of the examples */

/* One round of training or review. */
typedef struct {
  const elm_t *elm;
  const model_setup_t *setup;
  examples_t examples;
  samples_t samples;
  float *errors; /* experts x horizons x samples */
  random_t random;
  const atomic_bool *cancel;
  fault_t *fault;
} lesson_t;

static int open_lesson(lesson_t *lesson, const history_t *history,
                       size_t rows) {
  lesson->random.state = hash_pair(lesson->setup->seed, (uint64_t)history->now);
  examples_shape_t shape =
      examples_shape(lesson->setup, (size_t)*lesson->elm->inputs, rows);
  if (examples_open(&lesson->examples, history, shape, lesson->fault) != 0)
    return -1;
  lesson->errors =
      malloc(params_size(lesson->elm->params, ELM_EXPERTS) *
             lesson->elm->horizons * lesson->examples.count * sizeof(float));
  return lesson->errors ? 0 : FAULT(lesson->fault, "out of memory");
}

static void close_lesson(lesson_t *lesson) {
  examples_close(&lesson->examples);
  samples_free(&lesson->samples);
  free(lesson->errors);
}

/* Makes the examples from `first` up to `end` the lesson's samples. */
static int take_samples(lesson_t *lesson, size_t first, size_t end) {
  size_t inputs = (size_t)*lesson->elm->inputs,
         horizons = lesson->elm->horizons;
  samples_free(&lesson->samples);
  if (samples_create(&lesson->samples, inputs, horizons, end - first) != 0)
    return FAULT(lesson->fault, "out of memory");
  for (size_t row = first; row < end; row++) {
    const float *series = examples_at(&lesson->examples, row);
    float values[ELM_LAGS_LIMIT], targets[MODEL_MAX_HORIZONS];
    for (size_t i = 0; i < horizons; i++)
      targets[i] = series[inputs - 1 + lesson->setup->horizons[i]];
    memcpy(values, series, inputs * sizeof(float));
    scaler_apply_bounded(elm_encode(lesson->elm, values), targets, horizons);
    samples_set(&lesson->samples, row - first, values, targets);
  }
  return 0;
}

static elm_record_t record_of(const lesson_t *lesson, size_t horizon,
                              size_t experts) {
  size_t count = lesson->samples.count;
  return (elm_record_t){lesson->errors + horizon * count,
                        lesson->elm->horizons * count, experts, count};
}

static int train_experts(lesson_t *lesson) {
  const params_t *chosen = lesson->elm->params;
  elm_experts_t experts = elm_experts_of(lesson->elm);
  elm_training_t training = {0, 1, chosen->value[ELM_RIDGE], &lesson->random,
                             lesson->cancel};
  if (params_flag(chosen, ELM_CENTRED)) {
    training.high = centred_spread / sqrt((double)experts.inputs);
    training.low = -training.high;
  }
  return elm_experts_train(&experts, &lesson->samples, &training,
                           lesson->errors, lesson->fault);
}

static int test_experts(lesson_t *lesson) {
  elm_experts_t experts = elm_experts_of(lesson->elm);
  return elm_experts_test(&experts, &lesson->samples, lesson->errors,
                          lesson->fault);
}

static int vote(lesson_t *lesson, size_t horizon, size_t experts,
                float *votes) {
  const params_t *chosen = lesson->elm->params;
  elm_record_t record = record_of(lesson, horizon, experts);
  elm_search_t search = {
      params_size(chosen, ELM_STARS), params_size(chosen, ELM_ROUNDS),
      (black_hole_distance_t)params_size(chosen, ELM_DISTANCE)};
  return elm_vote(&record, search, &lesson->random, votes, lesson->fault);
}

static int vote_on_every_horizon(lesson_t *lesson) {
  const elm_t *elm = lesson->elm;
  size_t count = (size_t)*elm->count;
  for (size_t i = 0; i < elm->horizons; i++)
    if (vote(lesson, i, count, elm->votes + i * count) != 0)
      return -1;
  return 0;
}

/* The MSE at the nearest horizon, on the scale of the two thresholds. */
static double ensemble_error(const lesson_t *lesson) {
  const elm_t *elm = lesson->elm;
  elm_record_t record = record_of(lesson, 0, (size_t)*elm->count);
  double unit = elm->scaler->width / elm->range->width;
  return elm_voted_error(&record, elm->votes) * unit * unit;
}

/* Trains every expert on the older examples, has the first 10, 20 and so on
 * vote there, and keeps the number that does best on the newer ones. */
static int choose_count(lesson_t *lesson) {
  size_t most = (size_t)*lesson->elm->count, examples = lesson->examples.count;
  size_t split = examples - examples / VALIDATION_PART;
  size_t choices = (most + EXPERT_INCREMENT - 1) / EXPERT_INCREMENT;
  float votes[ELM_EXPERTS_LIMIT / EXPERT_INCREMENT][ELM_EXPERTS_LIMIT];
  if (take_samples(lesson, 0, split) != 0 || train_experts(lesson) != 0)
    return -1;
  for (size_t i = 0; i < choices; i++)
    if (vote(lesson, 0, min_size((i + 1) * EXPERT_INCREMENT, most), votes[i]) !=
        0)
      return -1;
  if (take_samples(lesson, split, examples) != 0 || test_experts(lesson) != 0)
    return -1;
  double least = INFINITY;
  for (size_t i = 0; i < choices; i++) {
    elm_record_t record =
        record_of(lesson, 0, min_size((i + 1) * EXPERT_INCREMENT, most));
    double error = elm_voted_error(&record, votes[i]);
    if (error < least) {
      least = error;
      *lesson->elm->count = (int64_t)record.experts;
    }
  }
  return 0;
}

/* Draws experts until they are good enough, and leaves the best. */
static int train_ensemble(lesson_t *lesson) {
  const elm_t *elm = lesson->elm;
  float *best = malloc(elm->size * sizeof(float));
  if (best == NULL)
    return FAULT(lesson->fault, "out of memory");
  double least = INFINITY;
  int status = take_samples(lesson, 0, lesson->examples.count);
  for (size_t left = params_size(elm->params, ELM_ATTEMPTS);
       status == 0 && left > 0 && least > elm->params->value[ELM_TRAIN_ERROR];
       left--) {
    status = train_experts(lesson) || vote_on_every_horizon(lesson) ? -1 : 0;
    double error = status == 0 ? ensemble_error(lesson) : INFINITY;
    if (error < least) {
      least = error;
      memcpy(best, elm->weights, elm->size * sizeof(float));
    }
  }
  if (isfinite(least))
    memcpy(elm->weights, best, elm->size * sizeof(float));
  else if (status == 0)
    status = FAULT(lesson->fault, "the training diverged");
  free(best);
  return status;
}

/* Sets the scalers and the number of inputs. */
static int analyse(const elm_t *elm, const history_t *history, fault_t *fault) {
  const params_t *chosen = elm->params;
  elm_input_rule_t rule = {params_size(chosen, ELM_MAX_LAGS),
                           params_size(chosen, ELM_DIFFERENCES),
                           chosen->value[ELM_THRESHOLD]};
  window_t window;
  if (window_open(&window, history,
                  params_size(chosen, ELM_ROWS) + rule.max_lags, 1) != 0)
    return FAULT(fault, "out of memory");
  *elm->range = scaler_range(window.values, window.count);
  *elm->scaler = params_flag(chosen, ELM_CENTRED)
                     ? scaler_standard(window.values, window.count)
                     : *elm->range;
  *elm->inputs =
      (int64_t)max_size(params_size(chosen, ELM_MIN_LAGS),
                        elm_choose_inputs(window.values, window.count, rule));
  window_close(&window);
  return 0;
}

int elm_fit(void *state, const model_setup_t *setup, const model_view_t *view,
            const atomic_bool *cancel, fault_t *fault) {
  const elm_t *elm = state;
  if (analyse(elm, view->target, fault) != 0)
    return -1;
  lesson_t lesson = {
      .elm = elm, .setup = setup, .cancel = cancel, .fault = fault};
  int status =
      open_lesson(&lesson, view->target, params_size(elm->params, ELM_ROWS));
  *elm->size_seed = (int64_t)(random_next(&lesson.random) >> 1);
  *elm->count = (int64_t)params_size(elm->params, ELM_EXPERTS);
  *elm->unreviewed = 0;
  if (status == 0 && params_flag(elm->params, ELM_CHOOSE_EXPERTS) &&
      *elm->count > EXPERT_INCREMENT)
    status = choose_count(&lesson);
  if (status == 0)
    status = train_ensemble(&lesson);
  close_lesson(&lesson);
  return status;
}

bool elm_observe(void *state, const model_setup_t *setup,
                 const model_view_t *view) {
  const elm_t *elm = state;
  size_t review = params_size(elm->params, ELM_REVIEW);
  if (*elm->count == 0 || (size_t)++ * elm->unreviewed < review)
    return false;
  *elm->unreviewed = 0;
  lesson_t lesson = {.elm = elm, .setup = setup};
  if (open_lesson(&lesson, view->target, review) == 0 &&
      take_samples(&lesson, 0, lesson.examples.count) == 0 &&
      test_experts(&lesson) == 0 &&
      ensemble_error(&lesson) > elm->params->value[ELM_LIVE_ERROR])
    vote_on_every_horizon(&lesson);
  close_lesson(&lesson);
  return false;
}
