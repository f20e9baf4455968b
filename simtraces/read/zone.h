/* A time zone as a table, so that any thread can use it. */
#ifndef SIMTRACES_READ_ZONE_H
#define SIMTRACES_READ_ZONE_H

#include "base/fault.h"

#include <stddef.h>
#include <stdint.h>

enum { ZONE_MAX_PERIODS = 600 }; /* four a year from 1970 to 2100, and some */

/* All zero is UTC, by default and not by choice. */
typedef struct {
  const char *name;
  size_t count;
  struct {
    int64_t start;  /* epoch seconds */
    int32_t offset; /* seconds east of Greenwich */
  } periods[ZONE_MAX_PERIODS];
} zone_t;

/* From a name such as "Europe/Amsterdam" or an offset such as "+02:00". It
 * changes TZ for a moment, so no other thread may be running. */
int zone_load(zone_t *zone, const char *name, fault_t *fault);

/* Reads "+02:00", "-0430" or "+2". Returns the text after it, or NULL. */
const char *zone_read_offset(const char *text, int32_t *offset);

/* Epoch seconds from what the zone's clocks showed. An hour that came twice is
 * taken for the one that is closer to `near`. */
double zone_to_epoch(const zone_t *zone, double local, double near);

#endif
