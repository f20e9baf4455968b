#include "simtraces/simulation.h"

#include "base/util.h"
#include "provisioner/policy.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

/* One replay of the workload, for trials that can share an engine. */
typedef struct {
  const simulation_t *simulation;
  trial_t *trials;
  size_t delay;    /* steps from a decision's own to the first that it covers */
  double *pending; /* by target, a ring of what is due in delay + 1 steps */
  datacenter_load_t *loads; /* by target */
} pass_t;

static const rule_t *shared_rule(const simulation_t *simulation) {
  return &simulation->trials[0].rule;
}

/* A Max stands in for the hosts' capacities, and a group can always grow. */
static bool uses_capacity(const simulation_t *simulation) {
  return isinf(shared_rule(simulation)->max) &&
         !shared_rule(simulation)->combine;
}

/* A machine that is switched off has a capacity of 0. */
static double within_capacity(const simulation_t *simulation, size_t target,
                              size_t index, double amount) {
  const double *capacity =
      simulation->targets.subjects[target].column->capacity;
  bool binds =
      capacity != NULL && uses_capacity(simulation) && capacity[index] < amount;
  return binds ? capacity[index] : amount;
}

double simulation_demand(const simulation_t *simulation, size_t target,
                         size_t index) {
  const trace_column_t *column = simulation->targets.subjects[target].column;
  return within_capacity(simulation, target, index, column->mean[index]);
}

bool simulation_is_yardstick(const rule_t *rule) {
  return strcmp(rule->policy->name, "static") == 0 &&
         params_hash(&rule->params) == 0;
}

/* The best fixed size, as near as the rule's limits allow. */
static double yardstick_size(const rule_t *rule, double fixed) {
  return clamp(rule_round_up(rule, fixed), rule_smallest(rule),
               rule_round_down(rule, rule->max));
}

/* What a target really has, given what the engine holds to be in force. */
static double allocation_of(const pass_t *pass, const trial_t *trial,
                            size_t target, size_t index, double in_force) {
  const rule_t *rule = &trial->rule;
  if (simulation_is_yardstick(rule))
    in_force = yardstick_size(rule, trial->tallies[target].fixed);
  return clamp(within_capacity(pass->simulation, target, index, in_force),
               rule->min, INFINITY);
}

static double *pending_at(const pass_t *pass, size_t target, size_t index) {
  size_t ring = pass->delay + 1;
  return &pass->pending[target * ring + index % ring];
}

/* The allocation of a step that the engine has yet to be told of. */
static double coming_allocation(const pass_t *pass, size_t target,
                                size_t index) {
  return allocation_of(pass, pass->trials, target, index,
                       *pending_at(pass, target, index));
}

static void record(const pass_t *pass, size_t target, size_t index,
                   const engine_allocation_t *reported) {
  const simulation_t *simulation = pass->simulation;
  const trial_t *trial = &pass->trials[reported->rule];
  if (pass->pending != NULL)
    *pending_at(pass, target, index + pass->delay) = reported->decided;
  double demand = simulation_demand(simulation, target, index);
  double allocation =
      allocation_of(pass, trial, target, index, reported->in_force);
  if (index < simulation->targets.subjects[target].scored_from ||
      isnan(demand) || isnan(allocation))
    return;
  allocation_tally_add(&trial->tallies[target], demand, allocation);
  if (trial->keep)
    trial->allocations[target][index] = allocation;
}

static void take_report(void *context, size_t target,
                        const engine_report_t *report) {
  const pass_t *pass = context;
  const simulation_t *simulation = pass->simulation;
  if (report->is_group != shared_rule(simulation)->combine)
    return;
  const subject_t *subject = &simulation->targets.subjects[target];
  size_t index = subject_index(subject, report->start);
  if (index == subject->trace->length)
    return;
  if (simulation->keep_forecasts && isnan(simulation->forecasts[target][index]))
    simulation->forecasts[target][index] = (float)report->expected;
  for (size_t i = 0; i < report->allocation_count; i++)
    record(pass, target, index, &report->allocations[i]);
}

