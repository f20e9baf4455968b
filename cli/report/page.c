#include "cli/report/page.h"

#include <stdlib.h>

static void write_text(FILE *file, const char *text) {
  for (; *text != '\0'; text++) {
    const char *entity = *text == '<'   ? "&lt;"
                         : *text == '>' ? "&gt;"
                         : *text == '&' ? "&amp;"
                                        : NULL;
    if (entity != NULL)
      fputs(entity, file);
    else
      fputc(*text, file);
  }
}

static void write_element(FILE *file, const char *tag, const char *attributes,
                          const char *text) {
  if (text == NULL)
    return;
  fprintf(file, "<%s%s>", tag, attributes);
  write_text(file, text);
  fprintf(file, "</%s>", tag);
}

void page_begin(FILE *file, const char *title, const char *subtitle) {
  fputs("<!DOCTYPE html>\n<html lang='en'>\n<head>\n<meta charset='utf-8'>\n"
        "<meta name='viewport' content='width=device-width, initial-scale=1'>\n"
        "<meta http-equiv='Content-Security-Policy' content=\"default-src "
        "'none'; style-src 'unsafe-inline'; script-src 'unsafe-inline'\">\n",
        file);
  write_element(file, "title", "", title);
  fprintf(file, "\n<style>\n%s</style>\n</head>\n<body>\n<header>", page_style);
  write_element(file, "p", " class='note'",
                "collectd-forecast " FORECAST_VERSION);
  write_element(file, "h1", "", title);
  write_element(file, "p", "", subtitle);
  fputs("</header>\n", file);
}

void page_cards(FILE *file, const page_card_t *cards, size_t count) {
  fputs("<div class='cards'>", file);
  for (size_t i = 0; i < count; i++) {
    fputs("<div>", file);
    write_element(file, "strong", "", cards[i].figure);
    fputc(' ', file);
    write_element(file, "span", "", cards[i].caption);
    fputs("</div>", file);
  }
  fputs("</div>\n", file);
}

/* A NULL row gives the headings. */
static void write_row(FILE *file, const table_t *table, const json_t *row) {
  fputs("<tr>", file);
  for (const column_t *column = table->columns; column->key; column++) {
    char text[TABLE_CELL_SIZE];
    if (table_shows(table, column))
      write_element(file, row != NULL ? "td" : "th",
                    column->kind == CELL_TEXT ? " class='text'" : "",
                    row ? table_cell(row, column, text) : column->heading);
  }
  fputs("</tr>\n", file);
}

static void write_table(void *context, const table_t *table) {
  FILE *file = context;
  if (json_array_size(table->rows) == 0)
    return;
  fputs(table->detail ? "<details>" : "<section>", file);
  write_element(file, table->detail ? "summary" : "h2", "", table->title);
  fputs("<div class='scroll'><table>\n", file);
  write_row(file, table, NULL);
  for (size_t i = 0; i < json_array_size(table->rows); i++)
    write_row(file, table, json_array_get(table->rows, i));
  fputs("</table></div>", file);
  write_element(file, "p", " class='note'", table->note);
  fputs(table->detail ? "</details>\n" : "</section>\n", file);
}

table_sink_t page_tables(FILE *file) {
  return (table_sink_t){write_table, file};
}

void page_figure(FILE *file, const char *id, const char *title,
                 const char *note) {
  fputs("<section>", file);
  write_element(file, "h2", "", title);
  write_element(file, "p", " class='note'", note);
  fprintf(file,
          "<div id='%s'><noscript>The charts need JavaScript.</noscript></div>"
          "</section>\n",
          id);
}

/* Without a "<", nothing in the data can end the element that holds it. */
static int write_data(const char *bytes, size_t size, void *context) {
  FILE *file = context;
  for (size_t i = 0; i < size; i++)
    if (bytes[i] == '<')
      fputs("\\u003c", file);
    else
      fputc_unlocked(bytes[i], file);
  return 0;
}

int page_end(FILE *file, json_t *data, char *configuration) {
  enum { CHART_DIGITS = 7 };
  fputs("<script type='application/json' id='data'>", file);
  int status = json_dump_callback(
      data, write_data, file, JSON_COMPACT | JSON_REAL_PRECISION(CHART_DIGITS));
  fputs("</script>\n<section>", file);
  write_element(file, "h2", "", "The same in collectd");
  write_element(file, "pre", " id='configuration'", configuration);
  fprintf(file, "</section>\n<script>\n%s</script>\n</body>\n</html>\n",
          page_script);
  status = configuration != NULL ? status : -1;
  json_decref(data);
  free(configuration);
  return status;
}
