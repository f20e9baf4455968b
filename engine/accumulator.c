#include "engine/accumulator.h"

#include "base/util.h"
#include "engine/meter.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

/* A jump of the clock is believed after this many readings beyond it. */
enum { READINGS_FOR_SHORT_JUMP = 2, READINGS_FOR_LONG_JUMP = 3 };
enum { LONG_JUMP = HOUR };
enum { MAX_HELD = READINGS_FOR_LONG_JUMP * ACCUMULATOR_MAX_SOURCES };

/* The range of a sample's interval, in seconds. */
static const double shortest_interval = 1e-3, longest_interval = WEEK;

typedef struct {
  size_t meter;
  sample_t sample;
} held_t;

struct accumulator {
  int64_t step;
  int64_t open;    /* the number of the step about to close; -1 at first */
  double clock;    /* the latest sample time taken */
  bool has_closed; /* any step yet */
  meter_t *meters;
  size_t meter_count;
  held_t *held; /* samples far ahead of the clock */
  size_t held_count;
  size_t held_readings; /* their distinct times */
};

accumulator_t *accumulator_create(int64_t step) {
  accumulator_t *accumulator = calloc(1, sizeof(*accumulator));
  if (accumulator != NULL)
    *accumulator = (accumulator_t){.step = step, .open = -1};
  return accumulator;
}

static void drop_held(accumulator_t *accumulator) {
  free(accumulator->held);
  accumulator->held = NULL;
  accumulator->held_count = accumulator->held_readings = 0;
}

static void clear(accumulator_t *accumulator) {
  for (size_t i = 0; i < accumulator->meter_count; i++)
    meter_free(&accumulator->meters[i]);
  free(accumulator->meters);
  free(accumulator->held);
  *accumulator = (accumulator_t){.step = accumulator->step, .open = -1};
}

void accumulator_destroy(accumulator_t *accumulator) {
  if (accumulator != NULL)
    clear(accumulator);
  free(accumulator);
}

int64_t accumulator_open_step(const accumulator_t *accumulator) {
  return accumulator->open;
}

static span_t open_span(const accumulator_t *accumulator) {
  double start = (double)(accumulator->open * accumulator->step);
  return (span_t){start, start + (double)accumulator->step};
}

static void close_step(accumulator_t *accumulator,
                       const accumulator_sink_t *sink) {
  step_value_t values[ACCUMULATOR_MAX_RESOURCES];
  bool has_value = false;
  for (size_t i = 0; i < accumulator->meter_count; i++) {
    values[i] = meter_close(&accumulator->meters[i], open_span(accumulator));
    has_value |= !isnan(values[i].mean);
  }
  int64_t start = accumulator->open++ * accumulator->step;
  accumulator->has_closed = true;
  if (has_value)
    sink->on_step(sink->context, start, values, accumulator->meter_count);
}

static bool is_complete(const accumulator_t *accumulator) {
  span_t step = open_span(accumulator);
  if (accumulator->clock < step.end)
    return false;
  for (size_t i = 0; i < accumulator->meter_count; i++)
    if (meter_is_awaited(&accumulator->meters[i], step, accumulator->clock))
      return false;
  return true;
}

static size_t count_sources(const accumulator_t *accumulator) {
  size_t count = 0;
  for (size_t i = 0; i < accumulator->meter_count; i++)
    count += accumulator->meters[i].source_count;
  return count;
}

static sample_outcome_t take(accumulator_t *accumulator, size_t meter,
                             const sample_t *sample,
                             const accumulator_sink_t *sink) {
  int64_t number = (int64_t)sample->time / accumulator->step;
  if (accumulator->open < 0)
    accumulator->open = number;
  if (number < accumulator->open)
    return SAMPLE_LATE;
  for (int i = 0; i < OPEN_STEPS && number >= accumulator->open + OPEN_STEPS;
       i++)
    close_step(accumulator, sink);
  if (number >= accumulator->open + OPEN_STEPS)
    accumulator->open = number;

  meter_context_t context = {open_span(accumulator), sink};
  bool has_room = count_sources(accumulator) < ACCUMULATOR_MAX_SOURCES;
  if (meter_add(&accumulator->meters[meter], sample, has_room, &context) != 0)
    return SAMPLE_OVERFLOW;
  accumulator->clock = fmax(accumulator->clock, sample->time);
  if (is_complete(accumulator))
    close_step(accumulator, sink);
  return isnan(sample->value) ? SAMPLE_INVALID : SAMPLE_TAKEN;
}

/* How far from the clock a sample may be without being a jump. */
static double reach(const accumulator_t *accumulator, const sample_t *sample) {
  return (double)accumulator->step + 2 * sample->interval;
}

static bool is_ahead(const accumulator_t *accumulator, const sample_t *sample) {
  return accumulator->open >= 0 &&
         sample->time > accumulator->clock + reach(accumulator, sample);
}

static void count_held(accumulator_t *accumulator, held_t held) {
  size_t count = accumulator->held_count++;
  if (count == 0 ||
      fabs(held.sample.time - accumulator->held[count - 1].sample.time) >
          held.sample.interval / 2)
    accumulator->held_readings++;
  accumulator->held[count] = held;
}

/* Moves the clock to the earliest held sample, and takes all within reach of
 * it. A stray one among them stays held. */
