/* collectd-forecast graph: draws a host's forecasts from collectd's RRDs. */
#include "base/util.h"
#include "cli/command.h"
#include "cli/graph_page.h"
#include "inputs/rrdcached.h"

#include <errno.h>
#include <limits.h>
#include <stdlib.h>
#include <string.h>
#include <time.h>
#include <unistd.h>

extern const command_t command_graph;

enum {
  DEFAULT_STEPS = 288, /* of history: a day at the plugin's default step */
  FEWEST_STEPS = 12,   /* of history, for a host that has only just started */
  LIVE_STEPS = 3,      /* files that are no further behind are being written */
  MIN_PIXELS = 50,
  MAX_PIXELS = 10000,
  /* librrd reads smaller numbers as dates, and refuses times before 1980. */
  EARLIEST_TIME = 315619200,
};

typedef struct {
  const char *data_dir, *resource, *rule, *output, *format;
  int64_t span; /* seconds of history; 0 to choose */
  size_t end;   /* epoch seconds; 0 for the end of the forecast */
  graph_view_t view;

  graph_host_t host;
  graph_source_t *sources;
  size_t count;
} graph_t;

static int64_t later(int64_t a, int64_t b) { return a > b ? a : b; }
static int64_t earlier(int64_t a, int64_t b) { return a < b ? a : b; }

/* A resource without a forecast is left out, unless all are like it. */
static int open_each(graph_t *graph, int rrdcached, fault_t *fault) {
  const names_t *resources = &graph->host.resources;
  for (size_t i = 0; i < resources->count; i++) {
    graph_request_t request = {&graph->host, resources->items[i], graph->rule,
                               rrdcached};
    graph_source_t *source = &graph->sources[graph->count];
    int status = graph_source_open(&request, source, fault);
    if (status == 0)
      graph->count++;
    else
      graph_source_close(source);
    if (status < 0)
      return -1;
  }
  return graph->count > 0 ? 0 : -1;
}

static int open_sources(graph_t *graph, fault_t *fault) {
  const char *address = graph->view.rrdcached;
  graph->sources = calloc(graph->host.resources.count, sizeof(*graph->sources));
  if (graph->sources == NULL)
    return FAULT(fault, "out of memory");
  if (address == NULL)
    return open_each(graph, -1, fault);
  int rrdcached = rrdcached_connect(address, fault);
  if (rrdcached < 0)
    return -1;
  int status = open_each(graph, rrdcached, fault);
  close(rrdcached);
  return status;
}

static int check_rule(const graph_t *graph, fault_t *fault) {
  for (size_t i = 0; i < graph->count; i++)
    if (graph->rule == NULL || graph->sources[i].allocation.path != NULL)
      return 0;
  return FAULT(fault,
               "\"%s\" has no series allocation_%s; a resource's first rule is "
               "drawn without --rule",
               graph->host.name, graph->rule);
}

/* One window for the whole page, so that its graphs line up. */
static int choose_window(graph_t *graph, fault_t *fault) {
  int64_t first = INT64_MAX, last = 0, farthest = 0, step = 0;
  for (size_t i = 0; i < graph->count; i++) {
    const graph_source_t *source = &graph->sources[i];
    step = later(step, source->usage.base_step);
    first = earlier(first, source->actual.known.from - step);
    last = later(last, source->usage.last_update);
    farthest = later(farthest, graph_source_reach(source));
  }
  graph_view_t *view = &graph->view;
  int64_t now = time(NULL), span = graph->span;
  int64_t end = graph->end != 0 ? (int64_t)graph->end : last;
  if (view->for_rrdtool && graph->end == 0 && now - last <= LIVE_STEPS * step)
    view->now = end = now;
  if (span == 0)
    span = later(DEFAULT_STEPS * step, 2 * farthest);
  if (graph->span == 0 && view->now == 0)
    span = earlier(span, later(end - first, FEWEST_STEPS * step));
  view->start = end - span;
  view->end = graph->end != 0 ? end : end + farthest;
  if (view->start >= last || view->end <= first)
    return FAULT(fault,
                 "nothing is stored for that time, only for %lld to %lld",
                 (long long)first, (long long)last);
  if (view->start - farthest < EARLIEST_TIME)
    return FAULT(fault, "librrd draws nothing before 1980");
  return 0;
}

static int print_scripts(const graph_t *graph, fault_t *fault) {
  int status = 0;
  for (size_t i = 0; i < graph->count && status == 0; i++) {
    char output[PATH_MAX];
    snprintf(output, sizeof(output), "forecast-%s.%s",
             graph->sources[i].resource, graph->view.is_svg ? "svg" : "png");
    graph_script_t script = {0};
    status = graph_script_write(&script, graph->output ? graph->output : output,
                                &graph->sources[i], &graph->view, fault);
    if (status == 0)
      graph_script_print(&script, stdout);
    graph_script_free(&script);
  }
  return status;
}

static int save_page(const graph_t *graph, const graph_image_t *images,
                     fault_t *fault) {
  bool is_svg = graph->view.is_svg;
  const char *path = graph->output ? graph->output
                     : is_svg      ? "forecast.svg"
                                   : "forecast.png";
  if (strcmp(path, "-") == 0)
    return graph_page_write(images, graph->count, is_svg, stdout, fault);
  FILE *file = fopen(path, "wb");
  if (file == NULL)
    return FAULT(fault, "cannot write %s: %s", path, strerror(errno));
  int status = graph_page_write(images, graph->count, is_svg, file, fault);
  bool failed = ferror(file);
  if (fclose(file) != 0 || failed)
    return FAULT(fault, "cannot write %s: %s", path, strerror(errno));
  if (status == 0)
    puts(path);
  return status;
}