static void cap_usage(void *context, size_t number, size_t index,
                      step_value_t *value) {
  const pass_t *pass = context;
  const simulation_t *simulation = pass->simulation;
  if (!shared_rule(simulation)->combine) {
    double limit = coming_allocation(pass, number, index);
    value->mean = clamp(value->mean, 0, limit);
    value->peak = clamp(value->peak, 0, limit);
    return;
  }
  /* The members of a group lose in proportion to their demand. */
  const subject_t *member = &simulation->replay.workload->subjects[number];
  const subject_t *group = simulation->targets.subjects;
  size_t at = subject_index(group, subject_time(member, index));
  double share = coming_allocation(pass, 0, at) / group->column->mean[at];
  if (share < 1) {
    value->mean *= share;
    value->peak = NAN;
  }
}

static void serve_step(void *context, int64_t start) {
  const pass_t *pass = context;
  const simulation_t *simulation = pass->simulation;
  for (size_t i = 0; i < simulation->targets.count; i++) {
    const subject_t *subject = &simulation->targets.subjects[i];
    size_t index = subject_index(subject, start);
    pass->loads[i] = (datacenter_load_t){.demand = NAN, .allocation = NAN};
    if (index < subject->trace->length)
      pass->loads[i] =
          (datacenter_load_t){.demand = simulation_demand(simulation, i, index),
                              .allocation = coming_allocation(pass, i, index),
                              .present = true,
                              .scored = index >= subject->scored_from};
  }
  simulation->datacenter.serve(simulation->datacenter.context, pass->loads);
}

static void show_served(void *context, size_t number, size_t index,
                        step_value_t *value) {
  (void)index;
  const pass_t *pass = context;
  if (!isnan(value->mean))
    value->mean = pass->loads[number].served;
  value->peak = NAN;
}

static double *new_gaps(size_t count) {
  double *values = malloc(count * sizeof(*values));
  for (size_t i = 0; values != NULL && i < count; i++)
    values[i] = NAN;
  return values;
}

/* Lets the allocations bear on what the engine sees. */
static int close_loop(pass_t *pass, driver_hooks_t *hooks) {
  const simulation_t *simulation = pass->simulation;
  size_t count = simulation->targets.count;
  pass->delay = steps_in(pass->trials->rule.lead, simulation->targets.step) + 1;
  pass->pending = new_gaps(count * (pass->delay + 1));
  pass->loads = calloc(count, sizeof(*pass->loads));
  hooks->on_value =
      simulation->datacenter.serve != NULL ? show_served : cap_usage;
  hooks->before_step = simulation->datacenter.serve != NULL ? serve_step : NULL;
  return pass->pending != NULL && pass->loads != NULL ? 0 : -1;
}

static int run_pass(const simulation_t *simulation, trial_t *trials,
                    size_t count, fault_t *fault) {
  const subject_t *first = simulation->targets.subjects;
  pass_t pass = {.simulation = simulation, .trials = trials};
  replay_t replay = simulation->replay;
  drive_t drive = {.replay = &replay,
                   .hooks = {.on_report = take_report, .context = &pass},
                   .use_capacity = uses_capacity(simulation),
                   .freeze_groups_from =
                       subject_time(first, first->frozen_from)};
  rule_t *rules = calloc(count, sizeof(*rules));
  int status = FAULT(fault, "out of memory");
  if (rules != NULL &&
      (!simulation->capped || close_loop(&pass, &drive.hooks) == 0)) {
    for (size_t i = 0; i < count; i++)
      rules[i] = trials[i].rule;
    replay.config.rules = rules;
    replay.config.rule_count = count;
    replay.config.only_targets = true;
    status = driver_run(&drive, fault);
  }
  free(rules);
  free(pass.pending);
  free(pass.loads);
  return status;
}

/* Groups do not share an engine, since each would learn from the others. */
static size_t trials_per_pass(const simulation_t *simulation) {
  return simulation->capped || shared_rule(simulation)->combine
             ? 1
             : ENGINE_MAX_RULES;
}

size_t simulation_passes(const simulation_t *simulation) {
  size_t together = trials_per_pass(simulation);
  return (simulation->trial_count + together - 1) / together;
}

int simulation_run(simulation_t *simulation, fault_t *fault) {
  const datacenter_t *datacenter = &simulation->datacenter;
  size_t together = trials_per_pass(simulation);
  for (size_t i = 0; i < simulation->trial_count; i += together) {
    size_t count = min_size(together, simulation->trial_count - i);
    if (run_pass(simulation, &simulation->trials[i], count, fault) != 0)
      return -1;
    if (datacenter->end_trial != NULL)
      datacenter->end_trial(datacenter->context, i);
  }
  return 0;
}

