#include "simtraces/read/read.h"

#include "base/parallel.h"
#include "base/text.h"
#include "base/util.h"
#include "simtraces/read/choice.h"
#include "simtraces/read/formats.h"
#include "simtraces/read/join.h"
#include "simtraces/read/sources.h"
#include "simtraces/read/steps.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

typedef struct {
  read_options_t *options;
  read_warning_t *warn;
  selection_t *selection;
  sources_t sources;
  part_t *parts; /* one for each source */
} batch_t;

static int read_file(recording_t *recording, const selection_t *selection) {
  bytes_t bytes;
  fault_t fault;
  int status = bytes_load(recording->path, recording->options->max_size, &bytes,
                          &fault) == 0
                   ? read_content(recording, selection, &bytes)
                   : recording_fail(recording, 0, "%s", fault.text);
  free(bytes.data);
  return status;
}

static int explain_emptiness(recording_t *recording, source_kind_t kind) {
  if (kind != SOURCE_FILE) {
    recording_warn(
        recording,
        "it has no values that the plugin's rules take, and is left out");
    return 0;
  }
  if (recording->outside > 0)
    return recording_fail(recording, 0,
                          "it has no values between --from and --until");
  if (recording->bad_rows > 0)
    return recording_fail(
        recording, 0, "it has no usable values; bad rows: %zu, the first: %s",
        recording->bad_rows, recording->first_bad_row);
  return recording_fail(
      recording, 0,
      "it has no usable values (empty or unknown: %zu, negative: %zu)",
      recording->missing, recording->negative);
}

static int finish_traces(part_t *part) {
  recording_t *recording = &part->recording;
  const read_options_t *options = recording->options;
  char path[sizeof(fault_t)];
  text_printable(recording->path, path, sizeof(path));
  for (size_t i = 0; i < part->set.count; i++) {
    trace_t *trace = &part->set.traces[i];
    if (!options->all_columns)
      choice_keep_only(trace,
                       options->resource != NULL ? options->resource : "cpu");
    if (asprintf(&trace->reading, "source: %s\n%s", path,
                 recording->notes != NULL ? recording->notes : "") < 0) {
      trace->reading = NULL;
      return recording_no_memory(recording);
    }
  }
  return 0;
}

static int read_source(const batch_t *batch, source_kind_t kind, part_t *part) {
  recording_t *recording = &part->recording;
  int status =
      kind == SOURCE_RRD_HOST   ? read_rrd_tree(recording, batch->selection)
      : kind == SOURCE_CSV_HOST ? read_csv_tree(recording, batch->selection)
                                : read_file(recording, batch->selection);
  if (status != 0 || steps_build(recording, &part->set) != 0)
    return -1;
  recording_note_counts(recording);
  return part->set.count > 0 ? finish_traces(part)
                             : explain_emptiness(recording, kind);
}

static void read_part(void *context, size_t index) {
  const batch_t *batch = context;
  const trace_source_t *source = &batch->sources.items[index];
  part_t *part = &batch->parts[index];
  recording_init(&part->recording, batch->options, source->path);
  part->status = read_source(batch, source->kind, part);
  recording_free_series(&part->recording);
  if (part->status != 0)
    trace_set_free(&part->set);
}

static const char *failure_of(const part_t *part) {
  return part->recording.failure != NULL ? part->recording.failure
                                         : "out of memory";
}

/* Reports the first part that failed. Those that may be skipped are cleared. */
static int check_parts(const batch_t *batch, bool may_skip, fault_t *fault) {
  const part_t *first = NULL;
  size_t failed = 0, count = batch->sources.count;
  for (size_t i = 0; i < count; i++) {
    part_t *part = &batch->parts[i];
    if (part->status != 0 && failed++ == 0)
      first = part;
    part->status = 0;
  }
  if (failed == 0)
    return 0;
  if (may_skip && failed < count) {
    fault_format(fault, "%zu of %zu files are left out, the first: %s", failed,
                 count, failure_of(first));
    batch->warn(fault->text);
    return 0;
  }
  for (size_t i = 0; i < first->recording.warning_count; i++)
    batch->warn(first->recording.warnings[i].text); /* perhaps the cause */
  if (failed == 1)
    return FAULT(fault, "%s", failure_of(first));
  return FAULT(fault, "%s (%zu of %zu files fail)", failure_of(first), failed,
               count);
}

