#include "plugin/thread.h"

#include <math.h>
#include <stdatomic.h>
#include <string.h>

int thread_start(thread_t *thread, const char *name, void *(*run)(void *),
                 void *context, fault_t *fault) {
  int error = pthread_create(&thread->id, NULL, run, context);
  if (error != 0)
    return FAULT(fault, "cannot start a thread: %s", strerror(error));
  pthread_setname_np(thread->id, name);
  thread->running = true;
  return 0;
}

void thread_join(thread_t *thread) {
  if (thread->running)
    pthread_join(thread->id, NULL);
  thread->running = false;
}

void event_init(event_t *event) {
  pthread_condattr_t attributes;
  pthread_condattr_init(&attributes);
  pthread_condattr_setclock(&attributes, CLOCK_MONOTONIC);
  pthread_cond_init(&event->risen, &attributes);
  pthread_condattr_destroy(&attributes);
  pthread_mutex_init(&event->lock, NULL);
  event->count = 0;
}

void event_destroy(event_t *event) {
  pthread_cond_destroy(&event->risen);
  pthread_mutex_destroy(&event->lock);
}

uint64_t event_raise(event_t *event, uint64_t by) {
  pthread_mutex_lock(&event->lock);
  uint64_t count = event->count += by;
  pthread_cond_broadcast(&event->risen);
  pthread_mutex_unlock(&event->lock);
  return count;
}

/* Returns 0 if woken before the deadline, which is on the monotonic clock. */
static int wait_until(event_t *event, double deadline) {
  if (isinf(deadline))
    return pthread_cond_wait(&event->risen, &event->lock);
  struct timespec until = {.tv_sec = (time_t)deadline,
                           .tv_nsec = (long)(1e9 * fmod(deadline, 1))};
  return pthread_cond_timedwait(&event->risen, &event->lock, &until);
}

uint64_t event_wait(event_t *event, uint64_t count, double seconds) {
  double deadline = clock_seconds(CLOCK_MONOTONIC) + seconds;
  pthread_mutex_lock(&event->lock);
  while (event->count < count && wait_until(event, deadline) == 0)
    continue;
  uint64_t reached = event->count;
  pthread_mutex_unlock(&event->lock);
  return reached;
}

void turns_take(turns_t *turns) {
  event_wait(&turns->ended, atomic_fetch_add(&turns->asked, 1), INFINITY);
}

void turns_leave(turns_t *turns) { event_raise(&turns->ended, 1); }
