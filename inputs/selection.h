/* Which of collectd's values count toward which resource. The plugin, warm
 * start and the trace readers all go by these rules. */
#ifndef INPUTS_SELECTION_H
#define INPUTS_SELECTION_H

#include "base/fault.h"
#include "engine/sample.h"

#include <stddef.h>

/* collectd's name for one value. No field is NULL. */
typedef struct {
  const char *host, *plugin, *plugin_instance, *type, *type_instance;
  const char *data_source;
} value_name_t;

/* A <Metric> block: any other value as a resource. Each field but `resource`
 * is a name or /regex/, or NULL for any. Matching values are summed, and take
 * the place of the built-in rules if `resource` is one of theirs. */
typedef struct {
  const char *resource;
  const char *plugin, *plugin_instance, *type, *type_instance, *data_source;
  double scale; /* from the value to the resource's unit; above 0 */
} metric_t;

/* What can be chosen by name. */
typedef enum {
  DEVICE_INTERFACE,
  DEVICE_DISK,
  DEVICE_CPU_STATE, /* "user", "nice", "guest" and so on */
  DEVICE_KINDS,
} device_kind_t;

typedef struct selection selection_t;

/* With the default rules. It is read-only, and so safe for any number of
 * threads, once the calls that add to it are done. */
selection_t *selection_create(void);
void selection_destroy(selection_t *selection);

/* Once any is included, only those included count, in place of the default
 * rules. Those excluded never count. `pattern` is a name or /regex/. */
int selection_add_device(selection_t *selection, device_kind_t kind,
                         bool include, const char *pattern, fault_t *fault);
int selection_add_metric(selection_t *selection, const metric_t *metric,
                         fault_t *fault);

/* One way in which a value counts. */
typedef struct {
  /* Lasts as long as the selection, except that for HOST/replay-RESOURCE/gauge
   * it is the identifier's own plugin_instance. */
  const char *resource;
  /* A cgroup is a host of its own, HOST:NAME. So is a virt guest that is named
   * by the plugin instance. */
  char host[ENGINE_NAME_SIZE];
  sample_t sample; /* all but time, interval, value and is_counter */
} selected_t;

enum { SELECTION_MAX_MATCHES = 4 };

/* Returns how many ways it counts; quick for a value that does not. */
size_t selection_match(const selection_t *selection, const value_name_t *name,
                       selected_t matches[SELECTION_MAX_MATCHES]);

/* Whether any data source could match, before a file is opened to learn their
 * names. It does not read name->data_source. */
bool selection_may_match(const selection_t *selection,
                         const value_name_t *name);

#endif
