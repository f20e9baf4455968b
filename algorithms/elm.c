/* The ELM ensemble (Kumar, Singh and Buyya, 2020): extreme learning machines
 * whose forecasts are weighted by a black hole search. Each has an output per
 * horizon, and each horizon has votes of its own. */
#include "algorithms/model.h"

#include "algorithms/elm_experts.h"
#include "algorithms/elm_inputs.h"
#include "algorithms/elm_voting.h"
#include "algorithms/examples.h"
#include "algorithms/scaler.h"

#include <stdlib.h>
#include <string.h>

enum {
  EXPERTS,
  CHOOSE_EXPERTS,
  SCHEME,
  MIN_HIDDEN,
  MAX_HIDDEN,
  MIN_LAGS,
  MAX_LAGS,
  THRESHOLD,
  DIFFERENCES,
  CENTRED,
  RIDGE,
  STARS,
  ROUNDS,
  DISTANCE,
  TRAIN_ERROR,
  ATTEMPTS,
  LIVE_ERROR,
  REVIEW,
  ROWS,
  REFIT
};

static const char *const schemes[] = {"linear", "random", "fixed", NULL};

static const param_t params[] = {
    [EXPERTS] = {"experts", PARAM_INT, 30, 100, 1, ELM_MAX_EXPERTS,
                 .help = "extreme learning machines"},
    [CHOOSE_EXPERTS] = {"choose_experts", PARAM_BOOL, true, false,
                        .help =
                            "keep as many of them, in tens, as validate best"},
    [SCHEME] =
        {"scheme", PARAM_CHOICE, ELM_LINEAR, ELM_LINEAR,
         .help = "hidden sizes: min_hidden + k, between the two, or their mean",
         .choices = schemes},
    [MIN_HIDDEN] = {"min_hidden", PARAM_INT, 20, 5, 1, ELM_MAX_HIDDEN,
                    .help = "the smallest hidden layer"},
    [MAX_HIDDEN] = {"max_hidden", PARAM_INT, 50, 50, 1, ELM_MAX_HIDDEN,
                    .help = "the largest, except under the linear scheme"},
    [MIN_LAGS] = {"min_lags", PARAM_INT, 16, 1, 1, ELM_MAX_LAGS,
                  .help = "the fewest inputs, whatever the autocorrelation"},
    [MAX_LAGS] = {"max_lags", PARAM_INT, 40, 40, 1, ELM_MAX_LAGS,
                  .help = "the most inputs"},
    [THRESHOLD] = {"threshold", PARAM_REAL, 0.1, 0.1, 0, 1,
                   .help = "the autocorrelation that makes a lag an input"},
    [DIFFERENCES] =
        {"differences", PARAM_INT, 1, 1, 0, 4,
         .help = "times that the choice of inputs may difference the series"},
    [CENTRED] = {"centred", PARAM_BOOL, true, false,
                 .help = "measure from each window's mean, with weights around "
                         "0; otherwise all is 0 to 1"},
    [RIDGE] = {"ridge", PARAM_REAL, 1e-6, 1e-12, 1e-14, 1,
               .help = "the penalty on output weights"},
    [STARS] = {"stars", PARAM_INT, 20, 20, 2, 1000,
               .help = "sets of votes in the search"},
    [ROUNDS] = {"rounds", PARAM_INT, 100, 100, 1, 1000,
                .help = "moves of each star"},
    [DISTANCE] = {"distance", PARAM_CHOICE, BLACK_HOLE_POSITION,
                  BLACK_HOLE_ERROR,
                  .help = "what a star's distance from the black hole compares",
                  .choices = black_hole_distances},
    [TRAIN_ERROR] =
        {"train_error", PARAM_REAL, 0.007, 0.007, 0, 1,
         .help =
             "a training MSE above this, on a 0 to 1 scale, draws new experts"},
    [ATTEMPTS] = {"attempts", PARAM_INT, 2, 3, 1, 100,
                  .help = "the most draws of experts; the best is kept"},
    [LIVE_ERROR] =
        {"live_error", PARAM_REAL, 0.007, 0.007, 0, 1,
         .help = "a live MSE above this, on a 0 to 1 scale, holds a new vote"},
    [REVIEW] = {"review", PARAM_INT, 144, 144, 16, 1024,
                .help = "steps over which the live error is taken, and between "
                        "such votes"},
    [ROWS] = EXAMPLES_ROWS_PARAM(4096),
    [REFIT] = EXAMPLES_REFIT_PARAM(DAY),
};

/* Centred weights lie within this of zero, over the root of the inputs. So the
 * neurons stay in their near-linear range, and a spike does not throw them. */
