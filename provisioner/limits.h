/* From the size that a policy wishes for to the one that the rule allows. */
#ifndef PROVISIONER_LIMITS_H
#define PROVISIONER_LIMITS_H

#include "provisioner/rule.h"

/* The numbers are part of the state format. */
typedef enum {
  LIMIT_NONE,
  LIMIT_MIN,
  LIMIT_MAX,
  LIMIT_STEP_DOWN,
  LIMITS,
} limit_t;

/* As an action names it; NULL for LIMIT_NONE. */
const char *limit_name(limit_t limit);

typedef struct {
  double allocation; /* NaN before the first */
  double ceiling;    /* the most that can be had */
  bool may_rise, may_fall;
} leeway_t;

typedef struct {
  double size;
  limit_t limit;
} limited_t;

limited_t limits_apply(const rule_t *rule, const leeway_t *leeway, double wish);

#endif
