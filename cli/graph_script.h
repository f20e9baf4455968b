/* The arguments with which `rrdtool graph` draws one resource. */
#ifndef CLI_GRAPH_SCRIPT_H
#define CLI_GRAPH_SCRIPT_H

#include "cli/graph_source.h"

#include <stdio.h>

typedef struct {
  int64_t start, end;   /* epoch seconds */
  size_t width, height; /* of the plotting area, in pixels */
  bool is_svg;
  bool for_rrdtool;      /* name the files themselves, not the copies */
  int64_t now;           /* unless 0, times are written relative to this */
  const char *rrdcached; /* its address, or NULL */
} graph_view_t;

enum { GRAPH_SCRIPT_MAX_WORDS = 160 };

/* Starts as {0}. */
typedef struct {
  char *words[GRAPH_SCRIPT_MAX_WORDS];
  int count;
  bool failed; /* out of memory */
} graph_script_t;

/* Starts with "graph" and `output`. Call graph_script_free in any case. */
int graph_script_write(graph_script_t *script, const char *output,
                       const graph_source_t *source, const graph_view_t *view,
                       fault_t *fault);
void graph_script_free(graph_script_t *script);

/* As one line for a POSIX shell. */
void graph_script_print(const graph_script_t *script, FILE *stream);

#endif
