/* The life of a host in the daemon: loaded or first heard, and in time
 * forgotten. Each call but hosts_load_all needs the turn at the engine. */
#ifndef PLUGIN_HOSTS_H
#define PLUGIN_HOSTS_H

#include "plugin/service.h"

/* What the plugin knows of a host beyond the engine. It is the host's tag. */
typedef struct {
  uint64_t samples[SAMPLE_OUTCOMES]; /* since the daemon's start */
  sample_outcome_t last_outcome;
  double last_heard; /* epoch seconds on the wall clock */
  double last_taken; /* likewise; 0 if none since the start */
  double save_due;   /* seconds on the monotonic clock; 0 until it is planned */
  int64_t first_sample; /* its time in epoch seconds, while `warming` */
  bool is_new;          /* it has no saved state, and has had no sample */
  bool warming;         /* it waits for its RRDs to be read */
  bool unsaved;         /* it has changed since it was saved */
  bool owns_file;       /* its state file was loaded or written by this run */
} host_record_t;

/* The record, which is made if need be; NULL out of memory. */
host_record_t *hosts_record(engine_host_t *host);

/* Finds a host, loads it or adds it. The result has a record. NULL past
 * MaxHosts or out of memory. */
engine_host_t *hosts_get(service_t *service, const char *name);

/* Loads the fleet, the groups and the hosts. False if the service stopped
 * before the last. */
bool hosts_load_all(service_t *service);

int hosts_path(const service_t *service, const engine_host_t *host,
               char path[PATH_MAX], fault_t *fault);

/* Frees a host and removes its file. */
void hosts_forget(service_t *service, engine_host_t *host);

void hosts_free_records(service_t *service);

#endif
