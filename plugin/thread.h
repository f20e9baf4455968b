/* What the plugin's threads are built from. Times are in seconds. */
#ifndef PLUGIN_THREAD_H
#define PLUGIN_THREAD_H

#include "base/clock.h"
#include "base/fault.h"

#include <pthread.h>
#include <stdbool.h>
#include <stdint.h>
#include <time.h>

typedef struct {
  pthread_t id;
  bool running;
} thread_t;

/* `name` is what top shows: at most 15 bytes. */
int thread_start(thread_t *thread, const char *name, void *(*run)(void *),
                 void *context, fault_t *fault);

/* Does nothing to a thread that was never started. */
void thread_join(thread_t *thread);

/* A count that only rises, and that threads can wait for. */
typedef struct {
  pthread_mutex_t lock;
  pthread_cond_t risen;
  uint64_t count;
} event_t;

void event_init(event_t *event);
void event_destroy(event_t *event);

/* Adds to the count and returns it. */
uint64_t event_raise(event_t *event, uint64_t by);

/* Waits until the count is at least `count`, or the time is up, and returns
 * the count. `seconds` may be infinite. */
uint64_t event_wait(event_t *event, uint64_t count, double seconds);

/* A lock that is granted in the order asked for. A mutex would let a busy
 * thread take it again and again while the others starve. */
typedef struct {
  _Atomic uint64_t asked;
  event_t ended;
} turns_t;

void turns_take(turns_t *turns);
void turns_leave(turns_t *turns);

#endif
