/* The engine's state as bytes: a payload per host, and one for what the fleet
 * has learnt. base/sealed_file.h puts them on disk. */
#ifndef ENGINE_STATE_H
#define ENGINE_STATE_H

#include "engine/engine.h"

/* Append to a codec_writer; check codec->failed. */
void engine_save_host(engine_host_t *host, codec_t *codec);
void engine_save_fleet(engine_t *engine, codec_t *codec);

typedef enum {
  STATE_LOADED,
  STATE_UNWANTED, /* sound, but there is no place for it: the host is already
                     there or past max_hosts, or the group's rule is gone */
  STATE_DAMAGED,  /* the engine is as it was */
} state_outcome_t;

/* Under another step, model or horizons the history is kept, and the host
 * waits for engine_relearn_next. `loaded` may be NULL. */
state_outcome_t engine_load_host(engine_t *engine, const void *payload,
                                 size_t size, engine_host_t **loaded);
state_outcome_t engine_load_fleet(engine_t *engine, const void *payload,
                                  size_t size);

#endif
