#include "algorithms/experts.h"

#include "algorithms/median.h"
#include "base/util.h"

/* Windows, in steps. */
enum { LAST_VALUES = 6, EXTREMES = 4, LEVEL = 5, STEADY = 12, RECENT = 48 };

enum {
  FAST_MEAN,
  MIDDLE_MEAN,
  SLOW_MEAN,
  LONG_MEAN,
  MEANS,
  SEEN = MEANS, /* values so far */
  DAY_PEAK,     /* peaks that sink back toward the long mean */
  LONG_PEAK,
  SLOW_MEDIAN,
  SPREAD, /* the mean distance from the slow median */
  RUNNING_SIZE,
};

/* Per step. */
static const float mean_rates[MEANS] = {0.5F, 0.25F, 0.08F, 0.01F};
static const float day_peak_rate = 0.01F, long_peak_rate = 0.0002F;
static const float spread_rate = 0.02F, median_rate = 0.03F;

experts_t experts_create(int64_t step, store_t *store) {
  float *running = store_floats(store, RUNNING_SIZE);
  return (experts_t){step, running, lag_search_create(store)};
}

void experts_observe(experts_t *experts, const history_t *history) {
  float value = history_at(history, 0), *running = experts->running;
  if (isnan(value))
    return;
  float young = 1 / ++running[SEEN];
  for (size_t i = 0; i < MEANS; i++)
    running[i] = follow(running[i], value, greater(mean_rates[i], young));
  running[DAY_PEAK] = greater(
      value, follow(running[DAY_PEAK], running[LONG_MEAN], day_peak_rate));
  running[LONG_PEAK] = greater(
      value, follow(running[LONG_PEAK], running[LONG_MEAN], long_peak_rate));
  float miss = value - running[SLOW_MEDIAN];
  running[SPREAD] =
      follow(running[SPREAD], fabsf(miss), greater(spread_rate, young));
  float stride = greater(median_rate, young) * running[SPREAD];
  running[SLOW_MEDIAN] += copysignf(lesser(fabsf(miss), stride), miss);
  lag_search_observe(&experts->lag_search, history, young);
}

static void add_forecast(opinions_t *opinions, float value) {
  opinions->forecasts[opinions->forecast_count++] = greater(value, 0);
}

static void add_hint(opinions_t *opinions, float value) {
  opinions->hints[opinions->hint_count++] = value;
}

static void add_stirrings(opinions_t *opinions, float peak, float last,
                          const float earlier[STIRRINGS]) {
  float floor = 1e-3F * peak + 1e-20F; /* keeps an idle host's noise small */
  for (size_t i = 0; i < STIRRINGS; i++)
    opinions->stirrings[i] =
        3 * rough_log((last + floor) / (earlier[i] + floor));
}

survey_t experts_survey(const experts_t *experts, const history_t *history) {
  float recent[RECENT];
  history_fill(history, RECENT, recent);
  const float *end = recent + RECENT, *running = experts->running;
  survey_t survey = {.level = median_of_5(end - LEVEL),
                     .steady = median_of(end - STEADY, STEADY),
                     .lags = lag_search_best(&experts->lag_search)};
  float usual = median_of(recent, RECENT), least = min_of(recent, RECENT);
  opinions_t *opinions = &survey.opinions;
  for (size_t age = 1; age <= LAST_VALUES; age++)
    add_forecast(opinions, *(end - age));
  add_forecast(opinions, median_of_3(end[-1], end[-2], end[-3]));
  add_forecast(opinions, survey.level);
  add_forecast(opinions, survey.steady);
  add_forecast(opinions, usual);
  add_forecast(opinions, min_of(end - EXTREMES, EXTREMES));
  add_forecast(opinions, max_of(end - EXTREMES, EXTREMES));
  add_forecast(opinions, running[FAST_MEAN]);
  add_forecast(opinions, running[MIDDLE_MEAN]);
  add_forecast(opinions, running[SLOW_MEAN]);
  add_forecast(opinions, running[SLOW_MEDIAN]);
  add_hint(opinions, max_of(end - STEADY, STEADY));
  add_hint(opinions, max_of(recent, RECENT));
  add_hint(opinions, least);
  add_hint(opinions, running[DAY_PEAK]);
  add_hint(opinions, running[LONG_PEAK]);
  add_hint(opinions, 0);
  add_stirrings(opinions, running[LONG_PEAK], end[-1],
                (const float[]){end[-2], survey.level, usual, least});
  return survey;
}

enum { MAX_REPEATS = 7 };

/* What followed this same moment in earlier periods, latest first. Where none
 * is known yet there is one made-up repeat, in which nothing changes. */
