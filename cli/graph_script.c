#include "cli/graph_script.h"

#include "base/text.h"
#include "base/util.h"

#include <inttypes.h>
#include <limits.h>
#include <math.h>
#include <stdarg.h>
#include <stdlib.h>
#include <string.h>

/* These stay apart for the colour-blind. */
#define USAGE_COLOUR "#24292f"
#define USAGE_FILL "#24292f14"
#define EXPECTED_COLOUR "#3d8fd1"
#define FORECAST_COLOUR "#0b5cad"
#define BAND_FILL "#3d8fd147"
#define FUTURE_FILL "#f1f6fc"
#define ALLOCATION_COLOUR "#e08a00"
#define VIOLATION_COLOUR "#d1242f"

typedef struct {
  graph_script_t *script;
  const graph_source_t *source;
  const graph_view_t *view;
  const char *unit; /* NULL where it is not known */
  double divisor;   /* from the stored values to that unit */
} drawing_t;

__attribute__((format(printf, 2, 3))) static void add(const drawing_t *drawing,
                                                      const char *format, ...) {
  graph_script_t *script = drawing->script;
  va_list arguments;
  va_start(arguments, format);
  if (script->count < GRAPH_SCRIPT_MAX_WORDS &&
      vasprintf(&script->words[script->count], format, arguments) >= 0)
    script->count++;
  else
    script->failed = true;
  va_end(arguments);
}

static bool is_in_view(const drawing_t *drawing, const graph_file_t *file) {
  return file->known.until > drawing->view->start &&
         file->known.from < drawing->view->end;
}

static bool shows_every_step(const drawing_t *drawing) {
  const graph_view_t *view = drawing->view;
  const rrd_contents_t *usage = &drawing->source->usage;
  bool stored = false;
  for (size_t i = 0; i < usage->archive_count; i++)
    stored |= usage->archives[i].row_seconds == usage->base_step &&
              (int64_t)usage->archives[i].row_count * usage->base_step >=
                  usage->last_update - view->start;
  return stored &&
         (view->end - view->start) / (int64_t)view->width <= usage->base_step;
}

static double highest_usage(const drawing_t *drawing) {
  enum { POINTS = 512 };
  double values[POINTS], highest = 0;
  const graph_view_t *view = drawing->view;
  rrd_steps_t steps = {.start = view->start,
                       .step = (view->end - view->start) / POINTS + 1,
                       .count = POINTS,
                       .values = values};
  rrd_contents_stitch(&drawing->source->usage, 0, &steps);
  for (size_t i = 0; i < POINTS; i++)
    highest = fmax(highest, values[i]);
  return highest;
}

static void choose_prefix(drawing_t *drawing, double base,
                          const char *const *units) {
  double highest = highest_usage(drawing);
  for (; units[1] != NULL && highest >= drawing->divisor * base; units++)
    drawing->divisor *= base;
  drawing->unit = units[0];
}

static void choose_unit(drawing_t *drawing) {
  static const char *const sizes[] = {"B", "KiB", "MiB", "GiB", "TiB", NULL};
  static const char *const rates[] = {"B/s", "kB/s", "MB/s", "GB/s", NULL};
  static const char *const flows[] = {"net_rx", "net_tx", "disk_read",
                                      "disk_write"};
  const char *resource = drawing->source->resource;
  drawing->divisor = 1;
  if (strcmp(resource, "cpu") == 0)
    drawing->unit = "cores";
  if (strcmp(resource, "memory") == 0)
    choose_prefix(drawing, 1024, sizes);
  for (size_t i = 0; i < COUNT_OF(flows); i++)
    if (strcmp(resource, flows[i]) == 0)
      choose_prefix(drawing, 1000, rates);
}

typedef struct {
  char text[32];
} moment_t;

static moment_t moment(const drawing_t *drawing, int64_t time) {
  moment_t written;
  int64_t now = drawing->view->now;
  snprintf(written.text, sizeof(written.text),
           now != 0 ? "now%+" PRId64 "s" : "%" PRId64, time - now);
  return written;
}

