/* The default policy: the upper quantile of the forecast, at a level that each
 * target's own violations correct. It rises at once and falls slowly. */
#include "provisioner/policy.h"

#include "base/util.h"

enum { OFFSET, WASTE, TOP, STATE_SIZE };

static void *create(const rule_t *rule, int64_t step, store_t *store) {
  (void)rule;
  (void)step;
  return store_doubles(store, STATE_SIZE);
}

static policy_wish_t decide(void *memory, const policy_input_t *input) {
  double *state = memory, sla = input->rule->sla, now = input->allocation;
  if (!isnan(input->in_force))
    state[OFFSET] = clamp(
        state[OFFSET] + 0.15 * (policy_fell_short(input) - 0.85 * sla), -2, 20);
  double need = fmax(
      1.02 * input->next.point,
      forecast_at_odds(&input->next, log((1 - sla) / sla) + state[OFFSET]));
  if (input->saturated)
    return (policy_wish_t){fmax(need, 2 * input->usage), REASON_SATURATED};
  state[TOP] = 1.1 * need + 0.7 * fmax(0, state[TOP] - 1.1 * need);
  state[WASTE] = fmax(0, state[WASTE] + 0.95 * now - state[TOP]);
  if (need <= now && (state[WASTE] < 0.3 * now || state[TOP] > now))
    return (policy_wish_t){now, REASON_FORECAST};
  state[WASTE] = 0;
  return (policy_wish_t){state[TOP], REASON_FORECAST};
}

const policy_descriptor_t policy_sla = {
    .name = "sla",
    .summary = "the least capacity that keeps each target within its SLA",
    .uses_forecast = true,
    .guarded = true,
    .create = create,
    .decide = decide,
};
