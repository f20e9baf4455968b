/* The <Plugin forecast> blocks, as docs/configuration.md describes them. */
#ifndef PLUGIN_CONFIG_H
#define PLUGIN_CONFIG_H

#include "engine/config.h"
#include "inputs/selection.h"
#include "provisioner/delivery.h"

struct oconfig_item_s;

/* Times are in seconds. Paths are relative to collectd's BaseDir. */
typedef struct {
  engine_config_t engine;
  selection_t *selection;
  const char *state_dir;  /* NULL to save nothing */
  const char *warm_start; /* the folder of RRDs; NULL for none */
  const char *rrdcached;  /* its address, or NULL */
  int64_t save_interval;
  int64_t forget_after; /* 0 for never */
  size_t train_threads; /* 0 to fit in place */
  size_t queue_limit;   /* samples */
  webhook_config_t *webhooks;
  size_t webhook_count;
  size_t *webhook_of_rule; /* an index, or DELIVERY_NO_WEBHOOK */

  /* What the fields above point into. */
  struct oconfig_item_s *items; /* those of all blocks, as one block */
  host_model_t *host_models;
  rule_t *rules;
} config_t;

/* Keeps a copy of a block. `config` starts zeroed. */
int config_add_block(config_t *config, const struct oconfig_item_s *block,
                     fault_t *fault);

/* Reads the blocks added, of which there may be none. */
int config_read(config_t *config, fault_t *fault);

/* Returns engine.rule_count if there is none of that name. */
size_t config_find_rule(const config_t *config, const char *name);

void config_free(config_t *config);

#endif