typedef struct {
  size_t count;
  float value[MAX_REPEATS];
  float change[MAX_REPEATS]; /* from the level then */
  float move[MAX_REPEATS];   /* from the last value then */
  float nearby[MAX_REPEATS]; /* the most change within a step either way */
} repeats_t;

typedef struct {
  const history_t *history;
  size_t horizon;
  float level;
} question_t;

/* `origin` is the age of the step that stood where the latest does now. */
static void add_repeat(repeats_t *repeats, const question_t *question,
                       size_t origin) {
  const history_t *history = question->history;
  size_t age = origin - question->horizon;
  float value = history_at(history, age), before[LEVEL];
  before[0] = history_at(history, origin);
  if (isnan(value) || isnan(before[0]))
    return;
  for (size_t i = 1; i < LEVEL; i++) {
    float older = history_at(history, origin + i);
    before[i] = isnan(older) ? before[i - 1] : older;
  }
  float level = median_of_5(before);
  float most = greater(history_at(history, age + 1), value);
  if (age > 0)
    most = greater(history_at(history, age - 1), most);
  size_t at = repeats->count++;
  repeats->value[at] = value;
  repeats->change[at] = value - level;
  repeats->move[at] = value - before[0];
  repeats->nearby[at] = most - level;
}

/* The period is in steps, and need not be whole. */
static void look_back(const question_t *question, double period, size_t wanted,
                      repeats_t *repeats) {
  repeats->count = 0;
  size_t first = (size_t)ceil((double)question->horizon / period);
  for (size_t k = first; period >= 1 && k < first + wanted; k++)
    add_repeat(repeats, question, (size_t)lrint((double)k * period));
  if (repeats->count == 0)
    *repeats = (repeats_t){.count = 1, .value = {question->level}};
}

static void add_seasons(const question_t *question, const survey_t *survey,
                        double steps_per_second, opinions_t *opinions) {
  static const int cron_periods[] = {2 * HOUR, 3 * HOUR, 6 * HOUR};
  float level = survey->level, steady = survey->steady;
  repeats_t past;

  look_back(question, HOUR * steps_per_second, MAX_REPEATS, &past);
  add_forecast(opinions, steady + median_of(past.change, past.count));
  add_forecast(opinions, median_of(past.value, past.count));
  add_forecast(opinions, past.value[0]);
  add_hint(opinions, level + max_of(past.change, past.count));
  add_hint(opinions, level + median_of(past.nearby, past.count));

  for (size_t i = 0; i < COUNT_OF(cron_periods); i++) {
    look_back(question, cron_periods[i] * steps_per_second, 5, &past);
    add_forecast(opinions, steady + median_of(past.change, past.count));
  }

  look_back(question, DAY * steps_per_second, 5, &past);
  add_forecast(opinions, steady + median_of(past.change, past.count));
  /* Of three days, so that a clock change is forgotten in two. */
  add_forecast(opinions, median_of(past.value, min_size(past.count, 3)));
  add_forecast(opinions,
               opinions->forecasts[0] + median_of(past.move, past.count));
  add_forecast(opinions, past.value[0]);
  add_hint(opinions, level + max_of(past.change, past.count));
  add_hint(opinions, level + median_of(past.nearby, past.count));
  add_hint(opinions, level + max_of(past.nearby, past.count));

  look_back(question, WEEK * steps_per_second, 2, &past);
  add_forecast(opinions, steady + median_of(past.change, past.count));
  add_forecast(opinions, median_of(past.value, past.count));
  add_hint(opinions, level + max_of(past.change, past.count));
  add_hint(opinions, level + max_of(past.nearby, past.count));
}

static void add_found_periods(const question_t *question,
                              const survey_t *survey, opinions_t *opinions) {
  repeats_t past;
  look_back(question, (double)survey->lags.short_period, 5, &past);
  add_forecast(opinions, survey->steady + median_of(past.change, past.count));
  look_back(question, (double)survey->lags.long_period, 3, &past);
  add_forecast(opinions, survey->steady + median_of(past.change, past.count));
  add_hint(opinions, survey->level + max_of(past.change, past.count));
  look_back(question, (double)survey->lags.likeness, 1, &past);
  add_forecast(opinions, past.value[0]);
}

opinions_t experts_forecast(const experts_t *experts, const history_t *history,
                            const survey_t *survey, size_t horizon) {
  opinions_t opinions = survey->opinions;
  question_t question = {history, horizon, survey->level};
  add_seasons(&question, survey, 1 / (double)experts->step, &opinions);
  add_found_periods(&question, survey, &opinions);
  return opinions;
}
