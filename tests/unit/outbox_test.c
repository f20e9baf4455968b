#include "base/util.h"
#include "provisioner/outbox_format.h"
#include "provisioner/retry.h"
#include "tests/unit/suite.h"

#include <stdio.h>
#include <stdlib.h>

enum { SUBJECTS = 12, RULES = 2, TARGETS = SUBJECTS * RULES };

static const webhook_config_t webhooks[RULES] = {{.name = "a"}, {.name = "b"}};
static const delivery_config_t config = {.webhooks = webhooks,
                                         .webhook_count = RULES};

/* The target's number is its allocation. */
static uint64_t put(outbox_t *outbox, size_t target) {
  parcel_t parcel = {.webhook = target % RULES,
                     .sequence = outbox_next_sequence(outbox, 0),
                     .allocation = (double)target,
                     .body = "{}"};
  snprintf(parcel.rule, sizeof(parcel.rule), "rule-%zu", target % RULES);
  snprintf(parcel.subject, sizeof(parcel.subject), "%zu", target / RULES);
  ck_assert(outbox_put(outbox, &parcel));
  return parcel.sequence;
}

typedef struct {
  outbox_t *outbox;
  uint64_t cleared;
  double now, wake;
  uint64_t latest[TARGETS], received[TARGETS];
  parcel_t taken[TARGETS]; /* with sequence 0 where none is */
} world_t;

static void take(world_t *world, size_t webhook) {
  parcel_t parcel;
  if (!outbox_take(world->outbox, webhook, world->now, &parcel, &world->wake))
    return;
  size_t target = (size_t)parcel.allocation;
  ck_assert_uint_eq(world->taken[target].sequence, 0);
  ck_assert_uint_eq(parcel.sequence, world->latest[target]);
  ck_assert_uint_gt(parcel.sequence, world->received[target]);
  ck_assert_uint_le(parcel.sequence, world->cleared);
  world->taken[target] = parcel;
}

static void settle(world_t *world, size_t target, bool delivered) {
  parcel_t *parcel = &world->taken[target];
  if (parcel->sequence != 0 && delivered) {
    ck_assert_int_eq(outbox_delivered(world->outbox, parcel),
                     parcel->sequence == world->latest[target]);
    world->received[target] = parcel->sequence;
  } else if (parcel->sequence != 0) {
    outbox_failed(world->outbox, parcel, world->now + 1);
  }
  parcel->sequence = 0;
}

static void save(world_t *world, bool restart) {
  codec_t writer = codec_writer();
  world->cleared = outbox_encode(world->outbox, &config, &writer);
  if (restart) {
    size_t left_out;
    outbox_destroy(world->outbox);
    memset(world->taken, 0, sizeof(world->taken));
    world->outbox = outbox_create(TARGETS, RULES);
    ck_assert_int_eq(outbox_decode(world->outbox, &config,
                                   codec_reader(writer.output, writer.position),
                                   &left_out),
                     0);
  }
  outbox_clear_up_to(world->outbox, world->cleared);
  free(writer.output);
}

START_TEST(ends_with_each_targets_latest_action_after_any_history) {
  static world_t world;
  world = (world_t){.outbox = outbox_create(TARGETS, RULES)};
  random_t random = {(uint64_t)_i};
  for (size_t i = 0; i < 2000; i++, world.now += 0.02) {
    size_t target = random_below(&random, TARGETS);
    size_t choice = random_below(&random, 20);
    char subject[8];
    snprintf(subject, sizeof(subject), "%zu", target / RULES);
    if (choice < 4)
      world.latest[target] = put(world.outbox, target);
    else if (choice < 9)
      take(&world, target % RULES);
    else if (choice < 18)
      settle(&world, target, choice < 14);
    else if (choice < 19)
      outbox_forget(world.outbox, subject);
    else
      save(&world, target == 0);
  }
  save(&world, false);
  world.now += 2;
  for (size_t i = 0; i < (size_t)TARGETS * TARGETS; i++) {
    take(&world, i % RULES);
    settle(&world, i % TARGETS, true);
  }
  ck_assert_mem_eq(world.received, world.latest, sizeof(world.latest));
  ck_assert_uint_eq(outbox_stats(world.outbox).pending, 0);
  outbox_destroy(world.outbox);
}
END_TEST

