/* An action as a structured CloudEvent. */
#ifndef PROVISIONER_EVENT_H
#define PROVISIONER_EVENT_H

#include "provisioner/action.h"

/* Bytes, with the terminator. */
enum { EVENT_ID_SIZE = 40, EVENT_BODY_SIZE = 4096 };

/* Only digits, letters and a dash, whatever the names hold. */
void event_id(const char *rule, const char *subject, uint64_t sequence,
              char id[EVENT_ID_SIZE]);

/* Fails for lack of memory, or if the allocation is not finite. */
int event_format(const action_t *action, const char *source, uint64_t sequence,
                 char body[EVENT_BODY_SIZE]);

#endif
