#include "engine/group.h"

#include "base/util.h"

#include <math.h>
#include <stdlib.h>
#include <utlist.h>

struct member {
  group_t *group;
  group_step_t latest, earlier; /* its last two values */
  int64_t reached;              /* the last step that it reported, gaps too */
  int64_t heard_in;             /* the group's open step at its last value */
  bool is_awaited;
  member_t *prev, *next;
};

struct group {
  int64_t timeout; /* steps */
  group_sink_t *sink;
  void *context;
  member_t *members;
  int64_t open;      /* the step about to close; -1 at first */
  double last_total; /* NaN before the first */

  /* Members awaited; those of them that have reached the open step; and those
   * that are past it. */
  size_t awaited, arrived, beyond;
};

group_t *group_create(size_t timeout_steps, group_sink_t *sink, void *context) {
  group_t *group = malloc(sizeof(*group));
  if (group != NULL)
    *group = (group_t){.timeout = (int64_t)timeout_steps,
                       .sink = sink,
                       .context = context,
                       .open = -1,
                       .last_total = NAN};
  return group;
}

void group_destroy(group_t *group) { free(group); }

/* Adds the member to the group's counts, or with -1 takes it out. */
static void tally(const member_t *member, int sign) {
  group_t *group = member->group;
  if (!member->is_awaited)
    return;
  group->awaited += (size_t)sign;
  group->arrived += member->reached >= group->open ? (size_t)sign : 0;
  group->beyond += member->reached > group->open ? (size_t)sign : 0;
}

static void recount(group_t *group) {
  group->awaited = group->arrived = group->beyond = 0;
  for (member_t *member = group->members; member; member = member->next)
    tally(member, 1);
}

member_t *group_join(group_t *group) {
  member_t *member = malloc(sizeof(*member));
  if (member == NULL)
    return NULL;
  group_step_t none = {-1, NAN, NAN};
  *member = (member_t){group, none, none, .reached = -1, .heard_in = -1};
  DL_APPEND(group->members, member);
  return member;
}

void group_leave(member_t *member) {
  if (member == NULL)
    return;
  tally(member, -1);
  DL_DELETE(member->group->members, member);
  free(member);
}

static bool is_present(const member_t *member) {
  int64_t open = member->group->open;
  return member->heard_in == open || member->latest.number >= open;
}

static group_step_t total_of(const group_t *group) {
  group_step_t total = {group->open, 0, 0};
  double silent = 0;
  bool anyone = false;
  for (member_t *member = group->members; member; member = member->next) {
    const group_step_t *own = member->earlier.number >= group->open
                                  ? &member->earlier
                                  : &member->latest;
    if (is_present(member)) {
      total.mean += own->mean;
      total.peak += fmax(own->mean, own->peak);
      anyone = true;
    } else if (member->heard_in >= 0 &&
               group->open - member->heard_in <= group->timeout) {
      silent += own->mean;
    }
  }
  if (!anyone)
    return (group_step_t){group->open, NAN, NAN};
  double missing = fmin(silent, fmax(0, group->last_total - total.mean));
  total.mean += missing;
  total.peak += missing;
  return total;
}

/* The next step; but when all who reported have jumped, where they landed. */
static int64_t next_open(const group_t *group) {
  int64_t next = INT64_MAX;
  for (member_t *member = group->members; member; member = member->next) {
    int64_t own = member->earlier.number > group->open ? member->earlier.number
                                                       : member->reached;
    if (member->reached == group->open)
      return group->open + 1;
    if (own > group->open && own < next)
      next = own;
  }
  return next < INT64_MAX ? next : group->open + 1;
}

static void close_step(group_t *group) {
  group_step_t total = total_of(group);
  for (member_t *member = group->members; member; member = member->next)
    member->is_awaited = is_present(member) || member->reached >= group->open;
  if (!isnan(total.mean))
    group->last_total = total.mean;
  group->open = next_open(group);
  recount(group);
  group->sink(group->context, total);
}

static bool is_complete(const group_t *group) {
  /* In the first step, who the members are is not known yet. */
  bool all_in = group->arrived == group->awaited && !isnan(group->last_total);
  return group->awaited > 0 && (all_in || 2 * group->beyond >= group->awaited);
}

void group_report(member_t *member, group_step_t step) {
  group_t *group = member->group;
  if (group->open < 0)
    group->open = step.number;
  tally(member, -1);
  member->reached = step.number;
  if (!isnan(step.mean)) {
    member->earlier = member->latest;
    member->latest = step;
    member->heard_in = group->open;
    member->is_awaited = true;
  }
  tally(member, 1);
  /* A member keeps two values, so no more steps can be ready than that. */
  for (int i = 0; i < 2 && is_complete(group); i++)
    close_step(group);
}

void group_finish(group_t *group) {
  if (group->arrived > 0)
    close_step(group);
}

void group_transfer(group_t *group, codec_t *codec) {
  codec_int(codec, &group->open, -1, LATEST_TIME);
  codec_double(codec, &group->last_total);
  recount(group);
}

static void transfer_step(group_step_t *step, codec_t *codec) {
  codec_int(codec, &step->number, -1, LATEST_TIME);
  codec_double(codec, &step->mean);
  codec_double(codec, &step->peak);
}

void member_transfer(member_t *member, codec_t *codec) {
  tally(member, -1);
  transfer_step(&member->latest, codec);
  transfer_step(&member->earlier, codec);
  codec_int(codec, &member->reached, -1, LATEST_TIME);
  codec_int(codec, &member->heard_in, -1, LATEST_TIME);
  codec_bool(codec, &member->is_awaited);
  tally(member, 1);
}
