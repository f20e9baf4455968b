/* The latest steps of one series, in a bounded ring. A gap is NaN. */
#ifndef ALGORITHMS_HISTORY_H
#define ALGORITHMS_HISTORY_H

#include "base/codec.h"

#include <math.h>

typedef struct {
  float *values;
  size_t allocated; /* grows to `capacity` as steps arrive */
  size_t capacity;
  size_t count;  /* steps held, gaps included */
  size_t newest; /* position of the latest step in `values` */
  int64_t now;   /* the latest step's number: its start time over the step */
} history_t;

/* Empty; the first step pushed has the number `first`. */
history_t history_create(size_t capacity, int64_t first);
void history_free(history_t *history);
int history_clone(history_t *copy, const history_t *history);

/* Appends the next step. Out of memory, it keeps a shorter history; it fails
 * only when it has none at all. */
int history_push(history_t *history, float value);

/* The step `age` steps before the latest; NaN for a gap or past the end. */
static inline float history_at(const history_t *history, size_t age) {
  if (age >= history->count)
    return NAN;
  return history->values[age <= history->newest
                             ? history->newest - age
                             : history->newest + history->allocated - age];
}

/* The history as it was `age` steps ago, sharing the same values. */
history_t history_rewound(const history_t *history, size_t age);

/* The latest value that is not a gap, or NaN. */
float history_last(const history_t *history);

/* The steps that are not gaps. */
size_t history_known(const history_t *history);

/* Copies the latest `count` steps, oldest first, with no gaps: a gap repeats
 * the value before it, and steps before the first value repeat that one. A
 * history without any value gives zeros. */
void history_fill(const history_t *history, size_t count, float *values);

#endif
