/* The RRD files of one resource's forecast. */
#ifndef CLI_GRAPH_SOURCE_H
#define CLI_GRAPH_SOURCE_H

#include "cli/graph_tree.h"
#include "engine/config.h"
#include "inputs/rrd_archive.h"

typedef struct {
  char *path;         /* NULL if there is no such file */
  rrd_extent_t known; /* of its values; all 0 if it has none */
  /* librrd locks what it reads, and collectd loses an update that meets such a
   * lock. So librrd draws from a copy in memory, with this descriptor. */
  int copy;
} graph_file_t;

typedef struct {
  int64_t seconds;
  graph_file_t ahead, upper;
} graph_horizon_t;

typedef struct {
  const char *host, *resource;
  graph_file_t actual, expected, allocation;
  graph_horizon_t horizons[ENGINE_MAX_HORIZONS]; /* nearest first */
  size_t horizon_count;
  rrd_contents_t usage; /* of `actual` */
} graph_source_t;

typedef struct {
  const graph_host_t *host;
  const char *resource;
  const char *rule; /* of a further allocation; NULL for the first */
  int rrdcached;    /* a connection to it, or -1 */
} graph_request_t;

enum { GRAPH_NO_FORECAST = 1 };

/* Returns 0, -1, or GRAPH_NO_FORECAST with a message if none is stored yet.
 * Call graph_source_close whatever it returns. */
int graph_source_open(const graph_request_t *request, graph_source_t *source,
                      fault_t *fault);
void graph_source_close(graph_source_t *source);

/* The farthest horizon, in seconds. */
static inline int64_t graph_source_reach(const graph_source_t *source) {
  return source->horizons[source->horizon_count - 1].seconds;
}

#endif
