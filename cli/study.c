#include "cli/study.h"

#include "base/text.h"
#include "base/util.h"

#include <string.h>

int option_each(const char *list, option_parser_t *take, void *target,
                fault_t *fault) {
  do {
    list += strspn(list, " ");
    int length = (int)strcspn(list, ",");
    char item[ENGINE_NAME_SIZE];
    snprintf(item, sizeof(item), "%.*s", length, list);
    if (take(item, target, fault) != 0)
      return -1;
    list += length;
  } while (*list++ == ',');
  return 0;
}

int option_large_percent(const char *text, void *target, fault_t *fault) {
  double *share = target;
  if (option_percent(text, share, fault) != 0 || *share < 0.01 || *share == 1)
    return FAULT(fault,
                 "expected a percentage such as 70%%, from 1%% to below 100%%, "
                 "not \"%s\"",
                 text);
  return 0;
}

void study_init(study_t *study, options_t *options) {
  *study = (study_t){.traces = trace_options_defaults(),
                     .split = {.warmup = -1},
                     .history = -1,
                     .config = engine_config_defaults()};
  study->seed = (size_t)study->config.seed;
  const option_t items[] = {
      {"set", "KEY=VALUE", option_setting, &study->settings,
       "a parameter, as `models` lists them; NAME.KEY for one owner only"},
      {"warmup", "TIME", option_seconds, &study->split.warmup,
       "not scored (7d, or half the trace if that is less)"},
      {"train", "PERCENT", option_large_percent, &study->split.train,
       "fit once on this much of each trace, and score the rest"},
      {"history", "TIME", option_seconds, &study->history,
       "how much a model can look back on (14d, or all that --train takes)"},
      {"seed", "N", option_count, &study->seed, "seed of all random numbers"},
      {"per-host", NULL, option_switch, &study->per_host,
       "print each host's scores too"},
      {"json", NULL, option_switch, &study->json, "print the results as JSON"},
      {"dump", "FILE", option_text, &study->dump.path,
       "write every scored step as CSV"},
      {"report", "FILE", option_text, &study->report.path,
       "write a self-contained HTML report"},
  };
  options_add(options, items, COUNT_OF(items));
  trace_options_add(options, &study->traces);
}

static int check_options(study_t *study, int count, char **paths) {
  fault_t fault;
  study->config.step = study->traces.step;
  study->config.seed = study->seed;
  if (study->history >= 0)
    study->config.history = study->history;
  if (engine_config_finish(&study->config, &fault) != 0)
    return command_fail(EXIT_BAD_USAGE, "%s", fault.text);
  for (int i = 0; i < count; i++)
    if (output_is(&study->dump, paths[i]) ||
        output_is(&study->report, paths[i]))
      return command_fail(EXIT_BAD_USAGE,
                          "%s is a trace, and would be overwritten", paths[i]);
  return 0;
}

static int read_workload(study_t *study, int count, char **paths) {
  int status = trace_options_read(&study->traces, count, paths, &study->set);
  if (status != 0)
    return status;
  const char *resource = study->traces.resource;
  if (workload_create(&study->workload, &study->set, resource, study->split))
    return command_fail(EXIT_BAD_DATA, "out of memory");
  size_t lacking = study->set.count - study->workload.count;
  if (lacking == 0)
    return 0;
  return command_fail(study->workload.count == 0 ? EXIT_BAD_DATA : 0,
                      "%zu of %zu hosts have no resource %s and are left out; "
                      "--resource names another",
                      lacking, study->set.count, resource);
}

static void make_room_for_training(study_t *study) {
  size_t steps = 0;
  for (size_t i = 0; i < study->workload.count; i++)
    steps = max_size(steps, study->workload.subjects[i].frozen_from);
  int64_t step = study->config.step;
  int64_t room = (int64_t)min_size(steps, ENGINE_MAX_HISTORY_STEPS) * step;
  if (study->history < 0 && room > study->config.history)
    study->config.history = room;
  if ((int64_t)steps > study->config.history / step)
    command_fail(0,
                 "the history holds only the last %lld of the %zu steps that "
                 "--train takes",
                 (long long)(study->config.history / step), steps);
}

int study_open(study_t *study, int count, char **paths) {
  int status = check_options(study, count, paths);
  if (status == 0)
    status = read_workload(study, count, paths);
  if (status != 0)
    return status;
  make_room_for_training(study);
  status = output_open(&study->dump);
  if (status == 0 && output_is(&study->dump, study->report.path))
    return command_fail(EXIT_BAD_USAGE, "--dump and --report name one file");
  return status != 0 ? status : output_open(&study->report);
}

replay_t study_start(study_t *study, size_t passes) {
  uint64_t steps = passes * workload_steps(&study->workload);
  return (replay_t){.workload = &study->workload,
                    .config = study->config,
                    .threads = study->traces.threads,
                    .watcher = progress_start(&study->progress, steps)};
}

int study_check_scored(const workload_t *workload, size_t scored_hosts) {
  const char *cause =
      "too short for the warm-up, or for a first forecast or allocation";
  if (scored_hosts == 0)
    return command_fail(EXIT_BAD_DATA, "nothing to score: the traces are %s",
                        cause);
  if (scored_hosts < workload->count)
    command_fail(0, "%zu of %zu hosts have no scored step: they are %s",
                 workload->count - scored_hosts, workload->count, cause);
  return 0;
}

json_t *study_describe(const study_t *study, const char *command) {
  const workload_split_t *split = &study->split;
  return json_pack(
      "{ss ss so sI so so sI sI}", "command", command, "version",
      FORECAST_VERSION, "resource", result_name(study->workload.resource),
      "step", (json_int_t)study->workload.step, "warmup",
      split->warmup < 0 ? json_null() : json_integer(split->warmup), "train",
      split->train == 0 ? json_null() : json_real(split->train), "seed",
      (json_int_t)study->seed, "hosts", (json_int_t)study->workload.count);
}

const char *study_summary(const study_t *study, char text[STUDY_SUMMARY_SIZE]) {
  const workload_t *workload = &study->workload;
  char resource[TABLE_CELL_SIZE], step[32], warmup[32], scored[96];
  if (study->split.train > 0)
    snprintf(scored, sizeof(scored), "fitted once on the first %g%%",
             100 * study->split.train);
  else if (study->split.warmup >= 0)
    snprintf(scored, sizeof(scored), "scored after %s",
             text_from_seconds(study->split.warmup, warmup, sizeof(warmup)));
  else
    snprintf(scored, sizeof(scored), "scored after 7d or half the trace");
  snprintf(text, STUDY_SUMMARY_SIZE, "%s of %zu host%s in steps of %s, %s",
           text_printable(workload->resource, resource, sizeof(resource)),
           workload->count, workload->count == 1 ? "" : "s",
           text_from_seconds(workload->step, step, sizeof(step)), scored);
  return text;
}

int study_print(const study_t *study, const json_t *results,
                study_tables_t *tables) {
  if (results != NULL && study->json)
    return result_print(results);
  char summary[STUDY_SUMMARY_SIZE];
  if (results != NULL)
    puts(study_summary(study, summary));
  if (results == NULL || tables(results, study->per_host, &table_printer) != 0)
    return command_fail(EXIT_BAD_DATA, "out of memory");
  return 0;
}

int study_end(study_t *study, int status) {
  status = output_close(&study->report, output_close(&study->dump, status));
  workload_free(&study->workload);
  trace_set_free(&study->set);
  return status;
}
