/* collectd-forecast backtest: how well models would have forecast a trace. */
#include "base/util.h"
#include "cli/backtest_results.h"
#include "cli/report/report.h"
#include "cli/study.h"
#include "simtraces/dump.h"
#include "simtraces/significance.h"

#include <string.h>

extern const command_t command_backtest;

typedef struct {
  model_choice_t items[SIGNIFICANCE_MAX_MODELS];
  size_t count;
} models_t;

static int add_model(const char *name, void *target, fault_t *fault) {
  models_t *models = target;
  model_choice_t model;
  if (model_choose(&model, name, fault) != 0)
    return -1;
  for (size_t i = 0; i < models->count; i++)
    if (models->items[i].descriptor == model.descriptor)
      return 0;
  if (models->count == COUNT_OF(models->items))
    return FAULT(fault, "at most %zu models", COUNT_OF(models->items));
  models->items[models->count++] = model;
  return 0;
}

static int option_models(const char *text, void *target, fault_t *fault) {
  if (strcmp(text, "all") != 0)
    return option_each(text, add_model, target, fault);
  for (size_t i = 0; model_registry[i] != NULL; i++)
    if (add_model(model_registry[i]->name, target, fault) != 0)
      return -1;
  return 0;
}

static int add_horizon(const char *text, void *target, fault_t *fault) {
  engine_config_t *config = target;
  if (config->horizon_count == ENGINE_MAX_HORIZONS)
    return FAULT(fault, "at most %d horizons", ENGINE_MAX_HORIZONS);
  return option_seconds(text, &config->horizons[config->horizon_count++],
                        fault);
}

static int option_horizons(const char *text, void *target, fault_t *fault) {
  return option_each(text, add_horizon, target, fault);
}

static int settle_models(study_t *study, models_t *models) {
  fault_t fault;
  if ((models->count == 0 && add_model(NULL, models, &fault) != 0) ||
      settings_apply(&study->settings,
                     &(settable_t){models->items, models->count, NULL, 0},
                     &fault) != 0)
    return command_fail(EXIT_BAD_USAGE, "%s", fault.text);
  for (size_t i = 0; i < models->count; i++)
    study->traces.all_columns |= driver_needs_peers(&models->items[i]);
  return 0;
}

/* What the models' runs leave behind. */
typedef struct {
  json_t *rows;
  json_t *runs; /* for the report */
  size_t model_count;
} findings_t;

static void warn_of_stand_ins(const backtest_t *backtest, const char *model) {
  size_t hosts = backtest->workload->count, fell_back = 0;
  for (size_t i = 0; i < hosts; i++)
    fell_back += backtest->costs[i].fell_back;
  if (fell_back > 0)
    command_fail(0,
                 "on %zu of %zu hosts a simpler model still stood in for %s "
                 "at the end, for lack of history or of a good fit",
                 fell_back, hosts, model);
}

static void write_dump(output_t *dump, const backtest_t *backtest,
                       const char *model) {
  if (!dump->begun)
    dump_backtest_header(output_stream(dump));
  dump_backtest(output_stream(dump), backtest, model);
}

static int take_findings(study_t *study, const backtest_t *backtest,
                         const model_choice_t *model, findings_t *findings) {
  bool is_first = json_array_size(findings->rows) == 0;
  for (size_t i = 0; i < backtest->horizon_count; i++)
    findings->rows =
        result_append(findings->rows, backtest_row(backtest, model, i));
  if (study->report.path != NULL)
    findings->runs = result_append(
        findings->runs, report_backtest_run(backtest, findings->model_count));
  if (findings->rows == NULL || findings->runs == NULL)
    return command_fail(EXIT_BAD_DATA, "out of memory");
  size_t scored =
      (size_t)result_get(json_array_get(findings->rows, 0), "hosts");
  if (is_first && study_check_scored(&study->workload, scored) != 0)
    return EXIT_BAD_DATA;
  warn_of_stand_ins(backtest, model->descriptor->name);
  if (study->dump.path != NULL)
    write_dump(&study->dump, backtest, model->descriptor->name);
  return 0;
}

static int run_models(study_t *study, const models_t *models,
                      findings_t *findings) {
  replay_t replay = study_start(study, models->count);
  int status = 0;
  for (size_t i = 0; status == 0 && i < models->count; i++) {
    replay.config.model = models->items[i];
    backtest_t backtest;
    fault_t fault;
    status = backtest_run(&backtest, &replay, &fault);
    progress_pause(&study->progress);
    status = status == 0
                 ? take_findings(study, &backtest, &models->items[i], findings)
                 : command_fail(EXIT_BAD_DATA, "%s", fault.text);
    backtest_free(&backtest);
  }
  return status;
}

static int present(study_t *study, const models_t *models,
                   const findings_t *findings) {
  json_t *results = result_merge(
      study_describe(study, "backtest"),
      json_pack(
          "{sf sO so}", "upper_level", study->config.upper_level, "results",
          findings->rows, "comparisons",
          backtest_comparisons(findings->rows, study->config.horizon_count)));
  int status = study_print(study, results, backtest_tables);
  if (status == 0 && study->report.path != NULL &&
      report_backtest(study, models->items, results, findings->runs) != 0)
    status = command_fail(EXIT_BAD_DATA, "out of memory");
  json_decref(results);
  return status;
}

static int run(int argc, char **argv) {
  study_t study;
  models_t models = {0};
  options_t options = {0};
  const option_t items[] = {
      {"model", "A,B", option_models, &models,
       "the models to compare, or all (auto)"},
      {"horizon", "5m,1h", option_horizons, &study.config,
       "how far ahead to forecast (one step and twelve)"},
      {"upper", "PERCENT", option_large_percent, &study.config.upper_level,
       "the probability of the upper bound (95%)"},
  };
  options_add(&options, items, COUNT_OF(items));
  study_init(&study, &options);
  int status;
  if (!options_parse(&options, &command_backtest, &argc, &argv, &status))
    return status;

  status = settle_models(&study, &models);
  findings_t findings = {json_array(), json_array(),
                         .model_count = models.count};
  if (status == 0)
    status = study_open(&study, argc, argv);
  if (status == 0)
    status = run_models(&study, &models, &findings);
  if (status == 0)
    status = present(&study, &models, &findings);
  json_decref(findings.rows);
  json_decref(findings.runs);
  return study_end(&study, status);
}

const command_t command_backtest = {
    .name = "backtest",
    .arguments = "TRACE...",
    .summary = "Score and compare forecasting models on traces",
    .run = run,
};
