/* Results are built once, as JSON. Tables show its rows to people. */
#ifndef CLI_RESULTS_H
#define CLI_RESULTS_H

#include <jansson.h>
#include <stdbool.h>
#include <stdio.h>

/* The builders return NULL for lack of memory. They take over the values that
 * they are given, any of which may be NULL, so one check at the end will do. */

json_t *result_number(double value); /* null unless it is finite */
json_t *result_name(const char *raw);
json_t *result_append(json_t *array, json_t *value);
json_t *result_set(json_t *object, const char *key, json_t *value);
json_t *result_merge(json_t *object, json_t *more);

/* NaN for null, or a missing key. */
double result_get(const json_t *object, const char *key);

/* Prints it to stdout, and returns an exit status. */
int result_print(const json_t *result);

typedef enum {
  CELL_TEXT,
  CELL_COUNT,
  CELL_NUMBER,  /* four significant digits */
  CELL_RATIO,   /* three decimals */
  CELL_TENTHS,  /* one */
  CELL_MONEY,   /* two */
  CELL_PERCENT, /* from a share; one decimal */
  CELL_RATE,    /* likewise, with three significant digits */
  CELL_DURATION,
} cell_kind_t;

typedef struct {
  const char *key; /* in each row; NULL ends the columns */
  const char *heading;
  cell_kind_t kind;
} column_t;

/* A column that the first row lacks is left out. */
typedef struct {
  const char *title;
  const column_t *columns;
  const json_t *rows;
  const char *note; /* may be NULL */
  bool detail;      /* a page folds it away */
} table_t;

enum { TABLE_CELL_SIZE = 400 };

bool table_shows(const table_t *table, const column_t *column);

/* Returns `text`. */
const char *table_cell(const json_t *row, const column_t *column,
                       char text[TABLE_CELL_SIZE]);

/* Where tables go. */
typedef struct {
  void (*show)(void *context, const table_t *table);
  void *context;
} table_sink_t;

/* To stdout, each after an empty line. A table without rows prints nothing. */
extern const table_sink_t table_printer;

/* Shows the "per_host" rows within `rows`, each beside the names, horizon or
 * SLA of the row that it is in. Fails only for lack of memory. */
int table_show_hosts(const table_sink_t *sink, const column_t *columns,
                     const json_t *rows);

#endif
