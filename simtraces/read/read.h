/* Files and folders of any known format, chosen by content, into traces. */
#ifndef SIMTRACES_READ_READ_H
#define SIMTRACES_READ_READ_H

#include "base/fault.h"
#include "simtraces/trace.h"

typedef struct {
  int64_t step;         /* seconds */
  const char *resource; /* NULL for cpu, or a trace's only column */
  bool all_columns;     /* keep the other resources too */
  size_t threads;
} read_options_t;

/* Hosts come in the order of the paths, and by name within a folder. */
int read_traces(const read_options_t *options, size_t count, char **paths,
                trace_set_t *set, fault_t *fault);

#endif
