/* collectd-forecast simulate: what policies would have allocated to a trace. */
#include "base/util.h"
#include "cli/rule_options.h"
#include "cli/simulate_results.h"
#include "cli/study.h"
#include "provisioner/policy.h"
#include "simtraces/dump.h"

#include <math.h>
#include <stdlib.h>

extern const command_t command_simulate;

enum { MAX_POLICIES = 16, MAX_SWEPT = 16 };

/* Only the policy and its parameters count in these. */
typedef struct {
  rule_t items[MAX_POLICIES];
  size_t count;
} policies_t;

typedef struct {
  double slas[MAX_SWEPT];
  size_t count;
} sweep_t;

static const sweep_t usual_sweep = {
    {0.001, 0.002, 0.005, 0.01, 0.02, 0.05, 0.1}, 7};

typedef struct {
  study_t study;
  policies_t policies;
  rule_options_t rule;
  const char *model;
  bool capped;
  bool sweep_usual;
  sweep_t sweep;
  price_t price;
} request_t;

static int add_policy(const char *name, void *target, fault_t *fault) {
  policies_t *policies = target;
  rule_t rule = {0};
  if (rule_set_policy(&rule, name, fault) != 0)
    return -1;
  for (size_t i = 0; i < policies->count; i++)
    if (policies->items[i].policy == rule.policy)
      return 0;
  if (policies->count == MAX_POLICIES)
    return FAULT(fault, "at most %d policies", MAX_POLICIES);
  policies->items[policies->count++] = rule;
  return 0;
}

static int option_policies(const char *text, void *target, fault_t *fault) {
  return option_each(text, add_policy, target, fault);
}

static int add_swept(const char *text, void *target, fault_t *fault) {
  sweep_t *sweep = target;
  if (sweep->count == MAX_SWEPT)
    return FAULT(fault, "at most %d SLAs", MAX_SWEPT);
  return option_inner_percent(text, &sweep->slas[sweep->count++], fault);
}

static int option_sweep(const char *text, void *target, fault_t *fault) {
  return option_each(text, add_swept, target, fault);
}

static void add_options(request_t *request, options_t *options) {
  const option_t items[] = {
      {"policy", "A,B", option_policies, &request->policies,
       "the policies to compare (all)"},
      {"model", "NAME", option_text, &request->model, "the forecaster (auto)"},
      {"capped", NULL, option_switch, &request->capped,
       "a policy sees only the usage that its allocation lets through"},
      {"sweep", NULL, option_switch, &request->sweep_usual,
       "also try SLAs from 0.1% to 10%"},
      {"sweep-at", "1%,5%", option_sweep, &request->sweep,
       "also try these SLAs"},
      {"price", "N", option_number, &request->price.amount,
       "what a core, a GiB or a MB/s costs for an hour"},
      {"currency", "TEXT", option_text, &request->price.currency,
       "what the price is in, such as EUR"},
  };
  options_add(options, items, COUNT_OF(items));
  rule_options_init(&request->rule, options);
  study_init(&request->study, options);
}

static int choose(request_t *request, fault_t *fault) {
  study_t *study = &request->study;
  policies_t *policies = &request->policies;
  if (model_choose(&study->config.model, request->model, fault) != 0)
    return FAULT(fault, "--model: %s", fault->text);
  bool all = policies->count == 0;
  for (size_t i = 0; all && policy_registry[i] != NULL; i++)
    if (add_policy(policy_registry[i]->name, policies, fault) != 0)
      return -1;
  if (request->sweep_usual && request->sweep.count == 0)
    request->sweep = usual_sweep;
  int status = settings_apply(
      &study->settings,
      &(settable_t){&study->config.model, 1, policies->items, policies->count},
      fault);
  study->traces.all_columns = driver_needs_peers(&study->config.model);
  return status;
}

