#include "algorithms/mixer.h"

#include "algorithms/median.h"
#include "base/util.h"

/* The forecasts that are scored: the panel's, then these. A note holds them
 * all, and the scale. */
enum { ADVICE = EXPERTS, MIX, NET, SCORED, SCALE = SCORED, NOTE_SIZE };
_Static_assert(EXPERTS + 1 == PANEL, "the panel is the experts and the advice");

enum {
  MAX_PENDING = 49,
  LAST_ERRORS = 6,
  ERRORS_BEFORE_ASKING = 12, /* the network, which needs the scale */
  ERRORS_BEFORE_TEACHING = 24,
};

/* Running means. Errors are the mix's, and rates are per step. */
struct mixer_record {
  float seen;
  float loss[SCORED]; /* absolute error */
  float fast_loss, middle_loss;
  float log_loss;
  float bias;                    /* the sign of the error */
  float recent_miss, worst_miss; /* the highest errors, fading */
  float errors[LAST_ERRORS];     /* latest first */
};

static const float loss_rate = 0.003F, fast_rate = 0.2F, middle_rate = 0.03F;
static const float log_rate = 0.02F, bias_rate = 0.05F;
static const float recent_fade = 0.01F, worst_fade = 0.001F;

/* No expert's loss stands at more than this times the best, so that one which
 * has come right, as after a clock change, is soon heard again. */
static const float worst_loss = 2;

/* Below this a forecast is zero, as far as the running means can tell. */
static const float negligible = 1e-18F;

mixer_t mixer_create(size_t horizon, quantile_net_t *net, store_t *store) {
  mixer_t mixer = {.net = net};
  mixer.pending = pending_create(horizon, NOTE_SIZE, MAX_PENDING, store);
  mixer.features = store_bytes(store, mixer.pending.slots * NET_FEATURES);
  mixer.record = (mixer_record_t *)store_floats(store, sizeof(mixer_record_t) /
                                                           sizeof(float));
  return mixer;
}

static int8_t *features_of(const mixer_t *mixer, const float *note) {
  return mixer->features + pending_slot(&mixer->pending, note) * NET_FEATURES;
}

static void score(mixer_record_t *record, const float *note, float actual,
                  size_t stride) {
  float young = 1 / ++record->seen;
  float rate = greater(lesser(loss_rate * (float)stride, middle_rate),
                       lesser(3 * young, 1));
  for (size_t i = 0; i < SCORED; i++)
    record->loss[i] = follow(record->loss[i], fabsf(actual - note[i]), rate);
  float worst = worst_loss * min_of(record->loss, PANEL);
  for (size_t i = 0; i < PANEL; i++)
    record->loss[i] = lesser(record->loss[i], worst);
  float error = actual - note[MIX], size = fabsf(error);
  record->fast_loss =
      follow(record->fast_loss, size, greater(fast_rate, young));
  record->middle_loss =
      follow(record->middle_loss, size, greater(middle_rate, young));
  record->log_loss =
      follow(record->log_loss, rough_log(size + 1e-3F * note[SCALE]),
             greater(log_rate, young));
  record->bias = follow(record->bias, copysignf(1, error), bias_rate);
  record->recent_miss =
      greater(error, follow(record->recent_miss, 0, recent_fade));
  record->worst_miss =
      greater(error, follow(record->worst_miss, 0, worst_fade));
  memmove(record->errors + 1, record->errors,
          (LAST_ERRORS - 1) * sizeof(float));
  record->errors[0] = error;
}

void mixer_observe(mixer_t *mixer, int64_t now, float actual,
                   const uint64_t *lot) {
  const float *note = pending_due(&mixer->pending, now);
  if (note == NULL || isnan(actual))
    return;
  score(mixer->record, note, actual, mixer->pending.stride);
  /* A note made before any error was seen has no scale to speak of. */
  float unseen = (float)(ERRORS_BEFORE_TEACHING + mixer->pending.slots);
  if (mixer->net == NULL || lot == NULL || mixer->record->seen <= unseen)
    return;
  example_t example = {.lot = *lot,
                       .label = head_label(actual - note[MIX], note[SCALE])};
  memcpy(example.features, features_of(mixer, note), NET_FEATURES);
  quantile_net_offer(mixer->net, &example);
}

float mixer_recent_error(const mixer_t *mixer) {
  return mixer->record->fast_loss;
}