static bool only_the_first_rule(void *context, const char *rule,
                                size_t webhook) {
  (void)context;
  return strcmp(rule, "rule-0") == 0 && webhook == 0;
}

START_TEST(loads_all_or_nothing_and_only_current_rules) {
  outbox_t *saved = outbox_create(TARGETS, RULES);
  outbox_t *loaded = outbox_create(TARGETS, RULES);
  for (size_t target = 0; target < 3; target++)
    put(saved, target);
  codec_t writer = codec_writer();
  uint64_t sequence = outbox_encode(saved, &config, &writer);
  delivery_config_t changed = config;
  changed.rule_uses = only_the_first_rule;
  size_t left_out;
  for (size_t size = 0; size <= writer.position; size++) {
    ck_assert_uint_eq(outbox_stats(loaded).pending, 0);
    ck_assert_int_eq(outbox_decode(loaded, &changed,
                                   codec_reader(writer.output, size),
                                   &left_out),
                     size == writer.position ? 0 : -1);
  }
  ck_assert_uint_eq(left_out, 1);
  ck_assert_uint_eq(outbox_stats(loaded).pending, 2);
  ck_assert_uint_gt(outbox_next_sequence(loaded, 0), sequence);
  free(writer.output);
  outbox_destroy(saved);
  outbox_destroy(loaded);
}
END_TEST

static reply_t reply;

START_TEST(backs_off_with_jitter_up_to_a_minute) {
  retry_t retry = {.random = {1}};
  reply = (reply_t){0};
  double before = 0;
  for (size_t failures = 0; failures < 2000; failures += 1 + failures / 8) {
    double delay = retry_note_failure(&retry, &reply, 7, failures, 0);
    double longest = fmin(exp2((double)failures), MINUTE);
    ck_assert(delay >= longest / 2 && delay <= longest && delay != before);
    before = delay;
  }
  /* One action that always fails says nothing about the receiver. */
  ck_assert_uint_eq(retry_allowance(&retry, 0), RETRY_MAX_PARALLEL);
}
END_TEST

START_TEST(only_probes_a_receiver_that_is_down) {
  retry_t retry = {.random = {1}};
  reply = (reply_t){0};
  uint64_t attempts = 0;
  for (int second = 0; second < HOUR; second++)
    for (size_t i = retry_allowance(&retry, second); i > 0; i--)
      retry_note_failure(&retry, &reply, ++attempts, 0, second);
  ck_assert(attempts > HOUR / 30 && attempts < HOUR / 15);
  ck_assert_uint_eq(retry_allowance(&retry, HOUR + 30), 1);
  retry_note_success(&retry);
  ck_assert_uint_eq(retry_allowance(&retry, HOUR + 30), RETRY_MAX_PARALLEL);
}
END_TEST

START_TEST(waits_at_most_an_hour_on_request) {
  retry_t retry = {.random = {1}};
  reply = (reply_t){.status = 429, .retry_after = 1e18};
  retry_note_failure(&retry, &reply, 1, 0, 0);
  ck_assert_uint_eq(retry_allowance(&retry, HOUR - 1), 0);
  ck_assert_uint_gt(retry_allowance(&retry, HOUR), 0);
}
END_TEST

SUITE(outbox) {
  tcase_add_loop_test(
      tests, ends_with_each_targets_latest_action_after_any_history, 0, 8);
  tcase_add_test(tests, loads_all_or_nothing_and_only_current_rules);
  tcase_add_test(tests, backs_off_with_jitter_up_to_a_minute);
  tcase_add_test(tests, only_probes_a_receiver_that_is_down);
  tcase_add_test(tests, waits_at_most_an_hour_on_request);
}
