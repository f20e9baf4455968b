/* One resource of one host over the open steps: the sum of its sources. */
#ifndef ENGINE_METER_H
#define ENGINE_METER_H

#include "engine/accumulator.h"
#include "engine/source.h"

typedef struct {
  char resource[ENGINE_NAME_SIZE];
  source_t *sources; /* sorted by key, so that sums do not depend on arrival */
  size_t source_count;
  double peak[OPEN_STEPS]; /* the highest instant; NaN if none */
  double recent;           /* the instants, smoothed; NaN if none */

  /* A round is one reading of all sources, which gives one instant. */
  double round_time;
  size_t round_count; /* sources in it so far */
  size_t round_size;  /* sources in the one before */
} meter_t;

/* Where a sample goes. */
typedef struct {
  span_t step; /* the one about to close */
  const accumulator_sink_t *sink;
} meter_context_t;

meter_t meter_create(const char *resource);
void meter_free(meter_t *meter);

/* Fails for a new source, without `has_room` or out of memory. */
int meter_add(meter_t *meter, const sample_t *sample, bool has_room,
              const meter_context_t *context);

bool meter_is_awaited(const meter_t *meter, span_t step, double clock);

/* Gives the closing step's value, moves on, and drops sources long gone. */
step_value_t meter_close(meter_t *meter, span_t step);

void meter_transfer(meter_t *meter, codec_t *codec);

#endif
