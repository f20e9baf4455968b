/* Starts SimGrid with its physical hosts, which a process can do only once. */
#ifndef SIMTRACES_SIMGRID_PLATFORM_H
#define SIMTRACES_SIMGRID_PLATFORM_H

#include "base/fault.h"

#include <stddef.h>

/* From a user's platform file. It forks, so no other thread may be busy. */
int platform_load(const char *path, fault_t *fault);

/* A host for each machine, each large enough for the largest, in cores. */
int platform_load_default(size_t machines, double largest, fault_t *fault);

#endif
