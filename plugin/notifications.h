/* Actions and the engine's notices as collectd notifications. They wait in a
 * queue for a read callback: a handler may be slow, and may not be called once
 * collectd has begun to shut its plugins down. */
#ifndef PLUGIN_NOTIFICATIONS_H
#define PLUGIN_NOTIFICATIONS_H

#include "plugin/service.h"

void notifications_queue_action(service_t *service, size_t rule,
                                const action_t *action, uint64_t sequence);

/* An engine_driver_t's on_notice; the context is the service. It is logged
 * too. */
void notifications_queue_notice(void *context, const engine_notice_t *notice);

/* Dispatches a few hundred at most, since a handler may fork for each. */
void notifications_dispatch(service_t *service);

#endif