/* Takes a kind of warning out of the later parts, and returns how many had it.
 */
static size_t take_repeats(const batch_t *batch, size_t first,
                           const char *kind) {
  size_t repeats = 0;
  for (size_t i = first + 1; i < batch->sources.count; i++) {
    recording_t *recording = &batch->parts[i].recording;
    for (size_t j = 0; j < recording->warning_count; j++)
      if (recording->warnings[j].kind == kind) {
        recording->warnings[j].kind = NULL;
        repeats++;
      }
  }
  return repeats;
}

static void show_warnings(const batch_t *batch) {
  fault_t line;
  for (size_t i = 0; i < batch->sources.count; i++) {
    const recording_t *recording = &batch->parts[i].recording;
    for (size_t j = 0;
         recording->failure == NULL && j < recording->warning_count; j++) {
      const warning_t *warning = &recording->warnings[j];
      if (warning->kind == NULL)
        continue;
      size_t repeats = take_repeats(batch, i, warning->kind);
      fault_format(&line, "%s: %s", recording->path, warning->text);
      if (repeats > 0)
        fault_format(&line, "%s (likewise in %zu more; inspect shows each)",
                     line.text, repeats);
      batch->warn(line.text);
    }
  }
  if (batch->sources.passed_over == 0)
    return;
  fault_format(&line,
               "entries that are not traces, passed over: %zu, such as %s",
               batch->sources.passed_over, batch->sources.example.text);
  batch->warn(line.text);
}

static int read_parts(batch_t *batch, trace_set_t *set, fault_t *fault) {
  size_t count = batch->sources.count;
  batch->parts = calloc(count, sizeof(*batch->parts));
  if (batch->parts == NULL)
    return FAULT(fault, "out of memory");
  parallel_for(count, batch->options->threads, read_part, batch);
  int status = check_parts(batch, batch->options->skip_bad, fault);
  if (status == 0) {
    join_parts(batch->parts, count, set);
    status = check_parts(batch, false, fault);
  }
  if (status == 0)
    show_warnings(batch);
  for (size_t i = 0; i < count; i++) {
    recording_free(&batch->parts[i].recording);
    trace_set_free(&batch->parts[i].set);
  }
  free(batch->parts);
  return status;
}

static int prepare(batch_t *batch, char *const *paths, fault_t *fault) {
  const read_options_t *options = batch->options;
  batch->selection = selection_create();
  if (batch->selection == NULL)
    return FAULT(fault, "out of memory");
  if (options->interface != NULL &&
      selection_add_device(batch->selection, DEVICE_INTERFACE, true,
                           options->interface, fault) != 0)
    return -1;
  if (options->disk != NULL &&
      selection_add_device(batch->selection, DEVICE_DISK, true, options->disk,
                           fault) != 0)
    return -1;
  for (; *paths != NULL; paths++)
    if (sources_add(&batch->sources, *paths, batch->selection, fault) != 0)
      return -1;
  return batch->sources.count > 0 ? 0 : FAULT(fault, "no traces are named");
}

int read_traces(read_options_t *options, char *const *paths, trace_set_t *set,
                read_warning_t *warn, fault_t *fault) {
  batch_t batch = {.options = options, .warn = warn};
  *set = (trace_set_t){0};
  int status =
      prepare(&batch, paths, fault) == 0 ? read_parts(&batch, set, fault) : -1;
  if (status == 0)
    status = set->count > 0 ? choice_settle(options, set, warn, fault)
                            : FAULT(fault, "no host has any values");
  if (status != 0)
    trace_set_free(set);
  sources_free(&batch.sources);
  selection_destroy(batch.selection);
  return status;
}
