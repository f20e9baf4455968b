/* status: how the running plugin is doing, from the file that it keeps. */
#include "base/text.h"
#include "base/util.h"
#include "cli/command.h"
#include "cli/status_table.h"

#include <errno.h>
#include <limits.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <time.h>

extern const command_t command_status;

enum {
  OVERDUE = MINUTE, /* after which a file that was not renewed is stale */
  HOSTS_NAMED = 5,  /* in the message for an unknown one */
};

typedef struct {
  json_t *daemon; /* the first line */
  json_t *hosts;  /* the others, or only the one asked for */
  char others[512];
  size_t other_count;
} status_t;

static void add_host(status_t *status, json_t *host, const char *wanted) {
  const char *name = status_text(host, "host", "");
  if (wanted == NULL || strcmp(name, wanted) == 0)
    json_array_append(status->hosts, host);
  else if (status->other_count++ < HOSTS_NAMED)
    text_list_add(status->others, sizeof(status->others), name);
}

static int read_lines(FILE *file, const char *wanted, status_t *status,
                      fault_t *fault) {
  char *line = NULL;
  size_t size = 0, number = 0;
  bool is_sound = true;
  while (is_sound && getline(&line, &size, file) >= 0) {
    json_t *object = json_loads(line, 0, NULL);
    const char *key = number++ == 0 ? "totals" : "host";
    is_sound = json_object_get(object, key) != NULL;
    if (is_sound && number == 1)
      status->daemon = json_incref(object);
    else if (is_sound)
      add_host(status, object, wanted);
    json_decref(object);
  }
  free(line);
  if (ferror(file))
    return FAULT(fault, "%s", strerror(errno));
  if (!is_sound || number == 0)
    return FAULT(fault, "line %zu: expected a line of the plugin's status",
                 max_size(number, 1));
  return 0;
}

static int read_status(const char *folder, const char *wanted,
                       status_t *status) {
  char path[PATH_MAX];
  snprintf(path, sizeof(path), "%s/status.jsonl", folder);
  FILE *file = fopen(path, "re");
  if (file == NULL)
    return command_fail(
        EXIT_BAD_DATA,
        "cannot read %s: %s. The plugin writes it in its StateDir once it has "
        "started: give that with --state-dir, or see collectd's log",
        path, strerror(errno));
  fault_t fault;
  int outcome = read_lines(file, wanted, status, &fault);
  fclose(file);
  return outcome == 0 ? 0
                      : command_fail(EXIT_BAD_DATA, "%s: %s", path, fault.text);
}

static const char *daemon_state(const json_t *daemon) {
  double next = status_number(daemon, "next_time");
  if (!(next > 0))
    return "stopped";
  return (double)time(NULL) > next + OVERDUE ? "stale" : "running";
}

static int refuse_host(const status_t *status, const char *wanted) {
  const json_t *counts = json_object_get(status->daemon, "counts");
  if (status->other_count == 0)
    return command_fail(EXIT_BAD_DATA, "no host \"%s\": %s", wanted,
                        status_no_samples);
  bool is_full = status_number(counts, "hosts") >=
                 status_number(status->daemon, "max_hosts");
  return command_fail(
      EXIT_BAD_DATA, "no host \"%s\": %s. The hosts are %s%s", wanted,
      is_full ? "MaxHosts is reached, so new ones are refused"
              : "it has sent nothing that is forecast",
      status->others, status->other_count > HOSTS_NAMED ? " and others" : "");
}

static int show(status_t *status, const char *wanted, bool as_json) {
  if (wanted != NULL && json_array_size(status->hosts) == 0)
    return refuse_host(status, wanted);
  json_object_set_new(status->daemon, "state",
                      json_string(daemon_state(status->daemon)));
  if (!as_json) {
    status_print(status->daemon, status->hosts, wanted == NULL);
    return 0;
  }
  json_object_set(status->daemon, "hosts", status->hosts);
  json_dumpf(status->daemon, stdout, JSON_INDENT(2) | JSON_REAL_PRECISION(15));
  putchar('\n');
  return 0;
}

static int run(int argc, char **argv) {
  const char *folder = "/var/lib/collectd/forecast";
  bool as_json = false;
  const option_t items[] = {
      {"state-dir", "DIR", option_text, &folder,
       "the plugin's StateDir (default /var/lib/collectd/forecast)"},
      {"json", NULL, option_switch, &as_json, "print JSON"},
  };
  options_t options = {0};
  options_add(&options, items, COUNT_OF(items));
  int outcome;
  if (!options_parse(&options, &command_status, &argc, &argv, &outcome))
    return outcome;
  if (argc > 1)
    return command_fail(EXIT_BAD_USAGE, "status takes at most one host");

  char name[1024];
  const char *wanted =
      argc == 1 ? text_printable(argv[0], name, sizeof(name)) : NULL;
  status_t status = {.hosts = json_array()};
  outcome = read_status(folder, wanted, &status);
  if (outcome == 0)
    outcome = show(&status, wanted, as_json);
  json_decref(status.daemon);
  json_decref(status.hosts);
  return outcome;
}

const command_t command_status = {
    .name = "status",
    .arguments = "[HOST]",
    .summary = "Show the running plugin's models, accuracy and actions.",
    .run = run,
};
