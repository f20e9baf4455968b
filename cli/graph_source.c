#include "cli/graph_source.h"

#include "base/text.h"
#include "inputs/rrd_file.h"
#include "inputs/rrdcached.h"

#include <errno.h>
#include <fcntl.h>
#include <limits.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/sendfile.h>
#include <unistd.h>

/* The horizons of one step are written together. One whose file is behind by
 * more than this many steps has been taken out of the config. */
enum { STALE_STEPS = 3 };

static int copy_into_memory(graph_file_t *file, fault_t *fault) {
  int original = open(file->path, O_RDONLY | O_CLOEXEC);
  ssize_t copied = -1;
  if (original >= 0 && (file->copy = memfd_create("rrd", MFD_CLOEXEC)) >= 0)
    do
      copied = sendfile(file->copy, original, NULL, INT_MAX);
    while (copied > 0);
  if (copied < 0)
    fault_format(fault, "cannot read %s: %s", file->path, strerror(errno));
  if (original >= 0)
    close(original);
  return copied < 0 ? -1 : 0;
}

static void close_file(graph_file_t *file) {
  if (file->path != NULL && file->copy >= 0)
    close(file->copy);
  free(file->path);
  file->path = NULL;
}

/* A file that is not there is no error. librrd trusts what it reads, so each
 * is first read, and thereby checked, into `contents`. */
static int open_contents(const graph_request_t *request, const char *name,
                         graph_file_t *file, rrd_contents_t *contents,
                         fault_t *fault) {
  char path[PATH_MAX];
  snprintf(path, sizeof(path), "%s/forecast-%s/gauge-%s.rrd",
           request->host->folder, request->resource, name);
  if (access(path, F_OK) != 0 && errno == ENOENT)
    return 0;
  if ((request->rrdcached >= 0 &&
       rrdcached_flush(request->rrdcached, path, fault) != 0) ||
      rrd_file_read(path, contents, fault) != 0)
    return -1;
  *file = (graph_file_t){.path = strdup(path), .copy = -1};
  if (!rrd_contents_extent(contents, 0, &file->known))
    file->known = (rrd_extent_t){0};
  return file->path == NULL ? FAULT(fault, "out of memory")
                            : copy_into_memory(file, fault);
}

/* Gives the time of the last update, or 0 if there is no file, or -1. */
static int64_t open_file(const graph_request_t *request, const char *name,
                         graph_file_t *file, fault_t *fault) {
  rrd_contents_t contents = {0};
  int status = open_contents(request, name, file, &contents, fault);
  int64_t last_update = contents.last_update;
  rrd_contents_free(&contents);
  return status == 0 ? last_update : -1;
}

static int add_horizon(const graph_request_t *request, const char *seconds,
                       graph_source_t *source, fault_t *fault) {
  char ahead[NAME_MAX], upper[NAME_MAX];
  snprintf(ahead, sizeof(ahead), "ahead_%s", seconds);
  snprintf(upper, sizeof(upper), "upper_%s", seconds);
  graph_horizon_t horizon = {.seconds = text_to_seconds(seconds)};
  int64_t updated = open_file(request, ahead, &horizon.ahead, fault);
  bool failed =
      updated < 0 || open_file(request, upper, &horizon.upper, fault) < 0;
  const rrd_contents_t *usage = &source->usage;
  if (!failed && horizon.seconds > 0 && horizon.upper.path != NULL &&
      updated >= usage->last_update - STALE_STEPS * usage->base_step &&
      source->horizon_count < ENGINE_MAX_HORIZONS) {
    source->horizons[source->horizon_count++] = horizon;
    return 0;
  }
  close_file(&horizon.ahead);
  close_file(&horizon.upper);
  return failed ? -1 : 0;
}

static int open_horizons(const graph_request_t *request, const char *folder,
                         graph_source_t *source, fault_t *fault) {
  names_t names = {0};
  int status = names_list(folder, "gauge-ahead_", ".rrd", &names, fault);
  for (size_t i = 0; status == 0 && i < names.count; i++)
    status = add_horizon(request, names.items[i], source, fault);
  names_free(&names);
  return status;
}

static int explain_no_forecast(const graph_source_t *source, const char *folder,
                               fault_t *fault) {
  char list[256];
  names_t files = {0};
  int status = names_list(folder, "", "", &files, fault);
  if (status == 0)
    fault_format(fault,
                 "\"%s\" has no forecast of %s yet; RRD shows values from the "
                 "second step that it is given. Its folder holds: %s",
                 source->host, source->resource,
                 names_join(&files, list, sizeof(list)));
  names_free(&files);
  return status == 0 ? GRAPH_NO_FORECAST : -1;
}

int graph_source_open(const graph_request_t *request, graph_source_t *source,
                      fault_t *fault) {
  char folder[PATH_MAX], allocation[NAME_MAX] = "allocation";
  if (request->rule != NULL)
    snprintf(allocation, sizeof(allocation), "allocation_%s", request->rule);
  snprintf(folder, sizeof(folder), "%s/forecast-%s", request->host->folder,
           request->resource);
  *source = (graph_source_t){.host = request->host->name,
                             .resource = request->resource};
  if (open_contents(request, "actual", &source->actual, &source->usage,
                    fault) != 0 ||
      open_file(request, "expected", &source->expected, fault) < 0 ||
      open_file(request, allocation, &source->allocation, fault) < 0 ||
      open_horizons(request, folder, source, fault) != 0)
    return -1;
  if (source->actual.known.until == 0 || source->horizon_count == 0)
    return explain_no_forecast(source, folder, fault);
  return 0;
}

void graph_source_close(graph_source_t *source) {
  close_file(&source->actual);
  close_file(&source->expected);
  close_file(&source->allocation);
  for (size_t i = 0; i < source->horizon_count; i++) {
    close_file(&source->horizons[i].ahead);
    close_file(&source->horizons[i].upper);
  }
  rrd_contents_free(&source->usage);
}
