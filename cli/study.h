/* What backtest and simulate share: their common options, the traces, and the
 * files that they write. Functions that return an int return an exit status,
 * and have reported any error. */
#ifndef CLI_STUDY_H
#define CLI_STUDY_H

#include "cli/output.h"
#include "cli/progress.h"
#include "cli/results.h"
#include "cli/settings.h"
#include "cli/trace_options.h"

typedef struct {
  trace_options_t traces;
  workload_split_t split;
  engine_config_t config;
  settings_t settings;
  int64_t history; /* seconds, as given; otherwise negative */
  size_t seed;
  bool json, per_host;
  output_t dump, report;

  trace_set_t set;
  workload_t workload;
  progress_t progress;
} study_t;

/* Sets the defaults, and adds the options. */
void study_init(study_t *study, options_t *options);

/* Checks the options, reads the traces and opens the files. */
int study_open(study_t *study, int count, char **paths);

/* Starts the progress bar, for so many passes over the workload. */
replay_t study_start(study_t *study, size_t passes);

/* Refuses a run that scored nothing, and warns of one that missed hosts. */
int study_check_scored(const workload_t *workload, size_t scored_hosts);

/* The head of the results: what was run, and on what. */
json_t *study_describe(const study_t *study, const char *command);

enum { STUDY_SUMMARY_SIZE = 2 * TABLE_CELL_SIZE };

/* The same in a sentence. Returns `text`. */
const char *study_summary(const study_t *study, char text[STUDY_SUMMARY_SIZE]);

/* Shows a command's results as tables. Fails only for lack of memory. */
typedef int study_tables_t(const json_t *results, bool per_host,
                           const table_sink_t *sink);

/* To stdout, as JSON or as tables. NULL results stand for lack of memory. */
int study_print(const study_t *study, const json_t *results,
                study_tables_t *tables);

/* Frees all. Returns `status`, or a failure to write the files. */
int study_end(study_t *study, int status);

/* Calls `take` with each item of a list separated by commas. */
int option_each(const char *list, option_parser_t *take, void *target,
                fault_t *fault);

/* Like option_percent, for what is never below 1% or as much as 100%. So it can
 * refuse 0.7, where 70% was meant. */
option_parser_t option_large_percent;

#endif
