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
} identifier_t;

/* A <Metric> block: any other value as a resource. Each field but `resource`
 * is a name or /regex/, or NULL for any. Matching values are summed. */
typedef struct {
  const char *resource;
  const char *plugin, *plugin_instance, *type, *type_instance, *data_source;
  double scale;
} metric_t;

typedef enum { DEVICE_INTERFACE, DEVICE_DISK } device_kind_t;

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
  const char *resource;        /* lasts as long as the selection */
  char host[ENGINE_NAME_SIZE]; /* a cgroup is a host of its own */
  sample_t sample; /* all but time, interval, value and is_counter */
} selected_t;

enum { SELECTION_MAX_MATCHES = 4 };

/* Returns how many ways it counts; quick for a value that does not. */
size_t selection_match(const selection_t *selection, const identifier_t *name,
                       selected_t matches[SELECTION_MAX_MATCHES]);

#endif
