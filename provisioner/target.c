#include "provisioner/target.h"

#include "base/random.h"
#include "base/util.h"
#include "provisioner/limits.h"

#include <stdlib.h>

/* Usage from this share of the allocation up is taken to be throttled. */
static const double saturation = 0.99;

/* Relative: usage this little above the allocation is only rounding. */
static const double tolerance = 1e-6;

/* A spike raises the allocation to this times the usage. */
static const double spike_headroom = 1.5;

/* After a gap, this many steps must be measured before a scale-down. */
enum { STEPS_AFTER_GAP = 3 };

/* Max is blamed once the violations at it are over budget by what the SLA
 * allows in BLAME_STEPS steps, and by BLAME_VIOLATIONS at least. */
enum { BLAME_STEPS = 288, BLAME_VIOLATIONS = 3 };

static const char *const reason_names[REASONS] = {
    [REASON_FORECAST] = "forecast",
    [REASON_USAGE] = "usage",
    [REASON_SATURATED] = "saturated",
    [REASON_SPIKE] = "spike",
    [REASON_FIXED] = "fixed"};

struct target {
  const rule_t *rule;
  int64_t step;
  double allocation;
  double ceiling;  /* as of the last step */
  double forecast; /* likewise, for the step that a decision covers */
  uint64_t steps, violations;
  double overdraft; /* violations at Max beyond the SLA's budget */
  bool unreachable;
  int64_t changed_at, raised_at; /* epoch seconds; 0 for never */
  double previous;               /* before the last action */
  int64_t reason, limit;         /* of the last action */

  store_t schedule_store;
  double *schedule; /* by step number, modulo lead + 1: what is in force */
  size_t schedule_size;
  store_t policy_store;
  void *policy;
};

target_horizons_t target_horizons(const rule_t *rule, int64_t step) {
  size_t lead = steps_in(rule->lead, step);
  size_t hold =
      rule->policy->hold_steps ? rule->policy->hold_steps(rule, step) : 1;
  return (target_horizons_t){lead + 1, lead + hold};
}

static void fill_schedule(target_t *target) {
  for (size_t i = 0; i < target->schedule_size; i++)
    target->schedule[i] = target->allocation;
}

target_t *target_create(const rule_t *rule, int64_t step) {
  target_t *target = malloc(sizeof(*target));
  if (target == NULL)
    return NULL;
  *target = (target_t){.rule = rule,
                       .step = step,
                       .allocation = NAN,
                       .ceiling = rule_round_down(rule, rule->max),
                       .previous = NAN,
                       .schedule_size = target_horizons(rule, step).next};
  target->schedule =
      store_doubles(&target->schedule_store, target->schedule_size);
  if (rule->policy->create != NULL)
    target->policy = rule->policy->create(rule, step, &target->policy_store);
  if (target->schedule == NULL || target->policy_store.failed) {
    target_destroy(target);
    return NULL;
  }
  fill_schedule(target);
  return target;
}

void target_destroy(target_t *target) {
  if (target == NULL)
    return;
  store_free(&target->schedule_store);
  store_free(&target->policy_store);
  free(target);
}

static bool may_rise(const target_t *target, int64_t time) {
  return !target->rule->policy->guarded || target->raised_at == 0 ||
         time - target->raised_at >= target->rule->up_cooldown;
}

static bool may_fall(const target_t *target, const target_step_t *step,
                     int64_t time) {
  const rule_t *rule = target->rule;
  if (step->known < min_size(rule->min_steps, step->history->capacity / 2))
    return false;
  if (!rule->policy->guarded)
    return true;
  for (size_t age = 1; age < STEPS_AFTER_GAP; age++)
    if (isnan(history_at(step->history, age)))
      return false;
  return target->changed_at == 0 ||
         time - target->changed_at >= rule->down_cooldown;
}

/* Takes `action` with its time and usage set. Returns whether it is one. */
static bool act(target_t *target, policy_wish_t wish, const leeway_t *leeway,
                action_t *action) {
  const rule_t *rule = target->rule;
  limited_t limited = limits_apply(rule, leeway, wish.size);
  if (!isfinite(limited.size) || fabs(limited.size - target->allocation) <=
                                     1e-12 * fabs(target->allocation))
    return false;
  target->previous = target->allocation;
  target->allocation = limited.size;
  target->changed_at = action->time;
  if (limited.size > target->previous)
    target->raised_at = action->time;
  target->reason = wish.reason;
  target->limit = limited.limit;

  action->rule = rule->name;
  action->resource = rule->resource;
  action->previous = target->previous;
  action->allocation = limited.size;
  action->units = rule->unit > 0 ? round(limited.size / rule->unit) : NAN;
  action->forecast = target->forecast;
  action->reason = reason_names[wish.reason];
  action->limited_by = limit_name(limited.limit);
  return true;
}

