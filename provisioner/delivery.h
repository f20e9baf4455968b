/* Gets actions to webhooks, from a thread of its own. No call but create, start
 * and destroy waits for the network or the disk. */
#ifndef PROVISIONER_DELIVERY_H
#define PROVISIONER_DELIVERY_H

#include "base/fault.h"
#include "provisioner/action.h"

#include <stdbool.h>
#include <stddef.h>

/* One <Webhook> block. Every pointer but name and url may be NULL. */
typedef struct {
  const char *name;
  const char *url;
  const char *secret_file;
  const char *body_signature_header; /* also sign the body alone, in this */
  const char *const *headers;        /* "Name: value" */
  size_t header_count;
  const char *ca_cert, *client_cert, *client_key; /* paths */
  double timeout;                                 /* seconds per attempt */
} webhook_config_t;

webhook_config_t webhook_config_defaults(void);

typedef struct {
  const char *source;      /* the CloudEvents source */
  const char *outbox_path; /* keeps each target's last action and the sequence
                              across restarts; NULL for none */
  const webhook_config_t *webhooks;
  size_t webhook_count;
  size_t max_targets; /* actions for more than this are dropped and counted */

  /* A target's allocation as the receiver has it. Called from delivery_start
   * for each target in the outbox, and then from the delivery thread when a
   * reply to a target's latest action grants something else. */
  void (*on_grant)(void *context, const char *rule, const char *subject,
                   double allocation);
  /* From any thread. Never holds a secret. */
  void (*on_log)(void *context, bool is_error, const char *text);
  void *context;
  /* Optional. Whether the rule still exists and sends to this webhook; a saved
   * action for which it does not is dropped by delivery_start. */
  bool (*rule_uses)(void *context, const char *rule, size_t webhook);
} delivery_config_t;

typedef struct delivery delivery_t;

/* Checks the config and reads the secrets; it writes and sends nothing. What
 * the config points to must outlive the delivery. */
delivery_t *delivery_create(const delivery_config_t *config, fault_t *fault);

/* Reads the outbox and starts the thread. Without it nothing is ever sent. */
int delivery_start(delivery_t *delivery, fault_t *fault);

/* Saves what is undelivered, and returns within a second or two. */
void delivery_destroy(delivery_t *delivery);

/* The `webhook` of an action that only advises. */
#define DELIVERY_NO_WEBHOOK ((size_t)-1)

/* Numbers the action and queues it, in place of any undelivered one for its
 * target. Returns its sequence number. */
uint64_t delivery_send(delivery_t *delivery, size_t webhook,
                       const action_t *action);

/* Lets go of the delivered actions for a host that has been forgotten. */
void delivery_forget(delivery_t *delivery, const char *subject);

typedef struct {
  size_t pending;
  uint64_t delivered, failures, replaced, dropped;
} delivery_stats_t;

delivery_stats_t delivery_stats(delivery_t *delivery);

#endif
