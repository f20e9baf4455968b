/* One model of one series, and when and where it is fitted. */
#ifndef ENGINE_LEARNER_H
#define ENGINE_LEARNER_H

#include "engine/engine.h"

typedef struct {
  const model_descriptor_t *descriptor; /* NULL for no learner */
  model_setup_t setup;
  model_t *model;     /* NULL until it can serve */
  engine_job_t *job;  /* a fit under way in the background */
  int64_t fitted_at;  /* step number of the last attempt */
  int64_t next_fit;   /* and of the next */
  uint64_t fits;      /* that succeeded */
  double fit_seconds; /* CPU time */
  char *failure;      /* why the last fit failed, or NULL */
} learner_t;

/* What a learner is given at the close of a step. */
typedef struct {
  const model_view_t *view;
  size_t known;                  /* values in the target's history */
  bool may_fit;                  /* on schedule */
  const engine_driver_t *driver; /* NULL to fit in place */
} lesson_t;

/* Forgets all that it has learnt, and disowns any job. */
void learner_reset(learner_t *learner);

/* Observes the latest step, and fits if that is due. */
void learner_step(learner_t *learner, const lesson_t *lesson);

/* Fits now, if the history is long enough. */
void learner_fit(learner_t *learner, const lesson_t *lesson);

size_t learner_min_steps(const learner_t *learner);

/* Returns false if a saved model had to be skipped. */
bool learner_transfer(learner_t *learner, codec_t *codec);

#endif
