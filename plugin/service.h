/* The running plugin, and what its threads share.
 *
 *   write threads -> samples -> worker -> engine -> reports       -> read
 * threads
 *                                                -> notifications -> read
 * threads
 *                                                -> delivery -> grants ->
 * worker
 *
 * The worker drives the engine. The trainers, the warm start and the keeper do
 * their slow work apart, and take a short turn at the engine between two of its
 * batches. collectd's own threads touch only the queues. */
#ifndef PLUGIN_SERVICE_H
#define PLUGIN_SERVICE_H

#include "engine/engine.h"
#include "plugin/config.h"
#include "plugin/queue.h"
#include "plugin/thread.h"

#include <limits.h>
#include <stdatomic.h>

typedef struct trainer trainer_t;
typedef struct keeper keeper_t;

/* Since the start. */
typedef struct {
  _Atomic uint64_t samples[SAMPLE_OUTCOMES];
  _Atomic uint64_t refused; /* samples of hosts past MaxHosts */
  _Atomic uint64_t hosts;   /* now, without groups */
  _Atomic uint64_t save_failures;
  _Atomic uint64_t engine_microseconds; /* CPU time of the worker */
  _Atomic uint64_t training_microseconds;
} totals_t;

typedef struct {
  const config_t *config;
  char source[4 * ENGINE_NAME_SIZE]; /* of the CloudEvents */
  char outbox_path[PATH_MAX];

  turns_t turns; /* held for any use of the engine or of a host's record */
  engine_t *engine;
  bool owns_fleet_file;

  delivery_t *delivery;
  queue_t *samples, *reports, *notifications, *grants, *cold_hosts;
  trainer_t *trainer; /* NULL where fits run in place */
  keeper_t *keeper;
  thread_t worker, warm_start;
  int folder_lock; /* the open StateDir, or -1 */

  atomic_bool loaded;   /* the saved state has been read */
  atomic_bool stopping; /* set just before `stop` is raised */
  event_t stop;
  _Atomic int64_t in_flight; /* values of ours in collectd's write queue */
  totals_t totals;
  atomic_bool said_max_hosts, said_future, said_unreadable;
} service_t;

/* Checks all that can be checked; writes and sends nothing. `config` must
 * outlive the service. `hostname` is the daemon's. */
service_t *service_create(const config_t *config, const char *hostname,
                          fault_t *fault);

int service_start(service_t *service, fault_t *fault);

/* Stops the threads, saves the state and frees everything. */
void service_destroy(service_t *service);

/* Sleeps, and returns false as soon as the service is stopping. */
bool service_pause(service_t *service, double seconds);

/* Whether samples are waiting in numbers, so that optional work should not. */
bool service_is_behind(service_t *service);

/* Adds the calling thread's CPU time since it read `before` on that clock. */
void service_count_training(service_t *service, double before);

#endif
