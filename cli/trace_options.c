#include "cli/trace_options.h"

#include "base/util.h"

#include <unistd.h>

trace_options_t trace_options_defaults(void) {
  long cores = sysconf(_SC_NPROCESSORS_ONLN);
  return (trace_options_t){.step = 300,
                           .threads = cores > 0 ? (size_t)cores : 1};
}

void trace_options_add(options_t *options, trace_options_t *traces) {
  const option_t items[] = {
      {"step", "TIME", option_seconds, &traces->step, "length of a step (5m)"},
      {"resource", "NAME", option_text, &traces->resource,
       "the column to use (cpu, or a trace's only column)"},
      {"threads", "N", option_count, &traces->threads,
       "threads to use (one per core)"},
  };
  options_add(options, items, COUNT_OF(items));
}

int trace_options_read(trace_options_t *traces, int count, char **paths,
                       trace_set_t *set) {
  *set = (trace_set_t){0};
  if (count == 0)
    return command_fail(EXIT_BAD_USAGE, "name a trace: a file or a folder");
  if (traces->step < 1)
    return command_fail(EXIT_BAD_USAGE, "--step: expected at least 1s");
  fault_t fault;
  if (read_traces(traces, (size_t)count, paths, set, &fault) != 0)
    return command_fail(EXIT_BAD_DATA, "%s", fault.text);
  bool may_lack = traces->all_columns && traces->resource == NULL;
  if (traces->resource == NULL)
    traces->resource = set->traces[0].column_count == 1
                           ? set->traces[0].columns[0].resource
                           : "cpu";
  for (size_t i = 0; !may_lack && i < set->count; i++)
    if (trace_column(&set->traces[i], traces->resource) == NULL) {
      command_fail(EXIT_BAD_DATA, "%s has no resource %s", set->traces[i].host,
                   traces->resource);
      trace_set_free(set);
      return EXIT_BAD_DATA;
    }
  return 0;
}
