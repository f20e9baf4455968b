/* Units after numbers and in headers. */
#ifndef SIMTRACES_READ_UNIT_H
#define SIMTRACES_READ_UNIT_H

#include <stdbool.h>

#define UNIT_PERCENT "%"

typedef struct {
  /* What the number times `factor` is in: "bytes", "bytes/s", "seconds", "%",
   * "" for a plain count, or an unknown unit as it was written. */
  const char *base;
  double factor;
  bool is_known;
} unit_t;

/* `base` may point into the text. */
unit_t unit_parse(const char *text);

#endif
