/* Each target's latest action, whether delivered or not, and the sequence
 * counter. Any thread may call it; no call waits for more than memory. */
#ifndef PROVISIONER_OUTBOX_H
#define PROVISIONER_OUTBOX_H

#include "provisioner/delivery.h"
#include "provisioner/event.h"

enum { OUTBOX_NAME_SIZE = 128 }; /* bytes, with the terminator */

/* The last whole number that a reader of JSON is sure to keep exact. */
#define SEQUENCE_MAX ((INT64_C(1) << 53) - 1)

/* A copy of one target's entry. */
typedef struct {
  char rule[OUTBOX_NAME_SIZE];
  char subject[OUTBOX_NAME_SIZE];
  size_t webhook;
  uint64_t sequence;
  double allocation;          /* asked for; once delivered, granted */
  size_t failures;            /* attempts at this action */
  char body[EVENT_BODY_SIZE]; /* empty once delivered */
} parcel_t;

typedef struct outbox outbox_t;

outbox_t *outbox_create(size_t max_targets, size_t webhook_count);
void outbox_destroy(outbox_t *outbox);

/* A number above every earlier one, and at least `floor`. */
uint64_t outbox_next_sequence(outbox_t *outbox, uint64_t floor);

/* Takes the place of the target's entry, unless that is newer. False if there
 * is no room for another target, or no memory. */
bool outbox_put(outbox_t *outbox, const parcel_t *parcel);

/* Drops the subject's entries, each once it is delivered. */
void outbox_forget(outbox_t *outbox, const char *subject);

/* All but `dropped`. */
delivery_stats_t outbox_stats(outbox_t *outbox);

/* Sending. Times are seconds on a monotonic clock. */

/* Gives the webhook's next action that is due and cleared, and no other for its
 * target until this one is settled by one of the two calls below. Failing that,
 * it lowers *wake to when a retry falls due. */
bool outbox_take(outbox_t *outbox, size_t webhook, double now, parcel_t *parcel,
                 double *wake);

/* With the allocation as granted. False if a newer action has come since. */
bool outbox_delivered(outbox_t *outbox, const parcel_t *parcel);
void outbox_failed(outbox_t *outbox, const parcel_t *parcel, double retry_at);

/* Saving */

typedef enum {
  OUTBOX_UNCHANGED,
  OUTBOX_CHANGED,
  OUTBOX_HAS_NEW_ACTIONS,
} outbox_change_t;

/* Since the last snapshot. */
outbox_change_t outbox_change(outbox_t *outbox);

/* Shows every entry to `visit`, if there is one, which must not call the
 * outbox. Returns the highest sequence number so far. */
uint64_t outbox_snapshot(outbox_t *outbox,
                         void (*visit)(void *context, parcel_t *parcel),
                         void *context);

/* Clears the actions up to this number for sending. */
void outbox_clear_up_to(outbox_t *outbox, uint64_t sequence);

#endif
