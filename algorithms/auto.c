/* The default model: cheap experts (experts.h), mixed by how each has done
 * (mixer.h), and refined by a network that the fleet trains as it goes
 * (quantile_net.h). It never stops to fit. */
#include "algorithms/model.h"

#include "algorithms/fleet.h"
#include "algorithms/mixer.h"
#include "base/random.h"
#include "base/util.h"

enum { NETWORK };

static const param_t params[] = {
    [NETWORK] = {"network", PARAM_BOOL, true, true,
                 .help = "refine the mix with the fleet's network"},
};

typedef struct {
  experts_t experts;
  mixer_t mixers[]; /* per horizon */
} auto_t;

static model_schedule_t schedule(const model_setup_t *setup) {
  (void)setup;
  return (model_schedule_t){.min_steps = 1};
}

static void *create(const model_setup_t *setup, store_t *store) {
  auto_t *model = store_transient(store, sizeof(*model) + setup->horizon_count *
                                                              sizeof(mixer_t));
  if (model == NULL)
    return NULL;
  model->experts = experts_create(setup->step, store);
  bool has_net = setup->fleet != NULL && params_flag(setup->params, NETWORK);
  for (size_t i = 0; i < setup->horizon_count; i++) {
    size_t horizon = setup->horizons[i];
    model->mixers[i] = mixer_create(
        horizon, has_net ? fleet_net(setup->fleet, horizon) : NULL, store);
  }
  return model;
}

static bool observe(void *state, const model_setup_t *setup,
                    const model_view_t *view) {
  auto_t *model = state;
  const history_t *history = view->target;
  experts_observe(&model->experts, history);
  uint64_t lot = hash_pair(setup->seed, (uint64_t)history->now);
  for (size_t i = 0; i < setup->horizon_count; i++)
    mixer_observe(&model->mixers[i], history->now, history_at(history, 0),
                  view->frozen ? NULL : &lot);
  return false;
}

static int predict(void *state, const model_setup_t *setup,
                   const model_view_t *view, forecast_t *forecasts) {
  auto_t *model = state;
  const history_t *history = view->target;
  survey_t survey = experts_survey(&model->experts, history);
  for (size_t i = 0; i < setup->horizon_count; i++) {
    size_t horizon = setup->horizons[i];
    opinions_t opinions =
        experts_forecast(&model->experts, history, &survey, horizon);
    mixer_input_t input = {
        .now = history->now,
        .time = (history->now + (int64_t)horizon) * setup->step,
        .opinions = &opinions,
        .advice = view->advice ? view->advice[i].point : opinions.forecasts[0],
        .nearest_error = mixer_recent_error(&model->mixers[0])};
    forecasts[i] = mixer_forecast(&model->mixers[i], &input);
  }
  return 0;
}

const model_descriptor_t model_auto = {
    .name = "auto",
    .summary = "a mix of cheap experts, refined by a network that the fleet "
               "trains as it goes",
    .params = params,
    .param_count = COUNT_OF(params),
    .uses_fleet = true,
    .takes_expert = true,
    .schedule = schedule,
    .create = create,
    .observe = observe,
    .predict = predict,
};
