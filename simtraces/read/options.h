/* What the user says about the files: which part is wanted, and whatever their
 * content leaves open. Zero or NULL leaves a matter to the content. */
#ifndef SIMTRACES_READ_OPTIONS_H
#define SIMTRACES_READ_OPTIONS_H

#include "simtraces/read/timestamp.h"

#include <stdint.h>

typedef struct {
  int64_t step;         /* seconds */
  const char *resource; /* NULL for cpu, or a trace's only column */
  bool all_columns;     /* keep the other resources too */
  size_t threads;
  double from, until; /* epoch seconds; `until` itself is left out */
  const char *from_text, *until_text; /* the same, before the zone is known */
  double scale;                       /* multiplies every value */
  bool counter;                       /* values are running totals */
  bool skip_bad;   /* count bad rows and files instead of stopping */
  size_t max_size; /* mebibytes in a file, once decompressed */

  const char *encoding; /* as iconv names it */
  char separator;
  char decimal;
  date_order_t date_order;
  double time_unit; /* seconds in one unit of a time that is a number */
  zone_t zone;      /* of times that name none */
  int64_t interval; /* seconds between rows that have no times */
  const char *time_column, *host_column; /* a name, a number or "none" */
  bool host_per_column;

  const char *interface, *disk; /* a name or /regex/, in collectd's trees */
  bool coarse;                  /* use RRD rows that are longer than a step */
} read_options_t;

#endif
