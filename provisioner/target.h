/* One rule applied to one series. It keeps the allocation and the record
 * against the SLA, asks the policy for a size, and holds that to the limits. */
#ifndef PROVISIONER_TARGET_H
#define PROVISIONER_TARGET_H

#include "provisioner/action.h"
#include "provisioner/policy.h"

typedef struct target target_t;

/* The steps ahead for which a rule needs forecasts. */
typedef struct {
  size_t next, later;
} target_horizons_t;

target_horizons_t target_horizons(const rule_t *rule, int64_t step);

target_t *target_create(const rule_t *rule, int64_t step);
void target_destroy(target_t *target);

/* A step that has just closed, which may be a gap. */
typedef struct {
  const history_t *history; /* ends with it */
  size_t known;             /* values in the history */
  double mean, peak, ceiling;
  forecast_t next, later;
} target_step_t;

typedef struct {
  double in_force; /* during the step; NaN if nothing yet */
  bool acted;
  action_t action;    /* all but its subject */
  bool reach_changed; /* target_status's `unreachable` has flipped */
} target_outcome_t;

target_outcome_t target_step(target_t *target, const target_step_t *step);

/* Usage inside the open step. Returns whether it calls for a raise now. */
bool target_spike(target_t *target, int64_t time, double instant, double recent,
                  action_t *action);

/* What the receiver really allocated. */
void target_grant(target_t *target, double allocation);

typedef struct {
  const char *rule;
  double allocation; /* NaN before the first decision */
  double sla;        /* the allowed share of violated steps */
  uint64_t steps;    /* with an allocation in force */
  uint64_t violations;
  bool unreachable;    /* Max keeps it from the SLA */
  int64_t action_time; /* of the last action; 0 if none */
  double action_previous;
  const char *action_reason;
  const char *action_limited_by; /* or NULL */
} target_status_t;

target_status_t target_status(const target_t *target);

/* The allocation and the record outlast a change of step, lead or policy. */
void target_transfer(target_t *target, codec_t *codec);

#endif
