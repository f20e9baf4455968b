/* The summed demand of a rule's hosts, step by step.
 *
 * A step closes when every member that reported the last one has reported it,
 * or when half of those have gone on to the next. Members whose clocks are off
 * count with their nearest value.
 *
 * A silent member may be unheard but busy, or gone with its load moved to the
 * others. So until it times out, its last value counts only as far as is
 * needed to keep the total from falling. */
#ifndef ENGINE_GROUP_H
#define ENGINE_GROUP_H

#include "base/codec.h"

typedef struct group group_t;
typedef struct member member_t;

/* One step of a member, or of the group. */
typedef struct {
  int64_t number;
  double mean, peak; /* NaN for a gap */
} group_step_t;

typedef void group_sink_t(void *context, group_step_t total);

group_t *group_create(size_t timeout_steps, group_sink_t *sink, void *context);

/* Every member must have left. */
void group_destroy(group_t *group);

member_t *group_join(group_t *group);
void group_leave(member_t *member);

void group_report(member_t *member, group_step_t step);

/* Closes the open step if anyone has reported it. */
void group_finish(group_t *group);

void group_transfer(group_t *group, codec_t *codec);
void member_transfer(member_t *member, codec_t *codec);

#endif
