/* The weights with which experts' forecasts are summed, by black hole search on
 * the simplex. */
#ifndef ALGORITHMS_ELM_VOTING_H
#define ALGORITHMS_ELM_VOTING_H

#include "algorithms/black_hole.h"

enum { ELM_EXPERTS_LIMIT = 200 };

typedef struct {
  size_t stars, rounds;
  black_hole_distance_t distance;
} elm_search_t;

/* Each expert's errors on the same examples. */
typedef struct {
  const float *errors;
  size_t stride; /* from one expert's to the next's */
  size_t experts, examples;
} elm_record_t;

/* Writes a vote per expert. */
int elm_vote(const elm_record_t *record, elm_search_t search, random_t *random,
             float *votes, fault_t *fault);

/* The mean squared error of the weighted sum. */
double elm_voted_error(const elm_record_t *record, const float *votes);

#endif
