/* The thread that gives new hosts their past, from the RRDs that exist. */
#ifndef PLUGIN_WARM_START_H
#define PLUGIN_WARM_START_H

#include "plugin/service.h"

/* Does nothing if WarmStart is off or its folder is missing. */
int warm_start_start(service_t *service, fault_t *fault);

/* With the turn at the engine. `origin` names the host's folder of RRDs. Only
 * the steps before that of its first sample, at `time`, will be used. */
void warm_start_request(service_t *service, engine_host_t *host,
                        const char *origin, double time);

#endif