static void add_frame(const drawing_t *drawing) {
  static const char *const style[] = {"--lower-limit=0",
                                      "--border=0",
                                      "--grid-dash=1:0",
                                      "--disable-rrdtool-tag",
                                      "--alt-autoscale-max",
                                      "--units-length=6",
                                      "--color=BACK#ffffff",
                                      "--color=GRID#00000000",
                                      "--color=MGRID#0000001c",
                                      "--color=AXIS#8c959f",
                                      "--color=ARROW#00000000",
                                      "--color=FRAME#00000000",
                                      "--color=FONT#24292f",
                                      "--font=DEFAULT:9:DejaVu Sans",
                                      "--font=LEGEND:8:DejaVu Sans Mono",
                                      "--font=AXIS:8:DejaVu Sans",
                                      "--font=TITLE:11:DejaVu Sans Bold"};
  const graph_view_t *view = drawing->view;
  char host[3 * NAME_MAX + 1], resource[3 * NAME_MAX + 1];
  add(drawing, "--imgformat=%s", view->is_svg ? "SVG" : "PNG");
  add(drawing, "--start=%s", moment(drawing, view->start).text);
  add(drawing, "--end=%s", moment(drawing, view->end).text);
  add(drawing, "--width=%zu", view->width);
  add(drawing, "--height=%zu", view->height);
  add(drawing, "--title=%s: %s",
      text_printable(drawing->source->host, host, sizeof(host)),
      text_printable(drawing->source->resource, resource, sizeof(resource)));
  add(drawing, "--vertical-label=%s", drawing->unit ? drawing->unit : resource);
  if (drawing->unit != NULL) {
    add(drawing, "--units-exponent=0");
    add(drawing, "--left-axis-format=%%.5lg");
  }
  if (view->for_rrdtool && view->rrdcached != NULL)
    add(drawing, "--daemon=%s", view->rrdcached);
  for (size_t i = 0; i < COUNT_OF(style); i++)
    add(drawing, "%s", style[i]);
}

typedef struct {
  char text[2 * PATH_MAX];
} path_t;

static const char *path_of(const drawing_t *drawing, const graph_file_t *file,
                           path_t *path) {
  char *end = path->text;
  if (!drawing->view->for_rrdtool) {
    snprintf(end, sizeof(path->text), "/proc/self/fd/%d", file->copy);
    return path->text;
  }
  for (const char *letter = file->path; *letter != '\0'; letter++) {
    if (*letter == ':')
      *end++ = '\\';
    *end++ = *letter;
  }
  *end = '\0';
  return path->text;
}

/* Defines `name` in the graph's unit, moved `shift` seconds into the future. */
static void define(const drawing_t *drawing, const char *name,
                   const graph_file_t *file, int64_t shift) {
  path_t path;
  add(drawing, "DEF:raw_%s=%s:value:AVERAGE:start=%s:end=%s", name,
      path_of(drawing, file, &path),
      moment(drawing, drawing->view->start - shift).text,
      moment(drawing, drawing->view->end - shift).text);
  if (shift != 0)
    add(drawing, "SHIFT:raw_%s:%" PRId64, name, shift);
  add(drawing, "CDEF:%s=raw_%s,%.0f,/", name, name, drawing->divisor);
}

/* Defines `kind`: at each time, the forecast of the nearest horizon that
 * reaches it. Until a host has been forecast for as long as its farthest
 * horizon, none reaches some of the future; the value before is held there. */
static void define_forecast(const drawing_t *drawing, const char *kind) {
  const graph_source_t *source = drawing->source;
  char name[32], choice[sizeof(name) * 3 * ENGINE_MAX_HORIZONS] = "";
  for (size_t i = 0; i < source->horizon_count; i++) {
    const graph_horizon_t *horizon = &source->horizons[i];
    snprintf(name, sizeof(name), "%s_%" PRId64, kind, horizon->seconds);
    define(drawing, name,
           strcmp(kind, "upper") == 0 ? &horizon->upper : &horizon->ahead,
           horizon->seconds);
    size_t used = strlen(choice);
    if (i == 0)
      snprintf(choice, sizeof(choice), "%s", name);
    else
      snprintf(choice + used, sizeof(choice) - used, ",DUP,UN,%s,0,IF,ADDNAN",
               name);
  }
  add(drawing, "CDEF:nearest_%s=%s", kind, choice);
  add(drawing, "CDEF:%s=nearest_%s,DUP,UN,reach,*,PREV,UNKN,IF,ADDNAN", kind,
      kind);
}

static void add_definitions(const drawing_t *drawing) {
  const graph_source_t *source = drawing->source;
  define(drawing, "actual", &source->actual, 0);
  if (is_in_view(drawing, &source->expected))
    define(drawing, "expected", &source->expected, 0);
  if (is_in_view(drawing, &source->allocation))
    define(drawing, "allocation", &source->allocation, 0);

  add(drawing, "CDEF:measured=actual,UN,0,TIME,IF");
  add(drawing, "VDEF:latest=measured,MAXIMUM");
  add(drawing, "CDEF:future=actual,POP,TIME,latest,GT");
  add(drawing, "CDEF:reach=future,TIME,latest,-,%" PRId64 ",LE,*",
      graph_source_reach(source));
  define_forecast(drawing, "ahead");
  define_forecast(drawing, "upper");
  add(drawing, "CDEF:band=upper,ahead,-");
  add(drawing, "CDEF:forecast=future,ahead,UNKN,IF");
}

