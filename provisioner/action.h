/* A change of allocation, as the provisioner decides it. */
#ifndef PROVISIONER_ACTION_H
#define PROVISIONER_ACTION_H

#include <stdint.h>

/* The strings last only for the call that passes the action. */
typedef struct {
  const char *rule;
  const char *subject; /* the host; for a group, the rule's name */
  const char *resource;
  int64_t time;      /* sample time of the decision, in epoch seconds */
  double previous;   /* NaN for a target's first action, which is a scale-up */
  double allocation; /* absolute, in the resource's unit */
  double units;      /* allocation over the rule's unit; NaN without one */
  double usage;
  double forecast;
  const char *reason;     /* a word from docs/policy.md */
  const char *limited_by; /* likewise, or NULL */
} action_t;

#endif
