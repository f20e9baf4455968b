/* Turns one host's samples into steps. Gaps, late and reordered samples,
 * counters and jumping clocks are all dealt with here.
 *
 * A step closes once the host's clock has passed its end and every source has
 * delivered its part, or after a few intervals of waiting for one that has
 * not. The clock is the latest sample time. */
#ifndef ENGINE_ACCUMULATOR_H
#define ENGINE_ACCUMULATOR_H

#include "base/codec.h"
#include "engine/sample.h"

enum {
  ACCUMULATOR_MAX_RESOURCES = 64,
  ACCUMULATOR_MAX_SOURCES = 8192, /* per host */
};

/* One resource in one step. */
typedef struct {
  const char *resource;
  double mean;    /* NaN for a gap */
  double peak;    /* the highest moment; NaN where it is not known */
  double ceiling; /* the most that could be allocated; NaN or 0 for no limit */
} step_value_t;

typedef struct {
  /* A step that had samples, in order of time. `start` is in epoch seconds. */
  void (*on_step)(void *context, int64_t start, const step_value_t *values,
                  size_t count);
  /* Optional: usage inside the open step, whenever all of a resource's sources
   * have reported again. `recent` is smoothed over the last few reports. */
  void (*on_usage)(void *context, const char *resource, double time,
                   double instant, double recent);
  void *context;
} accumulator_sink_t;

typedef enum {
  SAMPLE_TAKEN,
  SAMPLE_INVALID,  /* a gap: its time or value is not usable */
  SAMPLE_LATE,     /* its step has closed */
  SAMPLE_AHEAD,    /* far ahead of the clock: kept only if more follow it */
  SAMPLE_OVERFLOW, /* too many hosts, resources or sources, or no memory */
  SAMPLE_OUTCOMES,
} sample_outcome_t;

typedef struct accumulator accumulator_t;

accumulator_t *accumulator_create(int64_t step);
void accumulator_destroy(accumulator_t *accumulator);

sample_outcome_t accumulator_add(accumulator_t *accumulator,
                                 const char *resource, const sample_t *sample,
                                 const accumulator_sink_t *sink);

/* The number of the step about to close, or -1 before the first sample. */
int64_t accumulator_open_step(const accumulator_t *accumulator);

/* Closes the open steps, at the end of a recording. */
void accumulator_finish(accumulator_t *accumulator,
                        const accumulator_sink_t *sink);

/* Writes the open steps, or reads them into a new accumulator. Those saved
 * under another step length are skipped. */
void accumulator_transfer(accumulator_t *accumulator, codec_t *codec);

#endif
