/* A loop whose iterations run on several threads. */
#ifndef BASE_PARALLEL_H
#define BASE_PARALLEL_H

#include <stddef.h>

/* Calls body(context, i) for each i below `count` and returns when all are
 * done. The caller is one of the threads, and does the work of any that cannot
 * be started. */
void parallel_for(size_t count, size_t threads,
                  void (*body)(void *context, size_t index), void *context);

#endif