static void release_held(accumulator_t *accumulator,
                         const accumulator_sink_t *sink) {
  size_t count = accumulator->held_count;
  accumulator->clock = INFINITY;
  for (size_t i = 0; i < count; i++)
    accumulator->clock =
        fmin(accumulator->clock, accumulator->held[i].sample.time);
  accumulator->held_count = accumulator->held_readings = 0;
  for (size_t i = 0; i < count; i++) {
    held_t held = accumulator->held[i];
    if (is_ahead(accumulator, &held.sample))
      count_held(accumulator, held);
    else
      take(accumulator, held.meter, &held.sample, sink);
  }
}

static sample_outcome_t hold(accumulator_t *accumulator, held_t held,
                             const accumulator_sink_t *sink) {
  size_t count = accumulator->held_count;
  held_t *grown = count < MAX_HELD
                      ? realloc(accumulator->held, (count + 1) * sizeof(*grown))
                      : NULL;
  if (grown == NULL) {
    drop_held(accumulator);
    return SAMPLE_OVERFLOW;
  }
  accumulator->held = grown;
  count_held(accumulator, held);
  bool is_long = held.sample.time - accumulator->clock > LONG_JUMP;
  if (accumulator->held_readings <
      (is_long ? READINGS_FOR_LONG_JUMP : READINGS_FOR_SHORT_JUMP))
    return SAMPLE_AHEAD;
  release_held(accumulator, sink);
  return accumulator->held_count > 0 ? SAMPLE_AHEAD : SAMPLE_TAKEN;
}

/* Returns meter_count if there is no room for another. */
static size_t find_meter(accumulator_t *accumulator, const char *resource) {
  size_t count = accumulator->meter_count;
  for (size_t i = 0; i < count; i++)
    if (strncmp(accumulator->meters[i].resource, resource,
                ENGINE_NAME_SIZE - 1) == 0)
      return i;
  meter_t *grown =
      count < ACCUMULATOR_MAX_RESOURCES
          ? realloc(accumulator->meters, (count + 1) * sizeof(*grown))
          : NULL;
  if (grown != NULL) {
    accumulator->meters = grown;
    grown[accumulator->meter_count++] = meter_create(resource);
  }
  return count;
}

static bool has_valid_time(const sample_t *sample) {
  return sample->time >= 0 && sample->time < (double)LATEST_TIME;
}

sample_outcome_t accumulator_add(accumulator_t *accumulator,
                                 const char *resource, const sample_t *sample,
                                 const accumulator_sink_t *sink) {
  if (!has_valid_time(sample))
    return SAMPLE_INVALID;
  sample_t clean = *sample;
  clean.interval =
      sample->interval > 0
          ? clamp(sample->interval, shortest_interval, longest_interval)
          : (double)accumulator->step;
  if (!isfinite(clean.value) || clean.value < 0)
    clean.value = NAN;
  /* It was the host's very first sample that was misdated. */
  if (!accumulator->has_closed &&
      clean.time < accumulator->clock - 2 * reach(accumulator, &clean))
    clear(accumulator);

  size_t meter = find_meter(accumulator, resource);
  if (meter == accumulator->meter_count)
    return SAMPLE_OVERFLOW;
  if (is_ahead(accumulator, &clean))
    return hold(accumulator, (held_t){meter, clean}, sink);
  /* The old clock is still running, so what was held was misdated. */
  if (accumulator->held != NULL && clean.time > accumulator->clock)
    drop_held(accumulator);
  return take(accumulator, meter, &clean, sink);
}

void accumulator_finish(accumulator_t *accumulator,
                        const accumulator_sink_t *sink) {
  while (accumulator->held_count > 0)
    release_held(accumulator, sink);
  for (int i = 0; i < OPEN_STEPS && accumulator->open >= 0; i++)
    close_step(accumulator, sink);
}

static void transfer_open_steps(accumulator_t *accumulator, codec_t *codec) {
  codec_int(codec, &accumulator->open, -1, LATEST_TIME / accumulator->step);
  codec_double(codec, &accumulator->clock);
  codec_bool(codec, &accumulator->has_closed);
  accumulator->meters =
      codec_array(codec, accumulator->meters, &accumulator->meter_count,
                  ACCUMULATOR_MAX_RESOURCES, sizeof(meter_t));
  for (size_t i = 0; i < accumulator->meter_count; i++)
    meter_transfer(&accumulator->meters[i], codec);
  codec_size(codec, &accumulator->held_readings, MAX_HELD);
  accumulator->held =
      codec_array(codec, accumulator->held, &accumulator->held_count, MAX_HELD,
                  sizeof(held_t));
  for (size_t i = 0; i < accumulator->held_count; i++) {
    held_t *held = &accumulator->held[i];
    codec_size(codec, &held->meter, ACCUMULATOR_MAX_RESOURCES);
    sample_transfer(&held->sample, codec);
    if (held->meter >= accumulator->meter_count ||
        !has_valid_time(&held->sample) || !(held->sample.interval > 0))
      codec->failed = true;
  }
}

void accumulator_transfer(accumulator_t *accumulator, codec_t *codec) {
  size_t section = codec_begin_section(codec);
  int64_t step = accumulator->step;
  codec_int(codec, &step, 1, INT32_MAX);
  if (step == accumulator->step)
    transfer_open_steps(accumulator, codec);
  codec_end_section(codec, section);
}
