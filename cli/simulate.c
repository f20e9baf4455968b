/* collectd-forecast simulate: what policies would have allocated to a trace. */
#include "base/util.h"
#include "cli/report/report.h"
#include "cli/rule_options.h"
#include "cli/simulate_results.h"
#include "cli/study.h"
#include "provisioner/policy.h"
#include "simtraces/dump.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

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
  bool shows_sweep; /* on stdout; otherwise any sweep is only for the report */
  sweep_t sweep;
  price_t price;
  bool in_simgrid;
  const char *platform;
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
  return option_percent(text, &sweep->slas[sweep->count++], fault);
}

static int option_sweep(const char *text, void *target, fault_t *fault) {
  return option_each(text, add_swept, target, fault);
}

static int option_engine(const char *text, void *target, fault_t *fault) {
  bool *in_simgrid = target;
  *in_simgrid = strcmp(text, "simgrid") == 0;
  if (!*in_simgrid && strcmp(text, "steps") != 0)
    return FAULT(fault, "expected steps or simgrid, not \"%s\"", text);
  return 0;
}

static void add_options(request_t *request, options_t *options) {
  const option_t items[] = {
      {"policy", "A,B", option_policies, &request->policies,
       "the policies to compare (all)"},
      {"model", "NAME", option_text, &request->model, "the forecaster (auto)"},
      {"capped", NULL, option_switch, &request->capped,
       "a policy sees only the usage that its allocation lets through"},
      {"sweep", NULL, option_switch, &request->shows_sweep,
       "also try SLAs from 0.1% to 10%"},
      {"sweep-at", "1%,5%", option_sweep, &request->sweep,
       "also try these SLAs"},
      {"price", "N", option_number, &request->price.amount,
       "what a core, a GiB or a MB/s costs for an hour"},
      {"currency", "TEXT", option_text, &request->price.currency,
       "what the price is in, such as EUR"},
      {"engine", "NAME", option_engine, &request->in_simgrid,
       "steps, or simgrid for queues, shared hosts and energy (steps)"},
      {"platform", "FILE", option_text, &request->platform,
       "the physical hosts for SimGrid, as a platform file"},
  };
  options_add(options, items, COUNT_OF(items));
  rule_options_init(&request->rule, options);
  study_init(&request->study, options);
}

static int check_engine(const request_t *request, fault_t *fault) {
  if (request->platform != NULL && !request->in_simgrid)
    return FAULT(fault, "--platform needs --engine simgrid");
  if (request->in_simgrid && request->rule.given.combine)
    return FAULT(fault, "--engine simgrid sizes one machine for each host, so "
                        "it does not go with --combine");
  return 0;
}

static void settle_sweep(request_t *request) {
  request->shows_sweep |= request->sweep.count > 0;
  /* A report draws the curve, unless each point needs a run of its own. */
  bool for_report = request->study.report.path != NULL && !request->capped &&
                    !request->in_simgrid;
  if (request->sweep.count == 0 && (request->shows_sweep || for_report))
    request->sweep = usual_sweep;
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
  settle_sweep(request);
  settable_t settable = {&study->config.model, 1, policies->items,
                         policies->count};
  if (settings_apply(&study->settings, &settable, fault) != 0)
    return -1;
  study->traces.all_columns = driver_needs_peers(&study->config.model);
  return 0;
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
    const char *name =
        request->rule.given.combine ? "combined" : chosen->policy->name;
    trial->rule = rule_options_apply(&request->rule, name, &study->workload);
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

static int run_trials(request_t *request, simulation_t *simulation,
                      datacenter_outcome_t *outcomes) {
  study_t *study = &request->study;
  simulation->replay = study_start(study, simulation_passes(simulation));
  fault_t fault;
  int status = simulation_prepare(simulation, &fault);
  if (status == 0)
    status = request->in_simgrid ? datacenter_run(simulation, request->platform,
                                                  outcomes, &fault)
                                 : simulation_run(simulation, &fault);
  progress_pause(&study->progress);
  if (status != 0)
    return command_fail(EXIT_BAD_DATA, "%s", fault.text);
  const workload_t *targets = &simulation->targets;
  size_t scored = 0;
  for (size_t i = 0; i < targets->count; i++)
    scored += simulation->trials[0].tallies[i].steps > 0;
  return study_check_scored(targets, scored);
}

static json_t *gather_results(const request_t *request,
                              const simulation_t *simulation,
                              const datacenter_outcome_t *outcomes) {
  json_t *rows = json_array(), *sweep = json_array();
  for (size_t i = 0; i < simulation->trial_count; i++) {
    const trial_t *trial = &simulation->trials[i];
    json_t *row = simulate_row(simulation, trial, &request->price);
    if (request->in_simgrid)
      row = result_merge(row, simulate_outcome(&outcomes[i]));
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
                      json_pack("{ss ss? so so}", "engine",
                                request->in_simgrid ? "simgrid" : "steps",
                                "note", simulate_caveat(rows), "results", rows,
                                "sweep", sweep));
}

static int present(request_t *request, const simulation_t *simulation,
                   const datacenter_outcome_t *outcomes) {
  study_t *study = &request->study;
  if (study->dump.path != NULL)
    dump_simulation(output_stream(&study->dump), simulation);
  json_t *results = gather_results(request, simulation, outcomes);
  int status = 0;
  if (results != NULL && study->report.path != NULL &&
      report_simulation(study, simulation, results) != 0)
    status = command_fail(EXIT_BAD_DATA, "out of memory");
  if (!request->shows_sweep)
    json_array_clear(json_object_get(results, "sweep"));
  if (status == 0)
    status = study_print(study, results, simulate_tables);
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
  if (check_engine(&request, &fault) != 0 || choose(&request, &fault) != 0)
    return command_fail(EXIT_BAD_USAGE, "%s", fault.text);

  simulation_t simulation = {.capped = request.capped || request.in_simgrid,
                             .keep_forecasts =
                                 request.study.report.path != NULL};
  datacenter_outcome_t outcomes[MAX_POLICIES * (1 + MAX_SWEPT)];
  status = study_open(&request.study, argc, argv);
  if (status == 0)
    status = plan_trials(&request, &simulation);
  if (status == 0)
    status = run_trials(&request, &simulation, outcomes);
  if (status == 0)
    status = present(&request, &simulation, outcomes);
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
