/* Prints each model's name and the bytes that it keeps with the defaults. A
 * model takes all of them when it is created; training adds none. */
#include "algorithms/registry.h"
#include "base/util.h"

#include <stdio.h>
#include <stdlib.h>

enum { STEP = 300 }; /* seconds */

int main(void) {
  static const size_t horizons[] = {1, 12};
  for (size_t i = 0; model_registry[i] != NULL; i++) {
    const model_descriptor_t *descriptor = model_registry[i];
    params_t params =
        params_defaults(descriptor->params, descriptor->param_count);
    model_setup_t setup = {.params = &params,
                           .step = STEP,
                           .history_steps = 2 * steps_in(WEEK, STEP),
                           .horizons = horizons,
                           .horizon_count = COUNT_OF(horizons)};
    model_t *model = model_create(descriptor, &setup);
    if (model == NULL)
      return EXIT_FAILURE;
    printf("%s %zu\n", descriptor->name, model_bytes(model));
    model_destroy(model);
  }
  return EXIT_SUCCESS;
}
