#include "base/parallel.h"

#include "base/util.h"

#include <pthread.h>
#include <stdatomic.h>

enum { MAX_THREADS = 256 };

typedef struct {
  atomic_size_t next;
  size_t count;
  void (*body)(void *context, size_t index);
  void *context;
} loop_t;

static void *work(void *argument) {
  loop_t *loop = argument;
  for (size_t i = loop->next++; i < loop->count; i = loop->next++)
    loop->body(loop->context, i);
  return NULL;
}

void parallel_for(size_t count, size_t threads,
                  void (*body)(void *context, size_t index), void *context) {
  loop_t loop = {.count = count, .body = body, .context = context};
  pthread_t others[MAX_THREADS];
  size_t started = 0;
  while (started + 1 < min_size(min_size(threads, count), MAX_THREADS) &&
         pthread_create(&others[started], NULL, work, &loop) == 0)
    started++;
  work(&loop);
  for (size_t i = 0; i < started; i++)
    pthread_join(others[i], NULL);
}
