/* The interface of every sizing policy. A policy only wishes for a size;
 * target.c applies the rule's limits and makes the action. */
#ifndef PROVISIONER_POLICY_H
#define PROVISIONER_POLICY_H

#include "algorithms/forecast.h"
#include "algorithms/history.h"
#include "base/store.h"
#include "provisioner/rule.h"

/* A step that has just closed, and was not a gap. */
typedef struct {
  const rule_t *rule;
  int64_t step;             /* seconds */
  const history_t *history; /* ends with this step */
  double usage;
  double allocation; /* as last decided; NaN before the first decision */
  double in_force;   /* what this step had; NaN if nothing yet */
  double ceiling;    /* the most that can be had */
  bool violated;     /* usage was above what was in force */
  bool saturated;    /* usage was right at it, so demand may have been above */
  bool at_ceiling;   /* no more could have been in force */
  forecast_t next;   /* for the first step that a decision now would cover */
  forecast_t later;  /* for the end of the policy's hold */
} policy_input_t;

/* Whether a larger size would have been needed, and could have been had. A
 * policy that learns only from this does not wind up at Max. */
static inline bool policy_fell_short(const policy_input_t *input) {
  return !input->at_ceiling && (input->violated || input->saturated);
}

/* The numbers are part of the state format. */
typedef enum {
  REASON_FORECAST,  /* the forecast, with its margin */
  REASON_USAGE,     /* past usage alone */
  REASON_SATURATED, /* usage is pinned at the allocation */
  REASON_SPIKE,     /* usage passed the allocation inside a step */
  REASON_FIXED,
  REASONS,
} reason_t;

typedef struct {
  double size;
  reason_t reason;
} policy_wish_t;

struct policy_descriptor {
  const char *name;
  const char *summary; /* one line */
  const param_t *params;
  size_t param_count;
  bool uses_forecast;
  bool guarded; /* cooldowns, the largest step down and spikes apply */

  /* Optional: the steps that it expects to hold a size; otherwise 1. */
  size_t (*hold_steps)(const rule_t *rule, int64_t step);

  /* Optional: as a model's create. */
  void *(*create)(const rule_t *rule, int64_t step, store_t *store);

  policy_wish_t (*decide)(void *state, const policy_input_t *input);
};

/* Ends with NULL. The first is the default. */
extern const policy_descriptor_t *const policy_registry[];

#endif
