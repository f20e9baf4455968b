/* What every forecaster must do, run over the whole registry. */
#include "algorithms/fleet.h"
#include "algorithms/registry.h"
#include "base/util.h"
#include "tests/unit/shapes.h"
#include "tests/unit/suite.h"

#include <stdlib.h>
#include <string.h>

enum {
  HORIZONS = 3,
  SERVED_STEPS = 40, /* forecasts made after the fit */
  MAX_MODEL_BYTES = 512 * 1000,
};

static const size_t horizons[HORIZONS] = {1, 12, 60};

typedef struct {
  shape_t shape;
  size_t diverge_at; /* served step from which the values differ; 0 for none */
  size_t reload_at;  /* served step at which the model is saved and loaded */
} trial_t;

typedef struct {
  float point[SERVED_STEPS][HORIZONS];
} result_t;

static model_t *reload(model_t *model, const model_setup_t *setup) {
  codec_t writer = codec_writer();
  model_transfer(model, &writer);
  model_t *loaded = model_create(model_descriptor(model), setup);
  codec_t reader = codec_reader(writer.output, writer.position);
  ck_assert(model_transfer(loaded, &reader));
  ck_assert_uint_eq(reader.position, writer.position);
  free(writer.output);
  model_destroy(model);
  return loaded;
}

static void serve(model_t *model, const model_view_t *view, float *points) {
  forecast_t forecasts[HORIZONS];
  ck_assert_int_eq(model_predict(model, view, forecasts), 0);
  for (size_t i = 0; i < HORIZONS; i++) {
    ck_assert_float_finite(forecasts[i].point);
    ck_assert_float_ge(forecasts[i].point, 0);
    points[i] = forecasts[i].point;
  }
}

/* Fits on the shortest history that the model takes, then serves. */
static result_t run(const model_descriptor_t *descriptor, trial_t trial) {
  params_t params =
      params_defaults(descriptor->params, descriptor->param_count);
  fleet_t *fleet = fleet_create(7);
  model_setup_t setup = {&params, 300, 4032, horizons, HORIZONS, 7, fleet};
  model_t *model = model_create(descriptor, &setup);
  size_t needed = max_size(model_schedule(model).min_steps, 700);
  history_t target = history_create(4032, 5000), other = target;
  model_peer_t peer = {1, &other};
  model_view_t view = {.target = &target, .peers = &peer, .peer_count = 1};
  result_t result;
  for (size_t i = 0, known = 0, served = 0; served < SERVED_STEPS; i++) {
    bool differs = trial.diverge_at > 0 && served >= trial.diverge_at;
    double value = shape_value(trial.shape, 1, i) * (differs ? 3 : 1);
    history_push(&target, (float)value);
    history_push(&other, (float)(0.5 * value));
    bool was_ready = known >= needed;
    known += !isnan(value);
    fault_t fault;
    if (descriptor->fit == NULL || was_ready)
      model_observe(model, &view);
    else if (known >= needed)
      ck_assert_msg(model_fit(model, &view, NULL, &fault) == 0, "%s: %s",
                    descriptor->name, fault.text);
    if (known >= needed || descriptor->fit == NULL)
      serve(model, &view, result.point[served]);
    served += known >= needed;
    if (i % 12 == 0)
      fleet_train(fleet, 1);
    if (trial.reload_at > 0 && served == trial.reload_at)
      model = reload(model, &setup);
  }
  ck_assert_uint_le(model_bytes(model), MAX_MODEL_BYTES);
  model_destroy(model);
  fleet_destroy(fleet);
  history_free(&target);
  history_free(&other);
  return result;
}

static void assert_same_until(const result_t *a, const result_t *b,
                              size_t end) {
  for (size_t i = 0; i < end; i++)
    for (size_t h = 0; h < HORIZONS; h++)
      ck_assert_float_eq(a->point[i][h], b->point[i][h]);
}

START_TEST(repeats_itself_whatever_comes_later_and_after_loading) {
  const model_descriptor_t *model = model_registry[_i];
  result_t plain = run(model, (trial_t){.shape = SHAPE_DAILY});
  result_t loaded = run(model, (trial_t){SHAPE_DAILY, .reload_at = 10});
  result_t diverged = run(model, (trial_t){SHAPE_DAILY, .diverge_at = 20});
  assert_same_until(&plain, &loaded, SERVED_STEPS);
  assert_same_until(&plain, &diverged, 20);
  for (size_t i = 0; i < SERVED_STEPS; i++)
    ck_assert_float_eq_tol(plain.point[i][0], 2, 1.6); /* the wave's range */
}
END_TEST

START_TEST(stays_finite_on_awkward_series) {
  const model_descriptor_t *model = model_registry[_i];
  for (shape_t shape = SHAPE_CONSTANT; shape < SHAPES; shape++) {
    result_t result = run(model, (trial_t){.shape = shape});
    float last = result.point[SERVED_STEPS - 1][0];
    if (shape == SHAPE_CONSTANT || shape == SHAPE_ZERO)
      ck_assert_float_eq_tol(last, (float)shape_value(shape, 0, 0), 0.01);
    if (shape == SHAPE_HUGE)
      ck_assert_float_eq_tol(last / 1e29F, 2, 1.6);
  }
}
END_TEST

START_TEST(declares_its_parameters_within_their_ranges) {
  const model_descriptor_t *model = model_registry[_i];
  ck_assert_uint_le(model->param_count, PARAMS_MAX);
  model_choice_t choice;
  ck_assert_int_eq(model_choose(&choice, model->name, NULL), 0);
  ck_assert_int_eq(model_choice_check(&choice, NULL), 0);
  for (size_t i = 0; i < model->param_count; i++) {
    const param_t *param = &model->params[i];
    char text[64];
    param_format(param, param->initial, text, sizeof(text));
    ck_assert_int_eq(model_choice_set(&choice, param->name, text, NULL), 0);
    param_format(param, param->paper, text, sizeof(text));
    ck_assert_int_eq(model_choice_set(&choice, param->name, text, NULL), 0);
    fault_t fault;
    char range[512];
    ck_assert_int_eq(model_choice_set(&choice, param->name, "-1e99", &fault),
                     -1);
    param_format_range(param, range, sizeof(range));
    ck_assert_ptr_nonnull(strstr(fault.text, range));
  }
  ck_assert_int_eq(model_choice_check(&choice, NULL), 0);
}
END_TEST

SUITE(conformance) {
  int models = 0;
  while (model_registry[models] != NULL)
    models++;
  tcase_add_loop_test(
      tests, repeats_itself_whatever_comes_later_and_after_loading, 0, models);
  tcase_add_loop_test(tests, stays_finite_on_awkward_series, 0, models);
  tcase_add_loop_test(tests, declares_its_parameters_within_their_ranges, 0,
                      models);
}
