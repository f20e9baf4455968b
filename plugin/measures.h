/* The plugin's measures of itself, for its own series and for the status. */
#ifndef PLUGIN_MEASURES_H
#define PLUGIN_MEASURES_H

#include "plugin/service.h"

typedef enum {
  MEASURE_QUEUE,        /* the length of one, now */
  MEASURE_COUNT,        /* any other number, now */
  MEASURE_TOTAL,        /* events since the start */
  MEASURE_MILLISECONDS, /* CPU time since the start */
} measure_kind_t;

typedef struct {
  measure_kind_t kind;
  const char *name;
  uint64_t value;
} measure_t;

/* Needs no turn at the engine. */
void measures_visit(service_t *service,
                    void (*visit)(void *context, const measure_t *measure),
                    void *context);

#endif
