/* The choice of a stochastic configuration network's next node. */
#ifndef ALGORITHMS_SCN_CANDIDATES_H
#define ALGORITHMS_SCN_CANDIDATES_H

#include "algorithms/scn.h"

#include <stdbool.h>

typedef struct {
  const samples_t *samples;
  const scn_training_t *training;
  const float *residuals;           /* per output */
  size_t stride;                    /* from one residual to the next */
  double energies[SCN_MAX_OUTPUTS]; /* each residual's sum of squares */
  size_t nodes;                     /* so far */
  float *scratch;                   /* of scn_candidates_scratch floats */
} scn_choice_t;

size_t scn_candidates_scratch(const samples_t *samples,
                              const scn_training_t *training);

/* Writes the weights of the best admissible candidate, at the narrowest scope
 * and the least r that have one. Returns false if none has. */
bool scn_choose_node(const scn_choice_t *choice, float *weights);

#endif