static const double centred_spread = 0.2;

enum { EXPERT_INCREMENT = 10 };
enum { VALIDATION_PART = 5 }; /* the latest fifth of the examples */

typedef struct {
  const params_t *params;
  size_t horizons;
  scaler_t *scaler, *range; /* to the networks' units, and to [0, 1] */
  int64_t *inputs, *count, *size_seed;
  int64_t *unreviewed; /* steps since the live error was last taken */
  float *weights;      /* see elm_experts_t */
  float *votes;        /* horizons x count, after the weights */
  size_t size;         /* of both together */
} elm_t;

static int check(const params_t *chosen, fault_t *fault) {
  const size_t lows[] = {MIN_HIDDEN, MIN_LAGS},
               highs[] = {MAX_HIDDEN, MAX_LAGS};
  for (size_t i = 0; i < COUNT_OF(lows); i++)
    if (chosen->value[lows[i]] > chosen->value[highs[i]])
      return FAULT(fault, "%s takes a whole number from 1 to %s, which is %zu",
                   params[lows[i]].name, params[highs[i]].name,
                   params_size(chosen, highs[i]));
  return 0;
}

static model_schedule_t schedule(const model_setup_t *setup) {
  return examples_schedule(setup, params_size(setup->params, MAX_LAGS),
                           setup->params->value[REFIT]);
}

/* The most experts with the most inputs. */
static elm_experts_t full_set(const elm_t *elm) {
  return (elm_experts_t){.scheme =
                             (elm_scheme_t)params_size(elm->params, SCHEME),
                         .min_hidden = params_size(elm->params, MIN_HIDDEN),
                         .max_hidden = params_size(elm->params, MAX_HIDDEN),
                         .count = params_size(elm->params, EXPERTS),
                         .inputs = params_size(elm->params, MAX_LAGS),
                         .outputs = elm->horizons,
                         .weights = elm->weights};
}

static elm_experts_t experts_of(const elm_t *elm) {
  elm_experts_t experts = full_set(elm);
  experts.size_seed = (uint64_t)*elm->size_seed;
  experts.count = (size_t)*elm->count;
  experts.inputs = (size_t)*elm->inputs;
  return experts;
}

static void *create(const model_setup_t *setup, store_t *store) {
  elm_t *elm = store_transient(store, sizeof(*elm));
  if (elm == NULL)
    return NULL;
  *elm = (elm_t){.params = setup->params, .horizons = setup->horizon_count};
  elm_experts_t largest = full_set(elm);
  if (largest.scheme == ELM_RANDOM)
    largest.min_hidden = largest.max_hidden;
  elm->scaler = (scaler_t *)store_doubles(store, SCALER_SIZE);
  elm->range = (scaler_t *)store_doubles(store, SCALER_SIZE);
  elm->inputs = store_ints(store, 1, 0, (int64_t)largest.inputs);
  elm->count = store_ints(store, 1, 0, (int64_t)largest.count);
  elm->size_seed = store_ints(store, 1, 0, INT64_MAX);
  elm->unreviewed = store_ints(store, 1, 0, (int64_t)params[REVIEW].max);
  elm->size = elm_experts_size(&largest) + elm->horizons * largest.count;
  elm->weights = store_floats(store, elm->size);
  if (elm->weights != NULL)
    elm->votes = elm->weights + elm_experts_size(&largest);
  return elm;
}

/* Scales a window in place, and returns the scaler for what follows it. */
static scaler_t encode(const elm_t *elm, float *values) {
  size_t inputs = (size_t)*elm->inputs;
  scaler_t scaler = *elm->scaler;
  if (params_flag(elm->params, CENTRED))
    scaler.offset = scaler_mean(values, inputs);
  scaler_apply_bounded(scaler, values, inputs);
  return scaler;
}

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
} session_t;

static int open_session(session_t *session, const history_t *history,
                        size_t rows) {
  session->random.state =
      hash_pair(session->setup->seed, (uint64_t)history->now);
  examples_shape_t shape =
      examples_shape(session->setup, (size_t)*session->elm->inputs, rows);
  if (examples_open(&session->examples, history, shape, session->fault) != 0)
    return -1;
  session->errors =
      malloc(params_size(session->elm->params, EXPERTS) *
             session->elm->horizons * session->examples.count * sizeof(float));
  return session->errors ? 0 : FAULT(session->fault, "out of memory");
}

static void close_session(session_t *session) {
  examples_close(&session->examples);
  samples_free(&session->samples);
  free(session->errors);
}

