#include "algorithms/feedback.h"

#include "base/util.h"

#include <math.h>

enum { MAX_SLOTS = 256 };

feedback_t feedback_create(store_t *store, size_t horizon, size_t length) {
  feedback_t feedback = {.horizon = horizon, .length = length};
  if (length == 0)
    return feedback;
  feedback.slots = min_size(horizon, MAX_SLOTS);
  feedback.stride = (horizon + feedback.slots - 1) / feedback.slots;
  feedback.due = store_ints(store, feedback.slots, INT64_MIN, INT64_MAX);
  feedback.forecasts = store_floats(store, feedback.slots);
  feedback.errors = store_floats(store, length);
  feedback.next_error = store_ints(store, 1, 0, (int64_t)length - 1);
  feedback.is_full = store_ints(store, 1, 0, 1);
  return feedback;
}

static size_t slot_of(const feedback_t *feedback, int64_t step) {
  return (size_t)((uint64_t)step / feedback->stride % feedback->slots);
}

void feedback_observe(const feedback_t *feedback, int64_t now, float actual) {
  if (feedback->length == 0)
    return;
  size_t slot = slot_of(feedback, now);
  float error = actual - feedback->forecasts[slot];
  if (feedback->due[slot] != now || !isfinite(error))
    return;
  feedback->errors[(*feedback->next_error)++] = error;
  if ((size_t)*feedback->next_error == feedback->length) {
    *feedback->next_error = 0;
    *feedback->is_full = 1;
  }
}

double feedback_correct(const feedback_t *feedback, int64_t now,
                        double forecast) {
  if (feedback->length == 0)
    return forecast;
  double sum = 0;
  for (size_t i = 0; *feedback->is_full && i < feedback->length; i++)
    sum += feedback->errors[i];
  forecast += sum / (double)feedback->length;
  int64_t due = now + (int64_t)feedback->horizon;
  if ((uint64_t)due % feedback->stride == 0) {
    feedback->due[slot_of(feedback, due)] = due;
    feedback->forecasts[slot_of(feedback, due)] = (float)forecast;
  }
  return forecast;
}
