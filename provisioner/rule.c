#include "provisioner/rule.h"

#include "base/text.h"
#include "base/util.h"
#include "provisioner/policy.h"

#include <math.h>
#include <string.h>
#include <strings.h>

extern const policy_descriptor_t policy_sla, policy_margin, policy_static,
    policy_hpa, policy_vpa;

const policy_descriptor_t *const policy_registry[] = {
    &policy_sla, &policy_margin, &policy_static, &policy_hpa, &policy_vpa, NULL,
};

rule_t rule_defaults(const char *name, const char *resource) {
  rule_t rule = {.name = name,
                 .resource = resource,
                 .sla = 0.01,
                 .max = INFINITY,
                 .member_timeout = HOUR,
                 .changes_per_day = 24,
                 .max_step_down = 1,
                 .min_steps = 12};
  /* Running short of memory kills, and memory given up is slow to fill. */
  if (resource != NULL && strcmp(resource, "memory") == 0) {
    rule.sla = 0.001;
    rule.changes_per_day = 4;
    rule.max_step_down = 0.25;
    rule.down_cooldown = HOUR;
    rule.min_steps = 288;
    rule.on_peak = true;
  }
  rule_set_policy(&rule, policy_registry[0]->name, NULL);
  return rule;
}

int rule_set_policy(rule_t *rule, const char *name, fault_t *fault) {
  char names[128] = "";
  for (size_t i = 0; policy_registry[i] != NULL; i++) {
    const policy_descriptor_t *policy = policy_registry[i];
    if (strcasecmp(policy->name, name) == 0) {
      rule->policy = policy;
      rule->params = params_defaults(policy->params, policy->param_count);
      return 0;
    }
    text_list_add(names, sizeof(names), policy->name);
  }
  return FAULT(fault, "no policy \"%s\"; the policies are %s", name, names);
}

int rule_check(const rule_t *rule, fault_t *fault) {
  if (!(rule->sla > 0 && rule->sla <= 0.5))
    return FAULT(fault, "MaxViolations takes a percentage above 0, up to 50");
  if (!(rule->min >= 0 && isfinite(rule->min)))
    return FAULT(fault, "Min takes a number, 0 or more");
  if (!(rule->max > 0 && rule->max >= rule->min))
    return FAULT(fault, "Max takes a number above 0 and at least Min (%g)",
                 rule->min);
  if (!(rule->unit >= 0 && isfinite(rule->unit)))
    return FAULT(fault, "Unit takes a number, 0 or more");
  if (rule_round_down(rule, rule->max) < rule_smallest(rule))
    return FAULT(fault, "no multiple of Unit (%g) lies between Min and Max",
                 rule->unit);
  if (rule->lead < 0 || rule->lead > DAY)
    return FAULT(fault, "Lead takes 0 to %d seconds", DAY);
  if (!(rule->changes_per_day >= 0.1 && rule->changes_per_day <= DAY))
    return FAULT(fault, "ChangesPerDay takes a number from 0.1 to %d", DAY);
  if (rule->up_cooldown < 0 || rule->down_cooldown < 0 ||
      rule->member_timeout < 0)
    return FAULT(fault, "UpCooldown, DownCooldown and MemberTimeout take "
                        "seconds, 0 or more");
  if (!(rule->max_step_down > 0 && rule->max_step_down <= 1))
    return FAULT(fault, "MaxStepDown takes a percentage above 0, up to 100");
  return 0;
}

/* In units: keeps 0.3 / 0.1 from counting as more, or less, than 3. */
static const double rounding_slack = 1e-9;

double rule_round_up(const rule_t *rule, double size) {
  if (rule->unit == 0)
    return size;
  return fmax(0, ceil(size / rule->unit - rounding_slack)) * rule->unit;
}

double rule_round_down(const rule_t *rule, double size) {
  if (rule->unit == 0)
    return size;
  return floor(size / rule->unit + rounding_slack) * rule->unit;
}

double rule_smallest(const rule_t *rule) {
  return rule_round_up(rule, fmax(rule->min, rule->unit));
}
