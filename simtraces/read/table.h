/* A table while it is being read. Its parts work in this order: separator.c,
 * shape.c, columns.c, then table.c with times.c and values.c for each row. */
#ifndef SIMTRACES_READ_TABLE_H
#define SIMTRACES_READ_TABLE_H

#include "simtraces/read/recording.h"
#include "simtraces/read/rows.h"
#include "simtraces/read/unit.h"

#define NO_COLUMN SIZE_MAX

enum { SAMPLE_ROWS = 128 }; /* from the top; they show the layout */

typedef enum {
  ROLE_UNUSED, /* numbers that are not wanted */
  ROLE_TEXT,   /* not used either, but may turn out to tell hosts apart */
  ROLE_KEY,    /* the time, host or resource of the row */
  ROLE_VALUE,
  ROLE_CAPACITY, /* of another column */
} role_t;

/* What a column's cells have shown about its decimal mark. */
typedef struct {
  char decimal;    /* 0 until it is known */
  bool has_whole;  /* a number without a mark, not 0 */
  bool has_padded; /* such as 1,230 */
} marks_t;

typedef struct {
  char *name; /* as in the header, or made up */
  role_t role;
  char resource[ENGINE_NAME_SIZE];
  unit_t stated_unit; /* by the header, for cells without their own */
  size_t capacity;    /* the column that holds it, or NO_COLUMN */

  bool is_untried; /* every cell so far was empty */
  bool has_unit;
  char unit[32]; /* the base unit of the cells so far */
  marks_t marks;
  uint64_t first_text; /* a hash */
  bool text_varies;

  double value;     /* in the current row */
  bool is_percent;  /* likewise */
  series_t *series; /* of the current host */
} column_t;

typedef struct {
  double unit;        /* seconds in a unit of a time that is a number */
  date_order_t order; /* of dates that do not show theirs */
  double previous;    /* epoch seconds */
  size_t row;         /* counts the rows of a table without times */
  bool has_local;     /* some time had no zone */
} times_t;

typedef struct {
  recording_t *recording;
  size_t size; /* of the text, in bytes */
  char separator;
  rows_t rows;
  place_t top;                 /* past any sep= line */
  place_t header, units, data; /* line 0 for a row that is absent */
  size_t width;                /* cells that a row may have */
  size_t min_width;            /* cells that it must have */
  size_t likely_rows;          /* of each series; 0 if they differ */
  column_t *columns;
  size_t time_column, clock_column, host_column, resource_column;
  bool is_machine; /* a Bitbrains or Materna trace */
  times_t times;
  bool marks_are_surveyed;
  fault_t expected; /* after ROW_BAD */
} table_t;

/* Besides 0, and -1 for a failure that ends the reading. */
enum { ROW_BAD = 1 };

#define BAD_ROW(table, ...)                                                    \
  (fault_format(&(table)->expected, __VA_ARGS__), ROW_BAD)

/* Sets `separator`, and moves `top` past a sep= line. */
void table_find_separator(table_t *table);

/* Finds the column of times, the header and the first row of data. */
int table_find_shape(table_t *table);

/* Gives each column its role. */
int table_find_columns(table_t *table);

/* Whether the name, by its letters alone, is in a list of lower-case words
 * that each end in a space. Returns the word's offset in the list, or -1. */
int table_find_name(const char *name, const char *words);

/* Whether --time-column or --host-column means the column. */
bool table_is_chosen(const char *choice, const char *name, size_t index);

/* Finds out what the numbers in the column of times count. */
int table_start_times(table_t *table);

/* These read the current row, and may return ROW_BAD. */
int table_read_time(table_t *table, double *time);
int table_read_value(table_t *table, size_t index);

#endif
