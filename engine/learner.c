#include "engine/learner.h"

#include "base/clock.h"
#include "base/random.h"
#include "base/util.h"

#include <stdlib.h>
#include <string.h>
#include <time.h>

/* The fewest steps between two fits that a model asks for itself. */
enum { MIN_STEPS_BETWEEN_FITS = 12 };

struct engine_job {
  learner_t *learner; /* NULL once disowned */
  model_t *model;
  int status;
  fault_t fault;
  double seconds;
  model_view_t view;
  model_peer_t peers[MODEL_MAX_PEERS];
  history_t histories[1 + MODEL_MAX_PEERS]; /* a background job's copies */
  size_t history_count;
};

static void set_failure(learner_t *learner, const char *text) {
  free(learner->failure);
  learner->failure = text != NULL ? strdup(text) : NULL;
}

void learner_reset(learner_t *learner) {
  if (learner->job != NULL)
    learner->job->learner = NULL;
  model_destroy(learner->model);
  set_failure(learner, NULL);
  *learner =
      (learner_t){.descriptor = learner->descriptor, .setup = learner->setup};
}

void engine_job_run(engine_job_t *job, const atomic_bool *cancel) {
  double start = clock_seconds(CLOCK_THREAD_CPUTIME_ID);
  job->status = model_fit(job->model, &job->view, cancel, &job->fault);
  job->seconds = clock_seconds(CLOCK_THREAD_CPUTIME_ID) - start;
  if (job->status != 0 && cancel != NULL && *cancel)
    job->fault.text[0] = '\0';
}

void engine_job_finish(engine_job_t *job) {
  learner_t *learner = job->learner;
  if (learner != NULL) {
    learner->job = NULL;
    learner->fit_seconds += job->seconds;
    if (job->status == 0) {
      model_destroy(learner->model);
      learner->model = job->model;
      job->model = NULL;
      learner->fits++;
      set_failure(learner, NULL);
    } else if (job->fault.text[0] != '\0') {
      set_failure(learner, job->fault.text);
    } else {
      learner->next_fit = 0; /* cancelled or never run, so still due */
    }
  }
  for (size_t i = 0; i < job->history_count; i++)
    history_free(&job->histories[i]);
  model_destroy(job->model);
  free(job);
}

/* Makes the job's view independent of the engine, which moves on. */
static int copy_view(engine_job_t *job) {
  model_view_t *view = &job->view;
  for (size_t i = 0; i <= view->peer_count; i++) {
    const history_t *from = i == 0 ? view->target : view->peers[i - 1].history;
    if (history_clone(&job->histories[i], from) != 0)
      return -1;
    job->history_count++;
    if (i > 0)
      job->peers[i - 1] =
          (model_peer_t){view->peers[i - 1].key, &job->histories[i]};
  }
  view->target = &job->histories[0];
  view->peers = job->peers;
  view->advice = NULL;
  return 0;
}

static model_schedule_t schedule_of(const learner_t *learner) {
  return learner->descriptor->schedule(&learner->setup);
}

size_t learner_min_steps(const learner_t *learner) {
  return max_size(1, schedule_of(learner).min_steps);
}

/* A young series is refitted about whenever its history has doubled. The seed
 * sets each series' own phase, so that a fleet does not train all at once. */
static void plan_next_fit(learner_t *learner, const lesson_t *lesson) {
  int64_t now = lesson->view->target->now;
  size_t period = max_size(1, schedule_of(learner).refit_steps);
  size_t known = lesson->known, wait;
  uint64_t phase = hash_pair(learner->setup.seed, 0) >> 1;
  if (known < period / 2) {
    wait = known - known / 4 + phase % (known / 2 + 1);
  } else {
    wait = period - (phase + (uint64_t)now) % period;
    wait += wait < period / 4 ? period : 0;
    wait = min_size(wait, known + period / 4);
  }
  learner->fitted_at = now;
  learner->next_fit = now + (int64_t)max_size(wait, 1);
}

void learner_fit(learner_t *learner, const lesson_t *lesson) {
  const engine_driver_t *driver = lesson->driver;
  bool in_background =
      learner->descriptor->slow_fit && driver != NULL && driver->submit != NULL;
  if (learner->job != NULL || lesson->known < learner_min_steps(learner) ||
      (in_background && driver->has_room && !driver->has_room(driver->context)))
    return;
  engine_job_t *job = calloc(1, sizeof(*job));
  if (job == NULL)
    return;
  plan_next_fit(learner, lesson);
  job->learner = learner;
  job->status = -1;
  job->view = *lesson->view;
  job->model = learner->model != NULL
                   ? model_clone(learner->model)
                   : model_create(learner->descriptor, &learner->setup);
  if (job->model == NULL || (in_background && copy_view(job) != 0)) {
    fault_format(&job->fault, "out of memory");
  } else if (in_background) {
    learner->job = job;
    driver->submit(driver->context, job);
    return;
  } else {
    engine_job_run(job, NULL);
  }
  engine_job_finish(job);
}

void learner_step(learner_t *learner, const lesson_t *lesson) {
  const history_t *history = lesson->view->target;
  if (learner->descriptor->fit == NULL) {
    if (learner->model == NULL && lesson->known >= learner_min_steps(learner))
      learner->model = model_create(learner->descriptor, &learner->setup);
    if (learner->model != NULL)
      model_observe(learner->model, lesson->view);
    return;
  }
  if (learner->model != NULL && model_observe(learner->model, lesson->view) &&
      history->now >= learner->fitted_at + MIN_STEPS_BETWEEN_FITS)
    learner->next_fit = history->now;
  if (lesson->may_fit && history->now >= learner->next_fit &&
      !isnan(history_at(history, 0)))
    learner_fit(learner, lesson);
}

bool learner_transfer(learner_t *learner, codec_t *codec) {
  size_t section = codec_begin_section(codec);
  bool has_model = learner->model != NULL, is_usable = true;
  int64_t next_fit = learner->job != NULL ? 0 : learner->next_fit;
  codec_bool(codec, &has_model);
  codec_int(codec, &learner->fitted_at, 0, 2 * LATEST_TIME);
  codec_int(codec, &next_fit, 0, 2 * LATEST_TIME);
  codec_u64(codec, &learner->fits);
  if (codec->reading && has_model && learner->descriptor != NULL)
    learner->model = model_create(learner->descriptor, &learner->setup);
  if (has_model)
    is_usable = learner->model != NULL && model_transfer(learner->model, codec);
  if (codec->reading) {
    learner->next_fit = next_fit;
    if (!is_usable || !has_model)
      learner_reset(learner);
  }
  codec_end_section(codec, section);
  return is_usable;
}
