/* Turns the recent steps of a host's resources into the inputs and targets of
 * a network, and its outputs back into forecasts. The resource to forecast
 * comes first; each has `lags` inputs, and an output for each horizon. */
#ifndef ALGORITHMS_FRAMING_H
#define ALGORITHMS_FRAMING_H

#include "algorithms/model.h"
#include "algorithms/scaler.h"
#include "algorithms/training.h"
#include "algorithms/window.h"

enum {
  FRAMING_MAX_RESOURCES = 16,
  FRAMING_MAX_LAGS = 512,
  FRAMING_MAX_HORIZONS = 2 * MODEL_MAX_HORIZONS,
};

typedef enum {
  FRAMING_CHANGE, /* from the last value, in units of recent changes */
  FRAMING_RANGE,  /* the training data's range becomes [0, 1] */
} framing_scaling_t;

/* For a PARAM_CHOICE. */
extern const char *const framing_scaling_names[];

typedef struct {
  size_t lags;
  size_t horizons[FRAMING_MAX_HORIZONS]; /* in steps, rising */
  size_t horizon_count;
  framing_scaling_t scaling;
  double peer_weight; /* of another resource's errors, against the first's */
} framing_t;

/* Sets the horizons: the setup's, and each of the next `steps` steps, which
 * may be up to MODEL_MAX_HORIZONS. */
void framing_set_horizons(framing_t *framing, const model_setup_t *setup,
                          size_t steps);

static inline size_t framing_farthest(const framing_t *framing) {
  return framing->horizons[framing->horizon_count - 1];
}

/* The steps that give so many examples at the farthest horizon. */
static inline size_t framing_span(const framing_t *framing, size_t examples) {
  return framing->lags + framing_farthest(framing) + examples - 1;
}

/* The place of a horizon among the outputs of a resource. */
size_t framing_output(const framing_t *framing, size_t horizon);

/* What was measured of one resource in training. Only doubles, so that it can
 * be kept in store_doubles. */
typedef struct {
  scaler_t scaler;
  double mean;      /* stands in for a resource that has gone */
  double changes[]; /* the typical change over each horizon; never zero */
} framing_scale_t;

/* The doubles in one. */
static inline size_t framing_scale_size(const framing_t *framing) {
  return sizeof(framing_scale_t) / sizeof(double) + framing->horizon_count;
}

/* The same steps of each resource, as rows of a sliding window. */
typedef struct {
  const framing_t *framing;
  double *scales; /* a framing_scale_t per resource */
  size_t resources;
  window_t windows[FRAMING_MAX_RESOURCES];
  size_t end; /* steps from this one on are kept out of training */
} frames_t;

/* Fills in `windows` with the latest `steps` steps, given the fields before
 * it. A history other than the first may be NULL. */
int frames_open(frames_t *frames, const history_t *const *histories,
                size_t steps);
void frames_close(frames_t *frames);

/* Sets the scales from the steps before `end`. */
void frames_measure(frames_t *frames);

/* Whether a row has a measured target of the first resource before `end`. */
bool frames_teach(const frames_t *frames, size_t row);

void frames_example(const frames_t *frames, size_t row,
                    const training_example_t *example);
void frames_input(const frames_t *frames, size_t row, float *input);

/* The first resource's forecasts, one per horizon, from a network's output. */
void frames_forecast(const frames_t *frames, size_t row, const float *output,
                     double *forecasts);

#endif