static int compare_numbers(const void *left, const void *right) {
  double a = *(const double *)left, b = *(const double *)right;
  return (a > b) - (a < b);
}

static int find_yardsticks(const simulation_t *simulation, size_t target) {
  const subject_t *subject = &simulation->targets.subjects[target];
  double *demands = new_gaps(subject->trace->length);
  if (demands == NULL)
    return -1;
  size_t count = 0;
  for (size_t i = subject->scored_from; i < subject->trace->length; i++)
    if (!isnan(subject->column->mean[i]))
      demands[count++] = simulation_demand(simulation, target, i);
  qsort(demands, count, sizeof(*demands), compare_numbers);
  for (size_t i = 0; i < simulation->trial_count; i++) {
    const rule_t *rule = &simulation->trials[i].rule;
    double best = count ? allocation_best_fixed(demands, count, rule->sla) : 0;
    simulation->trials[i].tallies[target].fixed = fmax(rule->min, best);
  }
  free(demands);
  return 0;
}

static int prepare_trial(trial_t *trial, const workload_t *targets) {
  trial->tallies = calloc(targets->count, sizeof(*trial->tallies));
  trial->allocations = calloc(targets->count, sizeof(*trial->allocations));
  if (trial->tallies == NULL || trial->allocations == NULL)
    return -1;
  for (size_t i = 0; trial->keep && i < targets->count; i++) {
    trial->allocations[i] = new_gaps(targets->subjects[i].trace->length);
    if (trial->allocations[i] == NULL)
      return -1;
  }
  return 0;
}

static int prepare_forecasts(simulation_t *simulation) {
  const workload_t *targets = &simulation->targets;
  simulation->forecasts = calloc(targets->count, sizeof(float *));
  if (simulation->forecasts == NULL)
    return -1;
  for (size_t i = 0; i < targets->count; i++) {
    size_t length = targets->subjects[i].trace->length;
    simulation->forecasts[i] = malloc(length * sizeof(float));
    if (simulation->forecasts[i] == NULL)
      return -1;
    for (size_t index = 0; index < length; index++)
      simulation->forecasts[i][index] = NAN;
  }
  return 0;
}

static int choose_targets(simulation_t *simulation) {
  const workload_t *hosts = simulation->replay.workload;
  const rule_t *rule = shared_rule(simulation);
  workload_t *targets = &simulation->targets;
  if (rule->combine) {
    if (workload_sum(hosts, rule->name, &simulation->sum) != 0)
      return -1;
    return workload_create(targets, &simulation->sum, hosts->resource,
                           hosts->split);
  }
  *targets = *hosts;
  targets->subjects = calloc(hosts->count, sizeof(subject_t));
  if (targets->subjects == NULL)
    return -1;
  memcpy(targets->subjects, hosts->subjects, hosts->count * sizeof(subject_t));
  return 0;
}

int simulation_prepare(simulation_t *simulation, fault_t *fault) {
  int status = choose_targets(simulation);
  if (status == 0 && simulation->keep_forecasts)
    status = prepare_forecasts(simulation);
  for (size_t i = 0; status == 0 && i < simulation->trial_count; i++)
    status = prepare_trial(&simulation->trials[i], &simulation->targets);
  for (size_t i = 0; status == 0 && i < simulation->targets.count; i++)
    status = find_yardsticks(simulation, i);

  return status == 0 ? 0 : FAULT(fault, "out of memory");
}

void simulation_free(simulation_t *simulation) {
  size_t targets = simulation->targets.count;
  for (size_t i = 0; i < simulation->trial_count; i++) {
    trial_t *trial = &simulation->trials[i];
    for (size_t target = 0; trial->allocations && target < targets; target++)
      free(trial->allocations[target]);
    free(trial->allocations);
    free(trial->tallies);
  }
  for (size_t target = 0; simulation->forecasts && target < targets; target++)
    free(simulation->forecasts[target]);
  free(simulation->forecasts);
  workload_free(&simulation->targets);
  trace_set_free(&simulation->sum);
}
