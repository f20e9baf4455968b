/* One measurement, on its way into a step. */
#ifndef ENGINE_SAMPLE_H
#define ENGINE_SAMPLE_H

#include <stdbool.h>
#include <stdint.h>

/* Bytes in a host, resource or rule name, with its terminator. */
enum { ENGINE_NAME_SIZE = 128 };

/* A resource is the sum of its sources: each core and state, or each disk. */
typedef struct {
  uint64_t source;    /* tells the source from the resource's others: a hash */
  double time;        /* epoch seconds */
  double interval;    /* seconds to the source's next sample */
  double value;       /* NaN, infinite or negative is a gap */
  double factor;      /* from the value, or its rate, to the resource's unit */
  double max_rate;    /* in that unit; a counter that jumps faster was reset.
                         0 for no limit */
  uint8_t rank;       /* only the lowest rank present in a step counts, so two
                         ways of reporting one thing are not added up */
  bool is_counter;    /* its rate per second is what counts */
  bool is_share;      /* times the multiplier, or times 1 while there is none */
  bool is_multiplier; /* not demand but the number of cores */
} sample_t;

#endif