/* Makes the examples from `first` up to `end` the session's samples. */
static int take_samples(session_t *session, size_t first, size_t end) {
  size_t inputs = (size_t)*session->elm->inputs,
         horizons = session->elm->horizons;
  samples_free(&session->samples);
  if (samples_create(&session->samples, inputs, horizons, end - first) != 0)
    return FAULT(session->fault, "out of memory");
  for (size_t row = first; row < end; row++) {
    const float *series = examples_at(&session->examples, row);
    float values[ELM_MAX_LAGS], targets[MODEL_MAX_HORIZONS];
    for (size_t i = 0; i < horizons; i++)
      targets[i] = series[inputs - 1 + session->setup->horizons[i]];
    memcpy(values, series, inputs * sizeof(float));
    scaler_apply_bounded(encode(session->elm, values), targets, horizons);
    samples_set(&session->samples, row - first, values, targets);
  }
  return 0;
}

static elm_record_t record_of(const session_t *session, size_t horizon,
                              size_t experts) {
  size_t count = session->samples.count;
  return (elm_record_t){session->errors + horizon * count,
                        session->elm->horizons * count, experts, count};
}

static int train_experts(session_t *session) {
  const params_t *chosen = session->elm->params;
  elm_experts_t experts = experts_of(session->elm);
  elm_training_t training = {0, 1, chosen->value[RIDGE], &session->random,
                             session->cancel};
  if (params_flag(chosen, CENTRED)) {
    training.high = centred_spread / sqrt((double)experts.inputs);
    training.low = -training.high;
  }
  return elm_experts_train(&experts, &session->samples, &training,
                           session->errors, session->fault);
}

static int test_experts(session_t *session) {
  elm_experts_t experts = experts_of(session->elm);
  return elm_experts_test(&experts, &session->samples, session->errors,
                          session->fault);
}

static int vote(session_t *session, size_t horizon, size_t experts,
                float *votes) {
  const params_t *chosen = session->elm->params;
  elm_record_t record = record_of(session, horizon, experts);
  elm_search_t search = {params_size(chosen, STARS),
                         params_size(chosen, ROUNDS),
                         (black_hole_distance_t)params_size(chosen, DISTANCE)};
  return elm_vote(&record, search, &session->random, votes, session->fault);
}

static int vote_on_every_horizon(session_t *session) {
  const elm_t *elm = session->elm;
  size_t count = (size_t)*elm->count;
  for (size_t i = 0; i < elm->horizons; i++)
    if (vote(session, i, count, elm->votes + i * count) != 0)
      return -1;
  return 0;
}

/* The MSE at the nearest horizon, on the scale of the two thresholds. */
static double ensemble_error(const session_t *session) {
  const elm_t *elm = session->elm;
  elm_record_t record = record_of(session, 0, (size_t)*elm->count);
  double unit = elm->scaler->width / elm->range->width;
  return elm_voted_error(&record, elm->votes) * unit * unit;
}

/* Trains every expert on the older examples, has the first 10, 20 and so on
 * vote there, and keeps the number that does best on the newer ones. */
static int choose_count(session_t *session) {
  size_t most = (size_t)*session->elm->count,
         examples = session->examples.count;
  size_t split = examples - examples / VALIDATION_PART;
  size_t choices = (most + EXPERT_INCREMENT - 1) / EXPERT_INCREMENT;
  float votes[ELM_MAX_EXPERTS / EXPERT_INCREMENT][ELM_MAX_EXPERTS];
  if (take_samples(session, 0, split) != 0 || train_experts(session) != 0)
    return -1;
  for (size_t i = 0; i < choices; i++)
    if (vote(session, 0, min_size((i + 1) * EXPERT_INCREMENT, most),
             votes[i]) != 0)
      return -1;
  if (take_samples(session, split, examples) != 0 || test_experts(session) != 0)
    return -1;
  double least = INFINITY;
  for (size_t i = 0; i < choices; i++) {
    elm_record_t record =
        record_of(session, 0, min_size((i + 1) * EXPERT_INCREMENT, most));
    double error = elm_voted_error(&record, votes[i]);
    if (error < least) {
      least = error;
      *session->elm->count = (int64_t)record.experts;
    }
  }
  return 0;
}

