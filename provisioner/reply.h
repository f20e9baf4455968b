/* What a receiver answered, and what that means. */
#ifndef PROVISIONER_REPLY_H
#define PROVISIONER_REPLY_H

#include <stdbool.h>
#include <stddef.h>

enum { REPLY_MAX_BYTES = 16384 };

typedef struct {
  long status;        /* of HTTP; 0 if no whole answer came */
  double retry_after; /* seconds; 0 if not given */
  size_t size;
  bool too_long; /* the body, which then grants nothing */
  char body[REPLY_MAX_BYTES];
} reply_t;

/* False once the body is too long. */
bool reply_append(reply_t *reply, const void *bytes, size_t count);

typedef enum {
  REPLY_ACCEPTED,
  REPLY_REFUSED,     /* this action; others may fare better */
  REPLY_UNAVAILABLE, /* the receiver as a whole */
  REPLY_GONE,        /* it wants no more */
} reply_kind_t;

reply_kind_t reply_kind(const reply_t *reply);

/* The number in {"allocation": 3.0}; NaN for any other body. */
double reply_grant(const reply_t *reply);

#endif