/* A weight that all but picks the best: merit to the 20th power. */
static inline float weight_of(float merit) {
  float squared = greater(merit, 0.2F) * greater(merit, 0.2F);
  float fourth = squared * squared, eighth = fourth * fourth;
  return eighth * eighth * fourth;
}

static void mix(const mixer_record_t *record, situation_t *situation) {
  float best = min_of(record->loss, PANEL), last = situation->forecasts[0];
  float weights[PANEL], sum = 0, total = 0;
  for (size_t i = 0; i < PANEL; i++) {
    situation->merits[i] = (best + 1e-25F) / (record->loss[i] + 1e-25F);
    weights[i] = weight_of(situation->merits[i]);
  }
  for (size_t i = 0; i < PANEL; i++) {
    sum += weights[i] * (situation->forecasts[i] - last);
    total += weights[i];
  }
  situation->mix = record->seen > 0 ? greater(last + sum / total, 0) : last;
  situation->scale = 0.2F * record->loss[MIX] + 0.8F * record->middle_loss +
                     1e-4F * situation->mix + 1e-22F;
}

/* The factors only bring each to a size of about 1. */
static void describe(const mixer_record_t *record, const mixer_input_t *input,
                     situation_t *situation) {
  float unit = 1.5F / situation->scale;
  float angle = (float)(input->time % HOUR) * (float)(2 * M_PI / HOUR);
  float last_move = fabsf(situation->forecasts[0] - situation->forecasts[1]);
  const float others[] = {rough_log(1e-3F + record->fast_loss * unit),
                          rough_log(1e-2F + last_move * unit),
                          record->fast_loss * unit,
                          record->middle_loss * unit,
                          rough_exp(record->log_loss + rough_log(unit)) * 3,
                          record->recent_miss * unit * 0.2F,
                          record->worst_miss * unit * 0.2F,
                          record->bias * 3,
                          input->nearest_error * unit,
                          record->loss[0] * unit,
                          1.5F * sinf(angle), /* timers agree across a fleet */
                          1.5F * cosf(angle)};
  _Static_assert(HINTS + STIRRINGS + LAST_ERRORS + COUNT_OF(others) <=
                     CIRCUMSTANCES,
                 "the network has an input for each");
  float *next = situation->circumstances;
  for (size_t i = 0; i < HINTS; i++)
    *next++ = (input->opinions->hints[i] - situation->mix) * unit * 0.3F;
  for (size_t i = 0; i < STIRRINGS; i++)
    *next++ = input->opinions->stirrings[i];
  for (size_t i = 0; i < LAST_ERRORS; i++)
    *next++ = record->errors[i] * unit;
  memcpy(next, others, sizeof(others));
}

/* The network's share against the plain mix: most while they have done alike,
 * and next to none once it is a fifth worse on this series. */
static float trust_in_net(const mixer_record_t *record) {
  float handicap =
      rough_log((record->loss[NET] + 1e-25F) / (record->loss[MIX] + 1e-25F));
  return 1 / (1 + 0.3F * rough_exp(30 * handicap));
}

static void drop_negligible(forecast_t *forecast) {
  if (forecast->point < negligible)
    forecast->point = 0;
  for (size_t i = 0; i < FORECAST_LEVELS; i++)
    if (forecast->quantile[i] < negligible)
      forecast->quantile[i] = 0;
}

forecast_t mixer_forecast(mixer_t *mixer, const mixer_input_t *input) {
  const mixer_record_t *record = mixer->record;
  situation_t situation = {0};
  memcpy(situation.forecasts, input->opinions->forecasts,
         sizeof(input->opinions->forecasts));
  situation.forecasts[ADVICE] = input->advice;
  mix(record, &situation);
  describe(record, input, &situation);
  int8_t features[NET_FEATURES];
  head_encode(&situation, features);

  forecast_t forecast = {.point = situation.mix};
  if (mixer->net != NULL && record->seen > ERRORS_BEFORE_ASKING)
    quantile_net_predict(mixer->net, &situation, features, &forecast);
  float *note = pending_add(&mixer->pending, input->now);
  if (note != NULL) {
    memcpy(note, situation.forecasts, sizeof(situation.forecasts));
    note[MIX] = situation.mix;
    note[NET] = forecast.point;
    note[SCALE] = situation.scale;
    memcpy(features_of(mixer, note), features, NET_FEATURES);
  }
  forecast.point =
      situation.mix + trust_in_net(record) * (forecast.point - situation.mix);
  drop_negligible(&forecast);
  return forecast;
}
