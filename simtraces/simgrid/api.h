/* SimGrid's C API, loaded when it is first needed. Linked in, it and the
 * libraries that it brings would slow the start of every other command. */
#ifndef SIMTRACES_SIMGRID_API_H
#define SIMTRACES_SIMGRID_API_H

#include "base/fault.h"

#include <simgrid/actor.h>
#include <simgrid/engine.h>
#include <simgrid/exec.h>
#include <simgrid/host.h>
#include <simgrid/plugins/energy.h>
#include <simgrid/vm.h>

#define SIMGRID_FUNCTIONS(X)                                                   \
  X(simgrid_init)                                                              \
  X(simgrid_load_platform)                                                     \
  X(simgrid_run)                                                               \
  X(simgrid_get_clock)                                                         \
  X(sg_actor_init)                                                             \
  X(sg_actor_set_data)                                                         \
  X(sg_actor_start_)                                                           \
  X(sg_actor_self_get_data)                                                    \
  X(sg_actor_sleep_for)                                                        \
  X(sg_actor_exec_init)                                                        \
  X(sg_exec_set_host)                                                          \
  X(sg_exec_start)                                                             \
  X(sg_exec_get_remaining)                                                     \
  X(sg_exec_cancel)                                                            \
  X(sg_host_count)                                                             \
  X(sg_host_list)                                                              \
  X(sg_host_get_name)                                                          \
  X(sg_host_get_speed)                                                         \
  X(sg_host_get_property_value)                                                \
  X(sg_host_core_count)                                                        \
  X(sg_host_is_on)                                                             \
  X(sg_host_turn_on)                                                           \
  X(sg_host_turn_off)                                                          \
  X(sg_host_energy_plugin_init)                                                \
  X(sg_host_get_consumed_energy)                                               \
  X(sg_vm_create_multicore)                                                    \
  X(sg_vm_start)                                                               \
  X(sg_vm_set_bound)                                                           \
  X(sg_vm_destroy)

#define SIMGRID_POINTER(name) __typeof__(name) *(name);

typedef struct {
  SIMGRID_FUNCTIONS(SIMGRID_POINTER)
} simgrid_api_t;

/* Like SimGrid's own state, it belongs to the whole process. */
extern simgrid_api_t simgrid;

int simgrid_api_load(fault_t *fault);

#endif
