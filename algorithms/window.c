#include "algorithms/window.h"

#include "base/util.h"

#include <stdlib.h>

int window_open(window_t *window, const history_t *history, size_t max_steps,
                size_t width) {
  size_t count = min_size(max_steps, history->count);
  *window = (window_t){.values = malloc((count + 1) * sizeof(float)),
                       .count = count,
                       .width = width,
                       .history = history};
  if (window->values == NULL)
    return -1;
  history_fill(history, count, window->values);
  return 0;
}

void window_close(window_t *window) {
  free(window->values);
  window->values = NULL;
}

size_t window_rows(const window_t *window, size_t horizon) {
  size_t span = window->width + horizon;
  return window->count >= span ? window->count - span + 1 : 0;
}

bool window_is_measured(const window_t *window, size_t row, size_t horizon) {
  size_t age = window->count - (row + window->width + horizon);
  return !isnan(history_at(window->history, age));
}
