/* Invented demand for demonstrations and tests: a fleet of web servers,
 * databases, batch workers and others, with daily and weekly patterns,
 * scheduled jobs, bursts and noise. */
#ifndef SIMTRACES_SYNTHETIC_H
#define SIMTRACES_SYNTHETIC_H

#include "simtraces/trace.h"

typedef struct {
  uint64_t seed;
  int64_t start; /* epoch seconds, a multiple of the step */
  int64_t step;  /* seconds */
  size_t length; /* steps */
} synthetic_t;

/* The host with that index in the fleet, with the six standard resources. Its
 * name starts with "synthetic-". A longer trace starts like a shorter one.
 * Returns -1 if there is no memory. */
int synthetic_host(const synthetic_t *fleet, size_t index, trace_t *trace);

#endif
