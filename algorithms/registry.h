/* The table of forecasters, and a user's choice from it. */
#ifndef ALGORITHMS_REGISTRY_H
#define ALGORITHMS_REGISTRY_H

#include "algorithms/model.h"

/* Ends with NULL. The first is the default. */
extern const model_descriptor_t *const model_registry[];

typedef struct {
  const model_descriptor_t *descriptor;
  params_t params;
  const model_descriptor_t *expert; /* advises the model; may be NULL */
  params_t expert_params;
} model_choice_t;

/* The named model with its default parameters; NULL names the default. */
int model_choose(model_choice_t *choice, const char *name, fault_t *fault);

/* Sets a parameter. A model that takes an expert also has the key "expert",
 * for its name, and after that "expert.KEY". */
int model_choice_set(model_choice_t *choice, const char *key, const char *text,
                     fault_t *fault);
bool model_choice_has(const model_choice_t *choice, const char *key);

/* After the last parameter: refuses those that do not go together. */
int model_choice_check(const model_choice_t *choice, fault_t *fault);

#endif
