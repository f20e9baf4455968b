#include "simtraces/trace.h"

#include <stdlib.h>
#include <string.h>

const trace_column_t *trace_column(const trace_t *trace, const char *resource) {
  for (size_t i = 0; i < trace->column_count; i++)
    if (strcmp(trace->columns[i].resource, resource) == 0)
      return &trace->columns[i];
  return NULL;
}

void trace_free(trace_t *trace) {
  for (size_t i = 0; i < trace->column_count; i++) {
    free(trace->columns[i].resource);
    free(trace->columns[i].mean);
    free(trace->columns[i].peak);
    free(trace->columns[i].capacity);
  }
  free(trace->columns);
  free(trace->host);
  free(trace->reading);
  *trace = (trace_t){0};
}

void trace_set_free(trace_set_t *set) {
  for (size_t i = 0; i < set->count; i++)
    trace_free(&set->traces[i]);
  free(set->traces);
  *set = (trace_set_t){0};
}