/* Each policy at the rule's SLA, and then each at every SLA of the sweep. */
static int plan_trials(const request_t *request, simulation_t *simulation) {
  const study_t *study = &request->study;
  size_t policies = request->policies.count, swept = request->sweep.count;
  simulation->trials = calloc(policies * (1 + swept), sizeof(trial_t));
  if (simulation->trials == NULL)
    return command_fail(EXIT_BAD_DATA, "out of memory");
  simulation->trial_count = policies * (1 + swept);
  for (size_t i = 0; i < simulation->trial_count; i++) {
    trial_t *trial = &simulation->trials[i];
    bool sweeping = i >= policies;
    const rule_t *chosen =
        &request->policies.items[sweeping ? (i - policies) / swept : i];
    trial->rule = rule_options_apply(&request->rule, "combined",
                                     study->workload.resource);
    trial->rule.policy = chosen->policy;
    trial->rule.params = chosen->params;
    if (sweeping)
      trial->rule.sla = request->sweep.slas[(i - policies) % swept];
    trial->keep = !sweeping && (study->dump.path || study->report.path);
    fault_t fault;
    if (rule_options_check(&trial->rule, &fault) != 0)
      return command_fail(EXIT_BAD_USAGE, "%s", fault.text);
  }
  return 0;
}

static int run_trials(study_t *study, simulation_t *simulation) {
  simulation->replay = study_start(study, simulation_passes(simulation));
  fault_t fault;
  int status = simulation_prepare(simulation, &fault);
  if (status == 0)
    status = simulation_run(simulation, &fault);
  progress_end(&study->progress);
  if (status != 0)
    return command_fail(EXIT_BAD_DATA, "%s", fault.text);
  const workload_t *targets = &simulation->targets;
  size_t scored = 0;
  for (size_t i = 0; i < targets->count; i++)
    scored += simulation->trials[0].tallies[i].steps > 0;
  return study_check_scored(targets, scored);
}

static json_t *gather_results(const request_t *request,
                              const simulation_t *simulation) {
  json_t *rows = json_array(), *sweep = json_array();
  for (size_t i = 0; i < simulation->trial_count; i++) {
    const trial_t *trial = &simulation->trials[i];
    json_t *row = simulate_row(simulation, trial, &request->price);
    if (i < request->policies.count)
      rows = result_append(
          rows, result_set(row, "per_host", simulate_hosts(simulation, trial)));
    else
      sweep = result_append(sweep, row);
  }
  json_t *results =
      result_merge(study_describe(&request->study, "simulate"),
                   simulate_describe(simulation, &request->price));
  return result_merge(results,
                      json_pack("{ss? so so}", "note", simulate_caveat(rows),
                                "results", rows, "sweep", sweep));
}

static int present(const request_t *request, const simulation_t *simulation) {
  const study_t *study = &request->study;
  if (study->dump.stream != NULL)
    dump_simulation(study->dump.stream, simulation);
  json_t *results = gather_results(request, simulation);
  int status = study_print(study, results, simulate_tables);
  json_decref(results);
  return status;
}

static int run(int argc, char **argv) {
  request_t request = {.price.amount = NAN};
  options_t options = {0};
  add_options(&request, &options);
  int status;
  if (!options_parse(&options, &command_simulate, &argc, &argv, &status))
    return status;
  fault_t fault;
  if (choose(&request, &fault) != 0)
    return command_fail(EXIT_BAD_USAGE, "%s", fault.text);

  simulation_t simulation = {.capped = request.capped};
  status = study_read(&request.study, argc, argv);
  if (status == 0)
    status = plan_trials(&request, &simulation);
  if (status == 0)
    status = study_open_outputs(&request.study);
  if (status == 0)
    status = run_trials(&request.study, &simulation);
  if (status == 0)
    status = present(&request, &simulation);
  simulation_free(&simulation);
  free(simulation.trials);
  return study_end(&request.study, status);
}

const command_t command_simulate = {
    .name = "simulate",
    .arguments = "TRACE...",
    .summary = "Show what each sizing policy would have saved on traces",
    .run = run,
};
