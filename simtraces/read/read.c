#include "simtraces/read/read.h"

#include "base/parallel.h"
#include "base/util.h"

#include <dirent.h>
#include <errno.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <zlib.h>

enum { MAX_CELLS = 11, MAX_STEPS = 1 << 22 };

typedef struct {
  double cells[MAX_CELLS];
} row_t;

typedef struct {
  char *path;
  row_t *rows;
  size_t row_count;
  char header[1024];
  int status;
  fault_t fault;
} job_t;

typedef struct {
  const read_options_t *options;
  job_t *jobs;
  size_t count;
  trace_t *traces;
} batch_t;

static int load_rows(job_t *job) {
  gzFile file = gzopen(job->path, "rb");
  if (file == NULL)
    return FAULT(&job->fault, "%s: %s", job->path, strerror(errno));
  char line[1024];
  gzgets(file, job->header, sizeof(job->header));
  while (job->status == 0 && gzgets(file, line, sizeof(line)) != NULL) {
    if (job->row_count % 4096 == 0) {
      row_t *rows =
          reallocarray(job->rows, job->row_count + 4096, sizeof(*rows));
      if (rows == NULL) {
        job->status = FAULT(&job->fault, "out of memory");
        break;
      }
      job->rows = rows;
    }
    row_t *row = &job->rows[job->row_count++];
    *row = (row_t){0};
    char *cell = line, *end;
    for (size_t i = 0; i < MAX_CELLS; i++, cell = end + 1) {
      row->cells[i] = strtod(cell, &end);
      if (end == cell)
        row->cells[i] = NAN;
      if (*end != ',' && *end != ';')
        break;
    }
    if (!(row->cells[0] >= 0 && row->cells[0] < 1e11))
      job->status = FAULT(&job->fault, "%s:%zu: expected a time", job->path,
                          job->row_count + 1);
  }
  gzclose(file);
  return job->status;
}

static int add_column(const job_t *job, trace_t *trace, const char *name,
                      size_t cell, double factor, size_t capacity) {
  trace_column_t *column = &trace->columns[trace->column_count++];
  column->resource = strdup(name);
  column->mean = calloc(trace->length, sizeof(double));
  column->capacity =
      capacity > 0 ? calloc(trace->length, sizeof(double)) : NULL;
  double *counts = calloc(trace->length, sizeof(double));
  if (column->resource == NULL || column->mean == NULL || counts == NULL ||
      (capacity > 0 && column->capacity == NULL)) {
    free(counts);
    return -1;
  }
  for (size_t i = 0; i < job->row_count; i++) {
    const double *cells = job->rows[i].cells;
    size_t at = (size_t)(((int64_t)cells[0] - trace->start) / trace->step);
    double value =
        capacity == 1 ? cells[cell] / 100 * cells[1] : cells[cell] * factor;
    if (!(value >= 0))
      continue;
    column->mean[at] += value;
    counts[at]++;
    if (capacity > 0)
      column->capacity[at] =
          fmax(column->capacity[at], cells[capacity] * factor);
  }
  for (size_t i = 0; i < trace->length; i++) {
    column->mean[i] = counts[i] > 0 ? column->mean[i] / counts[i] : NAN;
    if (capacity > 0 && counts[i] == 0)
      column->capacity[i] = NAN;
  }
  free(counts);
  return 0;
}

static int build_trace(const read_options_t *options, job_t *job,
                       trace_t *trace) {
  static const struct {
    const char *name;
    size_t cell;
    double factor;
    size_t capacity;
  } machine[] = {{"cpu", 4, 1, 1},          {"memory", 6, 1024, 5},
                 {"net_rx", 9, 1024, 0},    {"net_tx", 10, 1024, 0},
                 {"disk_read", 7, 1024, 0}, {"disk_write", 8, 1024, 0}};
  double first = INFINITY, last = 0;
  for (size_t i = 0; i < job->row_count; i++) {
    first = fmin(first, job->rows[i].cells[0]);
    last = fmax(last, job->rows[i].cells[0]);
  }
  if (job->row_count == 0 || (last - first) / (double)options->step > MAX_STEPS)
    return FAULT(&job->fault, "%s: no rows, or too long a span", job->path);
  const char *name = basename(job->path);
  trace->host = strndup(name, strcspn(name, "."));
  trace->step = options->step;
  trace->start = (int64_t)first / trace->step * trace->step;
  trace->length = (size_t)(((int64_t)last - trace->start) / trace->step + 1);
  trace->columns = calloc(MAX_CELLS, sizeof(*trace->columns));
  int status = trace->host == NULL || trace->columns == NULL;
  const char *wanted = options->resource != NULL ? options->resource : "cpu";
  if (strchr(job->header, ';') != NULL) {
    for (size_t i = 0; status == 0 && i < COUNT_OF(machine); i++)
      if (options->all_columns || strcmp(machine[i].name, wanted) == 0)
        status = add_column(job, trace, machine[i].name, machine[i].cell,
                            machine[i].factor, machine[i].capacity);
  } else {
    bool single = strchr(job->header, ',') == strrchr(job->header, ',');
    char *rest;
    strtok_r(job->header, ",", &rest);
    for (size_t i = 1; status == 0 && i < MAX_CELLS &&
                       (name = strtok_r(NULL, ",\r\n", &rest)) != NULL;
         i++)
      if (options->all_columns || single || strcmp(name, wanted) == 0)
        status = add_column(job, trace, name, i, 1, 0);
  }
  return status != 0 ? FAULT(&job->fault, "out of memory") : 0;
}

static void read_one(void *context, size_t index) {
  batch_t *batch = context;
  job_t *job = &batch->jobs[index];
  job->status = load_rows(job);
  if (job->status == 0)
    job->status = build_trace(batch->options, job, &batch->traces[index]);
  free(job->rows);
}

static int add_path(batch_t *batch, const char *path) {
  struct dirent **entries;
  int count = scandir(path, &entries, NULL, versionsort), status = 0;
  if (count < 0) {
    job_t *jobs = reallocarray(batch->jobs, batch->count + 1, sizeof(*jobs));
    if (jobs == NULL)
      return -1;
    batch->jobs = jobs;
    jobs[batch->count] = (job_t){.path = strdup(path)};
    return jobs[batch->count++].path == NULL ? -1 : 0;
  }
  for (int i = 0; i < count; i++) {
    char child[4096];
    snprintf(child, sizeof(child), "%s/%s", path, entries[i]->d_name);
    if (status == 0 && entries[i]->d_name[0] != '.')
      status = add_path(batch, child);
    free(entries[i]);
  }
  free(entries);
  return status;
}

int read_traces(const read_options_t *options, size_t count, char **paths,
                trace_set_t *set, fault_t *fault) {
  batch_t batch = {.options = options};
  int status = 0;
  for (size_t i = 0; status == 0 && i < count; i++)
    status = add_path(&batch, paths[i]);
  batch.traces = calloc(batch.count + 1, sizeof(*batch.traces));
  *set = (trace_set_t){batch.traces, batch.traces != NULL ? batch.count : 0};
  if (status != 0 || batch.traces == NULL)
    status = FAULT(fault, "out of memory");
  else
    parallel_for(batch.count, options->threads, read_one, &batch);
  for (size_t i = 0; i < batch.count; i++) {
    if (status == 0 && batch.jobs[i].status != 0)
      status = FAULT(fault, "%s", batch.jobs[i].fault.text);
    free(batch.jobs[i].path);
  }
  free(batch.jobs);
  if (status == 0 && set->count == 0)
    status = FAULT(fault, "no files to read");
  if (status != 0)
    trace_set_free(set);
  return status;
}