static policy_input_t describe(const target_t *target,
                               const target_step_t *step, double in_force) {
  const rule_t *rule = target->rule;
  double usage = rule->on_peak ? fmax(step->mean, step->peak) : step->mean;
  if (step->ceiling > 0)
    usage = fmin(usage, step->ceiling);
  bool violated = usage > in_force * (1 + tolerance);
  return (policy_input_t){
      .rule = rule,
      .step = target->step,
      .history = step->history,
      .usage = usage,
      .allocation = target->allocation,
      .in_force = in_force,
      .ceiling = target->ceiling,
      .violated = violated,
      .saturated = !violated && usage > 0 && usage >= saturation * in_force,
      .at_ceiling = in_force >= target->ceiling * (1 - tolerance),
      .next = step->next,
      .later = step->later};
}

/* Returns whether `unreachable` has flipped. */
static bool keep_record(target_t *target, const policy_input_t *input) {
  if (isnan(input->in_force))
    return false;
  target->steps++;
  target->violations += input->violated;
  double sla = target->rule->sla;
  double blame = fmax(BLAME_VIOLATIONS, sla * BLAME_STEPS);
  bool at_max =
      input->in_force >=
      rule_round_down(target->rule, target->rule->max) * (1 - tolerance);
  bool short_at_max = at_max && (input->violated || input->saturated);
  target->overdraft = clamp(target->overdraft + short_at_max - sla, 0, blame);
  bool was = target->unreachable;
  target->unreachable =
      was ? target->overdraft > 0 : target->overdraft >= blame;
  return target->unreachable != was;
}

static void decide(target_t *target, const target_step_t *step,
                   target_outcome_t *outcome) {
  const rule_t *rule = target->rule;
  target->ceiling = rule_round_down(rule, rule->max);
  if (step->ceiling > 0)
    target->ceiling =
        fmin(target->ceiling,
             fmax(rule_round_up(rule, step->ceiling), rule_smallest(rule)));
  target->forecast = step->next.point;
  policy_input_t input = describe(target, step, outcome->in_force);
  outcome->reach_changed = keep_record(target, &input);
  policy_wish_t wish = rule->policy->decide(target->policy, &input);

  int64_t time = (step->history->now + 1) * target->step;
  leeway_t leeway = {target->allocation, target->ceiling,
                     may_rise(target, time), may_fall(target, step, time)};
  /* What the host has now is not known, so a first size may be a cut. */
  if (isnan(target->allocation) && rule->policy->guarded && !leeway.may_fall)
    return;
  outcome->action = (action_t){.time = time, .usage = input.usage};
  outcome->acted = act(target, wish, &leeway, &outcome->action);
}

target_outcome_t target_step(target_t *target, const target_step_t *step) {
  double *slot =
      &target->schedule[(size_t)step->history->now % target->schedule_size];
  target_outcome_t outcome = {.in_force = *slot};
  if (!isnan(step->mean))
    decide(target, step, &outcome);
  *slot = target->allocation;
  return outcome;
}

bool target_spike(target_t *target, int64_t time, double instant, double recent,
                  action_t *action) {
  /* One high sample does not make a step's mean high, but it is its peak. */
  double usage = target->rule->on_peak ? instant : fmin(instant, recent);
  if (!target->rule->policy->guarded ||
      !(usage >= saturation * target->allocation))
    return false;
  leeway_t leeway = {target->allocation, target->ceiling,
                     may_rise(target, time), false};
  *action = (action_t){.time = time, .usage = instant};
  return act(target, (policy_wish_t){spike_headroom * instant, REASON_SPIKE},
             &leeway, action);
}

void target_grant(target_t *target, double allocation) {
  for (size_t i = 0; i < target->schedule_size; i++)
    if (isnan(target->schedule[i]) || target->schedule[i] == target->allocation)
      target->schedule[i] = allocation;
  target->allocation = allocation;
}

target_status_t target_status(const target_t *target) {
  return (target_status_t){.rule = target->rule->name,
                           .allocation = target->allocation,
                           .sla = target->rule->sla,
                           .steps = target->steps,
                           .violations = target->violations,
                           .unreachable = target->unreachable,
                           .action_time = target->changed_at,
                           .action_previous = target->previous,
                           .action_reason = reason_names[target->reason],
                           .action_limited_by =
                               limit_name((limit_t)target->limit)};
}

void target_transfer(target_t *target, codec_t *codec) {
  codec_double(codec, &target->allocation);
  codec_double(codec, &target->forecast);
  codec_u64(codec, &target->steps);
  codec_u64(codec, &target->violations);
  codec_double(codec, &target->overdraft);
  codec_bool(codec, &target->unreachable);
  codec_int(codec, &target->changed_at, 0, 2 * LATEST_TIME);
  codec_int(codec, &target->raised_at, 0, 2 * LATEST_TIME);
  codec_double(codec, &target->previous);
  codec_int(codec, &target->reason, 0, REASONS - 1);
  codec_int(codec, &target->limit, 0, LIMITS - 1);
  uint64_t step = (uint64_t)target->step;
  if (!store_transfer(&target->schedule_store, step, codec))
    fill_schedule(target);
  store_transfer(&target->policy_store,
                 hash_pair(hash_text(target->rule->policy->name), step), codec);
}