/* Draws experts until they are good enough, and leaves the best. */
static int train_ensemble(session_t *session) {
  const elm_t *elm = session->elm;
  float *best = malloc(elm->size * sizeof(float));
  if (best == NULL)
    return FAULT(session->fault, "out of memory");
  double least = INFINITY;
  int status = take_samples(session, 0, session->examples.count);
  for (size_t left = params_size(elm->params, ATTEMPTS);
       status == 0 && left > 0 && least > elm->params->value[TRAIN_ERROR];
       left--) {
    status = train_experts(session) || vote_on_every_horizon(session) ? -1 : 0;
    double error = status == 0 ? ensemble_error(session) : INFINITY;
    if (error < least) {
      least = error;
      memcpy(best, elm->weights, elm->size * sizeof(float));
    }
  }
  if (isfinite(least))
    memcpy(elm->weights, best, elm->size * sizeof(float));
  else if (status == 0)
    status = FAULT(session->fault, "the training diverged");
  free(best);
  return status;
}

/* Sets the scalers and the number of inputs. */
static int analyse(const elm_t *elm, const history_t *history, fault_t *fault) {
  const params_t *chosen = elm->params;
  elm_input_rule_t rule = {params_size(chosen, MAX_LAGS),
                           params_size(chosen, DIFFERENCES),
                           chosen->value[THRESHOLD]};
  window_t window;
  if (window_open(&window, history, params_size(chosen, ROWS) + rule.max_lags,
                  1) != 0)
    return FAULT(fault, "out of memory");
  *elm->range = scaler_range(window.values, window.count);
  *elm->scaler = params_flag(chosen, CENTRED)
                     ? scaler_standard(window.values, window.count)
                     : *elm->range;
  *elm->inputs =
      (int64_t)max_size(params_size(chosen, MIN_LAGS),
                        elm_choose_inputs(window.values, window.count, rule));
  window_close(&window);
  return 0;
}

static int fit(void *state, const model_setup_t *setup,
               const model_view_t *view, const atomic_bool *cancel,
               fault_t *fault) {
  const elm_t *elm = state;
  if (analyse(elm, view->target, fault) != 0)
    return -1;
  session_t session = {
      .elm = elm, .setup = setup, .cancel = cancel, .fault = fault};
  int status =
      open_session(&session, view->target, params_size(elm->params, ROWS));
  *elm->size_seed = (int64_t)(random_next(&session.random) >> 1);
  *elm->count = (int64_t)params_size(elm->params, EXPERTS);
  *elm->unreviewed = 0;
  if (status == 0 && params_flag(elm->params, CHOOSE_EXPERTS) &&
      *elm->count > EXPERT_INCREMENT)
    status = choose_count(&session);
  if (status == 0)
    status = train_ensemble(&session);
  close_session(&session);
  return status;
}

/* Votes again on the latest steps, if the ensemble did badly on them. Should
 * that fail, the votes that it has go on serving. */
static bool observe(void *state, const model_setup_t *setup,
                    const model_view_t *view) {
  const elm_t *elm = state;
  size_t review = params_size(elm->params, REVIEW);
  if (*elm->count == 0 || (size_t)++ * elm->unreviewed < review)
    return false;
  *elm->unreviewed = 0;
  session_t session = {.elm = elm, .setup = setup};
  if (open_session(&session, view->target, review) == 0 &&
      take_samples(&session, 0, session.examples.count) == 0 &&
      test_experts(&session) == 0 &&
      ensemble_error(&session) > elm->params->value[LIVE_ERROR])
    vote_on_every_horizon(&session);
  close_session(&session);
  return false;
}

static int predict(void *state, const model_setup_t *setup,
                   const model_view_t *view, forecast_t *forecasts) {
  const elm_t *elm = state;
  elm_experts_t experts = experts_of(elm);
  float values[ELM_MAX_LAGS + 1], zeros[MODEL_MAX_HORIZONS] = {0};
  history_fill(view->target, experts.inputs, values);
  scaler_t scaler = encode(elm, values);
  values[experts.inputs] = 1;
  /* An error against a target of zero is the forecast. */
  samples_t latest = {values, zeros, experts.inputs, experts.outputs, 1};
  float *outputs =
      malloc((experts.count + 1) * experts.outputs * sizeof(float));
  int status =
      outputs ? elm_experts_test(&experts, &latest, outputs, NULL) : -1;
  for (size_t i = 0; status == 0 && i < setup->horizon_count; i++) {
    double sum = 0;
    for (size_t expert = 0; expert < experts.count; expert++)
      sum += (double)elm->votes[i * experts.count + expert] *
             outputs[expert * experts.outputs + i];
    forecasts[i].point = (float)scaler_undo(scaler, sum);
  }
  free(outputs);
  return status;
}

const model_descriptor_t model_elm = {
    .name = "elm",
    .summary = "extreme learning machines, weighted by black hole search",
    .params = params,
    .param_count = COUNT_OF(params),
    .slow_fit = true,
    .check = check,
    .schedule = schedule,
    .create = create,
    .fit = fit,
    .observe = observe,
    .predict = predict,
};
