/* What an operator asks of the provisioner: one <Provision> block. */
#ifndef PROVISIONER_RULE_H
#define PROVISIONER_RULE_H

#include "base/params.h"
#include "base/pattern.h"

typedef struct policy_descriptor policy_descriptor_t;

/* It owns nothing that it points to. Times are in seconds. */
typedef struct {
  const char *name;
  const pattern_t *hosts; /* NULL for all */
  const char *resource;
  const policy_descriptor_t *policy;
  params_t params; /* the policy's */
  double sla;      /* the allowed share of violated steps */
  double min, max; /* max may be infinite */
  double unit;     /* allocations are multiples of this; 0 for any size */
  int64_t lead;
  bool combine;           /* the hosts' summed demand is one target */
  int64_t member_timeout; /* a silent member of a group has left after this */
  double changes_per_day; /* how often `sla` may resize, roughly */
  int64_t up_cooldown;    /* the least time from a scale-up to the next */
  int64_t down_cooldown;  /* the least time from any change to a scale-down */
  double max_step_down;   /* the largest share given up in one action */
  size_t min_steps;       /* of history, before any scale-down */
  bool on_peak;           /* size for each step's peak rather than its mean */
} rule_t;

/* The defaults for a resource; memory's are stricter. Set the other fields
 * after this. */
rule_t rule_defaults(const char *name, const char *resource);

/* Chooses the policy, with its default parameters. */
int rule_set_policy(rule_t *rule, const char *name, fault_t *fault);

/* Refuses values that are out of range or contradict each other. The message
 * names the config key. */
int rule_check(const rule_t *rule, fault_t *fault);

/* To a multiple of the unit. */
double rule_round_up(const rule_t *rule, double size);
double rule_round_down(const rule_t *rule, double size);

/* Min, and at least one unit: a target with nothing would show no demand. */
double rule_smallest(const rule_t *rule);

#endif
