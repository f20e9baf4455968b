/* The thread that drives the engine, and the way to it. */
#ifndef PLUGIN_WORKER_H
#define PLUGIN_WORKER_H

#include "plugin/service.h"

/* It loads the saved state and starts delivery, then takes samples. When the
 * service stops it takes those that are left, for a few seconds. */
int worker_start(service_t *service, fault_t *fault);

/* `origin` is the host that collectd has the value under. */
void worker_queue_sample(service_t *service, const char *origin,
                         const selected_t *selected);

/* A delivery_config_t's on_grant; the context is the service. */
void worker_queue_grant(void *context, const char *rule, const char *subject,
                        double allocation);

#endif
