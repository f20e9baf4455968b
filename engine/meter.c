#include "engine/meter.h"

#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

/* The weight of the latest instant in `recent`. */
static const double smoothing = 0.4;

/* A sum over the sources of the lowest rank. */
typedef struct {
  unsigned rank;
  double absolute, shares, multiplier;
} total_t;

static const total_t empty_total = {UINT8_MAX + 1, NAN, NAN, 1};

static void add_to_total(total_t *total, const source_t *source, double value) {
  const sample_t *kind = &source->latest;
  if (kind->is_multiplier) {
    total->multiplier = value > 0 ? value : total->multiplier;
    return;
  }
  if (kind->rank < total->rank)
    *total = (total_t){kind->rank, 0, 0, total->multiplier};
  if (kind->rank == total->rank)
    *(kind->is_share ? &total->shares : &total->absolute) += value;
}

static double sum_of(const total_t *total) {
  return total->absolute + total->shares * total->multiplier;
}

meter_t meter_create(const char *resource) {
  meter_t meter = {.peak = {NAN, NAN}, .recent = NAN, .round_time = -1};
  snprintf(meter.resource, sizeof(meter.resource), "%s", resource);
  return meter;
}

void meter_free(meter_t *meter) {
  free(meter->sources);
  meter->sources = NULL;
  meter->source_count = 0;
}

static source_t *find_source(meter_t *meter, const sample_t *sample,
                             bool has_room) {
  size_t low = 0, count = meter->source_count;
  for (size_t high = count; low < high;) {
    size_t middle = (low + high) / 2;
    if (meter->sources[middle].latest.source < sample->source)
      low = middle + 1;
    else
      high = middle;
  }
  if (low < count && meter->sources[low].latest.source == sample->source)
    return &meter->sources[low];
  source_t *sources =
      has_room ? realloc(meter->sources, (count + 1) * sizeof(*sources)) : NULL;
  if (sources == NULL)
    return NULL;
  memmove(sources + low + 1, sources + low, (count - low) * sizeof(*sources));
  sources[low] = source_create(sample);
  meter->sources = sources;
  meter->source_count++;
  return &sources[low];
}

static void take_instant(meter_t *meter, double interval,
                         const meter_context_t *context) {
  total_t total = empty_total;
  for (size_t i = 0; i < meter->source_count; i++) {
    const source_t *source = &meter->sources[i];
    /* One that has missed its turn may live on under a new name. */
    bool is_current =
        meter->round_time - source->latest.time < 0.9 * source->latest.interval;
    if (is_current || source->latest.is_multiplier)
      add_to_total(&total, source, source->instant);
  }
  double instant = sum_of(&total);
  span_t step = context->step;
  if (!isfinite(instant) || meter->round_time < step.start)
    return;
  double *peak = &meter->peak[meter->round_time >= step.end];
  *peak = fmax(*peak, instant);
  meter->recent = isnan(meter->recent)
                      ? instant
                      : meter->recent + smoothing * (instant - meter->recent);
  /* With one sample to a step, that sample is the step, not a spike in it. */
  const accumulator_sink_t *sink = context->sink;
  if (sink->on_usage != NULL && interval <= (step.end - step.start) / 2)
    sink->on_usage(sink->context, meter->resource, meter->round_time, instant,
                   meter->recent);
}

int meter_add(meter_t *meter, const sample_t *sample, bool has_room,
              const meter_context_t *context) {
  source_t *source = find_source(meter, sample, has_room);
  if (source == NULL)
    return -1;
  if (sample->time > meter->round_time + sample->interval / 2) {
    if (meter->round_count != meter->round_size)
      take_instant(meter, sample->interval, context);
    meter->round_time = sample->time;
    meter->round_size = meter->round_count;
    meter->round_count = 0;
  }
  if (source_add(source, sample->time >= context->step.end, sample) &&
      meter->round_count < ACCUMULATOR_MAX_SOURCES &&
      ++meter->round_count == meter->round_size)
    take_instant(meter, sample->interval, context);
  return 0;
}

bool meter_is_awaited(const meter_t *meter, span_t step, double clock) {
  for (size_t i = 0; i < meter->source_count; i++)
    if (source_is_awaited(&meter->sources[i], step, clock))
      return true;
  return false;
}

/* From the first sample of the closing step to its last. */
static span_t reported_span(const meter_t *meter) {
  span_t span = {INFINITY, -INFINITY};
  for (size_t i = 0; i < meter->source_count; i++) {
    const part_t *part = &meter->sources[i].parts[0];
    if (part->count > 0 && !meter->sources[i].latest.is_multiplier)
      span = (span_t){fmin(span.start, part->first.time),
                      fmax(span.end, part->last.time)};
  }
  return span;
}

static double mean_of(const meter_t *meter, span_t step) {
  span_t reported = reported_span(meter);
  if (reported.start > reported.end)
    return NAN;
  total_t total = empty_total;
  for (size_t i = 0; i < meter->source_count; i++) {
    const source_t *source = &meter->sources[i];
    double mean;
    source_state_t state = source_mean(source, step, &mean);
    if (state == SOURCE_MEASURED && !source->latest.is_multiplier)
      mean *= source_coverage(source, reported);
    if (state != SOURCE_ABSENT || source->latest.is_multiplier)
      add_to_total(&total, source, mean);
  }
  return sum_of(&total);
}

step_value_t meter_close(meter_t *meter, span_t step) {
  step_value_t value = {meter->resource, mean_of(meter, step), meter->peak[0],
                        NAN};
  meter->peak[0] = meter->peak[1];
  meter->peak[1] = NAN;
  size_t kept = 0;
  for (size_t i = 0; i < meter->source_count; i++) {
    source_advance(&meter->sources[i], step);
    if (!source_is_silent(&meter->sources[i], step.start))
      meter->sources[kept++] = meter->sources[i];
  }
  meter->source_count = kept;
  return value;
}

void meter_transfer(meter_t *meter, codec_t *codec) {
  codec_text(codec, meter->resource, sizeof(meter->resource));
  codec_doubles(codec, meter->peak, OPEN_STEPS);
  codec_double(codec, &meter->recent);
  codec_double(codec, &meter->round_time);
  codec_size(codec, &meter->round_count, ACCUMULATOR_MAX_SOURCES);
  codec_size(codec, &meter->round_size, ACCUMULATOR_MAX_SOURCES);
  meter->sources = codec_array(codec, meter->sources, &meter->source_count,
                               ACCUMULATOR_MAX_SOURCES, sizeof(source_t));
  for (size_t i = 0; i < meter->source_count; i++)
    source_transfer(&meter->sources[i], codec);
}
