#include "algorithms/examples.h"

#include <stdlib.h>

enum {
  ROWS_WORTH_A_FIT = 128,
  FEWEST_ROWS = 8, /* that gaps may leave of them */
};

examples_shape_t examples_shape(const model_setup_t *setup, size_t width,
                                size_t max_rows) {
  return (examples_shape_t){width, setup->horizons[0],
                            setup->horizons[setup->horizon_count - 1],
                            max_rows};
}

model_schedule_t examples_schedule(const model_setup_t *setup, size_t width,
                                   double refit_seconds) {
  size_t farthest = setup->horizons[setup->horizon_count - 1];
  return (model_schedule_t){.min_steps = width + farthest + ROWS_WORTH_A_FIT,
                            .refit_steps =
                                steps_in((int64_t)refit_seconds, setup->step)};
}

int examples_open(examples_t *examples, const history_t *history,
                  examples_shape_t shape, fault_t *fault) {
  *examples = (examples_t){0};
  /* Reach back past gaps, until enough targets are measured. */
  size_t age = shape.farthest - shape.nearest;
  for (size_t found = 0; found < shape.max_rows && age < history->count; age++)
    found += isnan(history_at(history, age)) ? 0U : 1U;
  window_t *window = &examples->window;
  int status = window_open(window, history,
                           age + shape.nearest + shape.width - 1, shape.width);
  size_t rows = window_rows(window, shape.farthest);
  examples->rows = malloc((rows + 1) * sizeof(size_t));
  if (status != 0 || examples->rows == NULL) {
    examples_close(examples);
    return FAULT(fault, "out of memory");
  }
  size_t count = 0;
  for (size_t row = 0; row < rows; row++)
    if (window_is_measured(window, row, shape.nearest))
      examples->rows[count++] = row;
  examples->count = count;
  if (count >= FEWEST_ROWS)
    return 0;
  examples_close(examples);
  return FAULT(fault, "too little history: %zu examples, where %d are needed",
               count, FEWEST_ROWS);
}

void examples_close(examples_t *examples) {
  window_close(&examples->window);
  free(examples->rows);
  examples->rows = NULL;
}