static int draw_page(const graph_t *graph, fault_t *fault) {
  graph_image_t *images = calloc(graph->host.resources.count, sizeof(*images));
  if (images == NULL)
    return FAULT(fault, "out of memory");
  int status = 0;
  for (size_t i = 0; i < graph->count && status == 0; i++) {
    graph_script_t script = {0};
    if (graph_script_write(&script, "-", &graph->sources[i], &graph->view,
                           fault) != 0 ||
        graph_image_draw(&script, &images[i], fault) != 0)
      status = -1;
    graph_script_free(&script);
  }
  if (status == 0)
    status = save_page(graph, images, fault);
  for (size_t i = 0; i < graph->count; i++)
    free(images[i].bytes);
  free(images);
  return status;
}

static int make_graph(graph_t *graph, const char *host, fault_t *fault) {
  if (graph_host_find(graph->data_dir, host, graph->resource, &graph->host,
                      fault) != 0 ||
      open_sources(graph, fault) != 0 || check_rule(graph, fault) != 0 ||
      choose_window(graph, fault) != 0)
    return -1;
  if (graph->view.height == 0)
    graph->view.height = graph->count == 1 ? 300 : 160;
  return graph->view.for_rrdtool ? print_scripts(graph, fault)
                                 : draw_page(graph, fault);
}

static int option_pixels(const char *text, void *target, fault_t *fault) {
  size_t *pixels = target;
  if (option_count(text, pixels, NULL) != 0 || *pixels < MIN_PIXELS ||
      *pixels > MAX_PIXELS)
    return FAULT(fault, "expected %d to %d pixels, not \"%s\"", MIN_PIXELS,
                 MAX_PIXELS, text);
  return 0;
}

static int settle_options(graph_t *graph, fault_t *fault) {
  const char *format = graph->format;
  const char *name = graph->output ? basename(graph->output) : "";
  if (format == NULL)
    format = strchr(name, '.') ? strrchr(name, '.') + 1 : "png";
  graph->view.is_svg = strcasecmp(format, "svg") == 0;
  if (!graph->view.is_svg && strcasecmp(format, "png") != 0)
    return FAULT(fault, "graph draws png or svg, not \"%s\"", format);
  if (graph->view.for_rrdtool && graph->output && !graph->resource)
    return FAULT(fault, "rrdtool draws one resource to a file, so --print with "
                        "--output needs --resource");
  /* librrd would ask that daemon for the copies. */
  if (graph->view.rrdcached != NULL && graph->view.rrdcached[0] == '\0')
    graph->view.rrdcached = NULL;
  unsetenv("RRDCACHED_ADDRESS");
  return 0;
}

static int run(int argc, char **argv) {
  graph_t graph = {
      .data_dir = "/var/lib/collectd/rrd",
      .view = {.width = 900, .rrdcached = getenv("RRDCACHED_ADDRESS")}};
  const option_t own[] = {
      {"data-dir", "FOLDER", option_text, &graph.data_dir,
       "the rrdtool plugin's DataDir (/var/lib/collectd/rrd)"},
      {"resource", "NAME", option_text, &graph.resource,
       "draw this one (all, on one page)"},
      {"rule", "NAME", option_text, &graph.rule,
       "draw this rule's allocation, where it is not the first rule"},
      {"output", "FILE", option_text, &graph.output,
       "where to write, or - for standard output (forecast.png)"},
      {"format", "NAME", option_text, &graph.format,
       "png or svg (by the file's name)"},
      {"span", "TIME", option_seconds, &graph.span,
       "how much history to draw (288 steps)"},
      {"end", "EPOCH", option_count, &graph.end,
       "the right edge (the end of the forecast)"},
      {"width", "PIXELS", option_pixels, &graph.view.width,
       "of each plot (900)"},
      {"height", "PIXELS", option_pixels, &graph.view.height,
       "of each plot (300, or 160 on a page of several)"},
      {"rrdcached", "ADDRESS", option_text, &graph.view.rrdcached,
       "have it flush the files first ($RRDCACHED_ADDRESS)"},
      {"print", NULL, option_switch, &graph.view.for_rrdtool,
       "draw nothing; print the rrdtool command for each resource"},
  };
  options_t options = {0};
  options_add(&options, own, COUNT_OF(own));
  int status;
  if (!options_parse(&options, &command_graph, &argc, &argv, &status))
    return status;
  fault_t fault;
  if (argc > 1)
    return command_fail(EXIT_BAD_USAGE, "graph draws one host, not %d", argc);
  if (settle_options(&graph, &fault) != 0)
    return command_fail(EXIT_BAD_USAGE, "%s", fault.text);
  status = make_graph(&graph, argc > 0 ? argv[0] : NULL, &fault);
  for (size_t i = 0; i < graph.count; i++)
    graph_source_close(&graph.sources[i]);
  free(graph.sources);
  graph_host_free(&graph.host);
  return status == 0 ? 0 : command_fail(EXIT_BAD_DATA, "%s", fault.text);
}

const command_t command_graph = {
    "graph", "[HOST]", "Draw a host's forecasts from collectd's RRD files",
    run};
