#include "simtraces/dump.h"

#include "base/text.h"
#include "provisioner/policy.h"
#include "simtraces/decimal.h"

#include <limits.h>
#include <math.h>
#include <string.h>

enum {
  NAME_SIZE = 3 * NAME_MAX + 1,  /* a file's name, made printable */
  CELL_SIZE = 2 * NAME_SIZE + 4, /* and then quoted */
  ROW_NAMES = 3,
  ROW_NUMBERS = 5,
  MEASURED_DIGITS = 15,
};

/* The names that begin each row of one series, then room for its numbers. */
typedef struct {
  char text[ROW_NAMES * CELL_SIZE + ROW_NUMBERS * DECIMAL_SIZE];
  char *numbers;
} row_t;

/* A spreadsheet runs a cell that begins like a formula, quoted or not, unless
 * an apostrophe comes first. In some locales it also splits at semicolons, and
 * then takes no notice of quotes that open in the middle of its cell. */
static bool begins_formula(const char *name, const char *at) {
  const char *before = at;
  while (before > name && (before[-1] == ' ' || before[-1] == '"'))
    before--;
  return strchr("=+-@", *at) != NULL && (before == name || before[-1] == ';');
}

static char *write_name(char *text, const char *raw) {
  char name[NAME_SIZE];
  text_printable(raw, name, sizeof(name));
  bool quoted = strpbrk(name, ",;\"") != NULL;
  if (quoted)
    *text++ = '"';
  for (const char *at = name; *at != '\0'; at++) {
    if (*at == '"')
      *text++ = '"';
    else if (begins_formula(name, at))
      *text++ = '\'';
    *text++ = *at;
  }
  if (quoted)
    *text++ = '"';
  *text++ = ',';
  return text;
}

static void begin_rows(row_t *row, const subject_t *subject, const char *run) {
  char *end = write_name(row->text, subject->trace->host);
  end = write_name(end, subject->column->resource);
  row->numbers = write_name(end, run);
}

static char *comma(char *end) {
  *end = ',';
  return end + 1;
}

static void end_row(FILE *file, const row_t *row, char *end) {
  *end++ = '\n';
  fwrite_unlocked(row->text, 1, (size_t)(end - row->text), file);
}

void dump_backtest_header(FILE *file) {
  fputs("host,resource,model,time,horizon,forecast,upper,actual\n", file);
}

static void dump_forecasts(FILE *file, const forecast_series_t *series,
                           const char *model) {
  const subject_t *subject = series->subject;
  int64_t horizon = (int64_t)series->horizon * subject->trace->step;
  row_t row;
  begin_rows(&row, subject, model);
  for (size_t i = 0; i < subject->trace->length; i++) {
    prediction_t prediction = series->predictions[i];
    if (isnan(prediction.point))
      continue;
    char *end = decimal_integer(row.numbers, subject_time(subject, i));
    end = decimal_integer(comma(end), horizon);
    end = decimal_rounded(comma(end), prediction.point, DECIMAL_FLOAT_DIGITS);
    end = decimal_rounded(comma(end), prediction.upper, DECIMAL_FLOAT_DIGITS);
    end =
        decimal_rounded(comma(end), subject->column->mean[i], MEASURED_DIGITS);
    end_row(file, &row, end);
  }
}

void dump_backtest(FILE *file, const backtest_t *backtest, const char *model) {
  size_t count = backtest->workload->count * backtest->horizon_count;
  for (size_t i = 0; i < count; i++)
    dump_forecasts(file, &backtest->series[i], model);
}

/* Exactly, since a tie between the two decides what is a violation. */
static void dump_allocations(FILE *file, const simulation_t *simulation,
                             const trial_t *trial, size_t target) {
  const subject_t *subject = &simulation->targets.subjects[target];
  const double *allocations = trial->allocations[target];
  row_t row;
  begin_rows(&row, subject, trial->rule.policy->name);
  for (size_t i = 0; i < subject->trace->length; i++) {
    if (isnan(allocations[i]))
      continue;
    char *end = decimal_integer(row.numbers, subject_time(subject, i));
    end = decimal_exact(comma(end), simulation_demand(simulation, target, i));
    end = decimal_exact(comma(end), allocations[i]);
    end_row(file, &row, end);
  }
}

void dump_simulation(FILE *file, const simulation_t *simulation) {
  fputs("host,resource,policy,time,demand,allocation\n", file);
  for (size_t i = 0; i < simulation->trial_count; i++) {
    const trial_t *trial = &simulation->trials[i];
    for (size_t at = 0; trial->keep && at < simulation->targets.count; at++)
      dump_allocations(file, simulation, trial, at);
  }
}