/* A line, with its last value in the legend where that is a single step's. */
static void add_line(const drawing_t *drawing, const char *style,
                     const char *name, const char *colour, const char *legend) {
  bool with_value = shows_every_step(drawing) &&
                    drawing->view->end > drawing->source->usage.last_update &&
                    is_in_view(drawing, &drawing->source->actual);
  add(drawing, "%s:%s%s:%s%s", style, name, colour, legend,
      with_value ? "\\g" : "");
  if (!with_value)
    return;
  add(drawing, "VDEF:last_%s=%s,LAST", name, name);
  add(drawing, "GPRINT:last_%s:\\: %s", name,
      drawing->unit != NULL ? "%.4lg" : "%.4lg%s");
}

/* A pixel's average says nothing of its steps, so this compares their highest
 * values: whatever it marks is a violation, but where steps share a pixel it
 * can miss one. */
static void add_violations(const drawing_t *drawing) {
  const graph_source_t *source = drawing->source;
  path_t path;
  add(drawing, "DEF:most_used=%s:value:MAX",
      path_of(drawing, &source->actual, &path));
  add(drawing, "DEF:most_allocated=%s:value:MAX",
      path_of(drawing, &source->allocation, &path));
  add(drawing, "CDEF:violated=most_used,most_allocated,GT");
  add(drawing, "TICK:violated" VIOLATION_COLOUR ":-0.03");
  add(drawing, "CDEF:excess=violated,actual,allocation,-,0,MAX,UNKN,IF");
  add(drawing, "LINE0:allocation");
  add(drawing, "AREA:excess" VIOLATION_COLOUR ":Violations\\g:STACK");
  add(drawing, "CDEF:count=violated,0,ADDNAN,COUNT,1,EQ,0,PREV,IF,+");
  add(drawing, "VDEF:violations=count,MAXIMUM");
  add(drawing, "GPRINT:violations:\\: %%.0lf%s",
      shows_every_step(drawing) ? "" : " or more");
}

static void add_present(const drawing_t *drawing) {
  const graph_source_t *source = drawing->source;
  add(drawing, "COMMENT:\\l");
  if (!shows_every_step(drawing))
    add(drawing, "COMMENT:Lines are averages of several steps");
  if (is_in_view(drawing, &source->actual) &&
      drawing->view->end > source->usage.last_update) {
    add(drawing, "VRULE:latest#57606a::dashes=3,3");
    add(drawing, "GPRINT:latest:Measured until %%F %%H\\:%%M %%Z:strftime");
  }
  add(drawing, "COMMENT:\\r");
}

static void add_drawing(const drawing_t *drawing) {
  const graph_source_t *source = drawing->source;
  char farthest[32], forecast[64];
  snprintf(forecast, sizeof(forecast), "Forecast in %s",
           text_from_seconds(graph_source_reach(source), farthest,
                             sizeof(farthest)));
  add(drawing, "TEXTALIGN:left");
  add(drawing, "TICK:future" FUTURE_FILL ":1");
  add(drawing, "AREA:actual" USAGE_FILL);
  add(drawing, "LINE0:ahead");
  add(drawing, "AREA:band" BAND_FILL ":Upper bound:STACK");
  if (is_in_view(drawing, &source->expected))
    add(drawing, "LINE1:expected" EXPECTED_COLOUR ":Expected");
  add_line(drawing, "LINE1.2", "actual", USAGE_COLOUR, "Usage");
  add_line(drawing, "LINE2", "forecast", FORECAST_COLOUR, forecast);
  if (is_in_view(drawing, &source->allocation)) {
    add_line(drawing, "LINE1.8", "allocation", ALLOCATION_COLOUR, "Allocation");
    add_violations(drawing);
  }
  add_present(drawing);
}

int graph_script_write(graph_script_t *script, const char *output,
                       const graph_source_t *source, const graph_view_t *view,
                       fault_t *fault) {
  drawing_t drawing = {.script = script, .source = source, .view = view};
  choose_unit(&drawing);
  add(&drawing, "graph");
  add(&drawing, "%s", output);
  add_frame(&drawing);
  add_definitions(&drawing);
  add_drawing(&drawing);
  return script->failed ? FAULT(fault, "out of memory") : 0;
}

void graph_script_free(graph_script_t *script) {
  while (script->count > 0)
    free(script->words[--script->count]);
}

static void print_quoted(const char *word, FILE *stream) {
  static const char plain[] = "abcdefghijklmnopqrstuvwxyz0123456789"
                              "ABCDEFGHIJKLMNOPQRSTUVWXYZ+,-./:=_";
  if (word[strspn(word, plain)] == '\0') {
    fputs(word, stream);
    return;
  }
  fputc('\'', stream);
  for (; *word != '\0'; word++)
    if (*word == '\'')
      fputs("'\\''", stream);
    else
      fputc(*word, stream);
  fputc('\'', stream);
}

void graph_script_print(const graph_script_t *script, FILE *stream) {
  fputs("rrdtool", stream);
  for (int i = 0; i < script->count; i++) {
    fputc(' ', stream);
    print_quoted(script->words[i], stream);
  }
  fputc('\n', stream);
}
