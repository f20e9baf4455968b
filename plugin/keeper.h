/* The thread that saves state, forgets silent hosts and writes the status. It
 * alone frees hosts, so it may keep a pointer to one between its turns. */
#ifndef PLUGIN_KEEPER_H
#define PLUGIN_KEEPER_H

#include "plugin/service.h"

int keeper_start(service_t *service, fault_t *fault);

/* Has the samples queued so far taken, and everything saved. It waits for that
 * some seconds at most; the work then goes on in the background. */
void keeper_flush(service_t *service);

/* Once the other threads have ended: saves what has changed, and ends. */
void keeper_stop(service_t *service);

#endif
