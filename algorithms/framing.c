#include "algorithms/framing.h"

#include "base/util.h"

#include <stdlib.h>

const char *const framing_scaling_names[] = {"change", "range", NULL};

/* Scaled values are cut off here, so that their squares fit in a float. */
static const double largest = 1e6;

/* The unit of change is the typical change, plus this share of how far the lags
 * lie from the last value. So a burst looks the same whatever its size. */
static const double recent_share = 0.5;

void framing_set_horizons(framing_t *framing, const model_setup_t *setup,
                          size_t steps) {
  size_t count = 0;
  for (; count < steps; count++)
    framing->horizons[count] = count + 1;
  for (size_t i = 0; i < setup->horizon_count; i++)
    if (setup->horizons[i] > steps)
      framing->horizons[count++] = setup->horizons[i];
  framing->horizon_count = count;
}

size_t framing_output(const framing_t *framing, size_t horizon) {
  size_t place = 0;
  while (framing->horizons[place] != horizon)
    place++;
  return place;
}

static framing_scale_t *scale_of(const frames_t *frames, size_t resource) {
  return (framing_scale_t *)(frames->scales +
                             resource * framing_scale_size(frames->framing));
}

int frames_open(frames_t *frames, const history_t *const *histories,
                size_t steps) {
  float *values = calloc(frames->resources * steps + 1, sizeof(float));
  if (values == NULL)
    return -1;
  frames->windows[0].values = values;
  for (size_t i = 0; i < frames->resources; i++, values += steps) {
    frames->windows[i] =
        (window_t){values, steps, frames->framing->lags, histories[i]};
    if (histories[i] != NULL)
      history_fill(histories[i], steps, values);
    else
      for (size_t step = 0; step < steps; step++)
        values[step] = (float)scale_of(frames, i)->mean;
  }
  frames->end = steps;
  return 0;
}

void frames_close(frames_t *frames) { free(frames->windows[0].values); }

static double mean_change(const float *values, size_t count, size_t horizon) {
  double sum = 0;
  for (size_t i = horizon; i < count; i++)
    sum += fabs((double)values[i] - values[i - horizon]);
  return count > horizon ? sum / (double)(count - horizon) : 0;
}

void frames_measure(frames_t *frames) {
  /* As a share of the deviation: only a flat series changes less. */
  const double least_change = 1e-4;
  const framing_t *framing = frames->framing;
  for (size_t resource = 0; resource < frames->resources; resource++) {
    const float *values = frames->windows[resource].values;
    framing_scale_t *scale = scale_of(frames, resource);
    scaler_t standard = scaler_standard(values, frames->end);
    scale->mean = standard.offset;
    scale->scaler = framing->scaling == FRAMING_RANGE
                        ? scaler_range(values, frames->end)
                        : standard;
    for (size_t i = 0; i < framing->horizon_count; i++)
      scale->changes[i] =
          fmax(mean_change(values, frames->end, framing->horizons[i]),
               least_change * standard.width);
  }
}

/* One resource in one row. */
typedef struct {
  const framing_t *framing;
  const framing_scale_t *scale;
  const float *lags;
  double last;
  double recent; /* the mean distance of the lags from the last */
} frame_t;

static float mean_distance(const float *values, size_t count) {
  float last = values[count - 1], share = 1 / (float)count, sum = 0;
  for (size_t i = 0; i < count; i++)
    sum += share * fabsf(values[i] - last);
  return sum;
}

static frame_t frame_at(const frames_t *frames, size_t resource, size_t row) {
  size_t count = frames->framing->lags;
  const float *lags = frames->windows[resource].values + row;
  return (frame_t){frames->framing, scale_of(frames, resource), lags,
                   lags[count - 1], mean_distance(lags, count)};
}

static scaler_t scaler_for(const frame_t *frame, size_t output) {
  if (frame->framing->scaling == FRAMING_RANGE)
    return frame->scale->scaler;
  return (scaler_t){frame->last, frame->scale->changes[output] +
                                     recent_share * frame->recent};
}

static float scaled(scaler_t scaler, double value) {
  return (float)clamp((value - scaler.offset) / scaler.width, -largest,
                      largest);
}

VECTORISED static void write_input(const frame_t *frame,
                                   float *restrict input) {
  size_t lags = frame->framing->lags;
  scaler_t scaler = scaler_for(frame, 0);
  double factor = 1 / scaler.width;
  for (size_t i = 0; i < lags; i++)
    input[i] = (float)clamp((frame->lags[i] - scaler.offset) * factor, -largest,
                            largest);
  /* The last change is always zero, so its place tells the level instead. */
  if (frame->framing->scaling == FRAMING_CHANGE) {
    float level = scaled(frame->scale->scaler, frame->last);
    input[lags - 1] = level / (1 + fabsf(level));
  }
}

static bool is_taught(const frames_t *frames, size_t resource, size_t row,
                      size_t horizon) {
  const window_t *window = &frames->windows[resource];
  return row + window->width + horizon <= frames->end &&
         window_is_measured(window, row, horizon);
}

bool frames_teach(const frames_t *frames, size_t row) {
  for (size_t i = 0; i < frames->framing->horizon_count; i++)
    if (is_taught(frames, 0, row, frames->framing->horizons[i]))
      return true;
  return false;
}

void frames_example(const frames_t *frames, size_t row,
                    const training_example_t *example) {
  const framing_t *framing = frames->framing;
  size_t place = 0;
  for (size_t resource = 0; resource < frames->resources; resource++) {
    frame_t frame = frame_at(frames, resource, row);
    write_input(&frame, example->input + resource * framing->lags);
    for (size_t i = 0; i < framing->horizon_count; i++, place++) {
      size_t horizon = framing->horizons[i];
      example->target[place] = example->weight[place] = 0;
      if (!is_taught(frames, resource, row, horizon))
        continue;
      scaler_t scaler = scaler_for(&frame, i);
      example->target[place] = scaled(
          scaler, window_target(&frames->windows[resource], row, horizon));
      double weight = resource == 0 ? 1 : framing->peer_weight;
      /* A wider unit must not make the errors in a burst count for less. */
      if (framing->scaling == FRAMING_CHANGE)
        weight *= scaler.width / frame.scale->changes[i];
      example->weight[place] = (float)weight;
    }
  }
}

void frames_input(const frames_t *frames, size_t row, float *input) {
  for (size_t resource = 0; resource < frames->resources; resource++) {
    frame_t frame = frame_at(frames, resource, row);
    write_input(&frame, input + resource * frames->framing->lags);
  }
}

void frames_forecast(const frames_t *frames, size_t row, const float *output,
                     double *forecasts) {
  frame_t frame = frame_at(frames, 0, row);
  for (size_t i = 0; i < frames->framing->horizon_count; i++)
    forecasts[i] = scaler_undo(scaler_for(&frame, i), output[i]);
}
