/* The default policy. docs/policy.md explains it.
 *
 * What is needed is an upper quantile of the forecast. Two slow feedback loops
 * do the rest: violations set the quantile's level, and changes set a price,
 * which buys headroom on the way up and patience on the way down. */
#include "provisioner/policy.h"

#include "base/util.h"

/* Sizes are in the resource's unit. */
typedef struct {
  double seen;      /* steps */
  double offset;    /* added to the quantile's log-odds */
  double log_price; /* 0 where the rule's changes a day come naturally */
  double spread;    /* the mean distance from a forecast to its upper bound */
  double peak;      /* the highest usage, fading */
  double excess;    /* the most that a step's peak passed its mean, fading */
  double wanted;    /* the highest size wished for lately, fading */
  double waste;     /* held beyond that since the last change, summed */
  double short_run; /* steps in a row that fell short */
  double decided;   /* the allocation as of the step before */
} sla_t;

/* The level of the quantile. It aims below the SLA by `caution` standard
 * deviations of the violations in `judged_steps`, some three weeks of steps. */
static const double caution = 1.3, judged_steps = 6000, least_aim = 0.3;
static const double offset_gain = 0.1;   /* per violation, at an SLA of 1% */
static const double gain_exponent = 0.4; /* rarer violations each count more */
static const double lowest_offset = -3, highest_offset = 20;

/* It starts below the SLA's own log-odds, since headroom comes on top. */
static const double odds_slope = 1.1, odds_discount = 1.7;

/* A step at the ceiling could not have been short, so it earns only this. */
static const double credit_at_ceiling = 0.6;

/* The size. */
static const double least_margin = 1.02;    /* over the point forecast */
static const double least_share = 0.005;    /* of the peak, so usage can show */
static const double peak_margin = 0.25;     /* the most above the peak... */
static const double peak_margin_gain = 0.5; /* ...which grows with the offset */
static const double later_discount = 3.5;   /* in log-odds: it can still rise */
static const double first_climb = 1.5, further_climb = 4; /* when throttled */

/* Per step. */
static const double spread_rate = 0.007, peak_fade = 1e-4, excess_fade = 1e-3;

/* The price is 1 at the usual changes a day, and each of these is per unit of
 * it. Headroom is a share of the need, of its margin, of the spread, and of the
 * way to the later forecast. Patience is in steps, and in waste to be borne. */
static const double usual_changes = 24;
static const double need_headroom = 0.025, margin_headroom = 0.035;
static const double spread_headroom = 0.05, later_headroom = 0.05;
static const double least_patience = 2, patience = 0.8;
static const double size_tolerance = 0.05, spread_tolerance = 0.6;
static const double price_gain = 0.015, lowest_price = -2, highest_price = 5;

/* Slack below these shares of the size and of the spread is not waste. */
static const double size_slack = 0.05, spread_slack = 0.05;

static void *create(const rule_t *rule, int64_t step, store_t *store) {
  (void)rule;
  (void)step;
  return store_doubles(store, sizeof(sla_t) / sizeof(double));
}

/* Twelve steps as a rule, so that it shares the default forecast's horizon. */
static size_t hold_steps(const rule_t *rule, int64_t step) {
  double steps_a_day = fmin(12 * usual_changes, (double)DAY / (double)step);
  return (size_t)clamp(round(steps_a_day / rule->changes_per_day), 1,
                       steps_a_day);
}

static void learn_usage(sla_t *sla, const policy_input_t *input) {
  const history_t *history = input->history;
  for (size_t age = 0; sla->seen == 0 && age < history->count; age++)
    sla->peak = fmax(sla->peak, history_at(history, age));
  sla->seen++;
  sla->peak = fmax(input->usage, sla->peak * (1 - peak_fade));
  if (input->rule->on_peak)
    sla->excess = fmax(input->usage - history_at(history, 0),
                       sla->excess * (1 - excess_fade));
  sla->short_run = policy_fell_short(input) ? sla->short_run + 1 : 0;
}

static void learn_level(sla_t *sla, const policy_input_t *input) {
  if (isnan(input->in_force) || (input->at_ceiling && input->violated))
    return;
  double allowed = input->rule->sla;
  double aim =
      allowed * fmax(least_aim, 1 - caution / sqrt(allowed * judged_steps));
  if (input->at_ceiling)
    aim *= credit_at_ceiling;
  double gain = offset_gain * pow(0.01 / allowed, gain_exponent);
  sla->offset = clamp(sla->offset + gain * (policy_fell_short(input) - aim),
                      lowest_offset, highest_offset);
}

/* Only changes that were made count, not those that a limit held back. */
static double learn_price(sla_t *sla, const policy_input_t *input) {
  double rarity = usual_changes / input->rule->changes_per_day;
  double allowed = input->rule->changes_per_day * (double)input->step / DAY;
  bool has_changed = fabs(input->allocation - sla->decided) > 0;
  sla->decided = input->allocation;
  if (has_changed)
    sla->waste = 0;
  sla->log_price = clamp(sla->log_price + price_gain * fmin(rarity, 50) *
                                              (has_changed - allowed),
                         lowest_price, highest_price);
  return rarity * exp(sla->log_price);
}

typedef struct {
  double least;  /* below this it must rise */
  double sought; /* with headroom */
} need_t;

static need_t find_need(sla_t *sla, const policy_input_t *input, double price) {
  double allowed = input->rule->sla;
  double odds =
      odds_slope * log((1 - allowed) / allowed) - odds_discount + sla->offset;
  double point = input->next.point + sla->excess;
  double top =
      fmin(input->ceiling,
           fmax(sla->peak, point) *
               (1 + peak_margin * fmax(1, 1 + peak_margin_gain * sla->offset)));
  double bound = forecast_quantile(&input->next, 0.99) + sla->excess;
  sla->spread += fmax(1 / sla->seen, spread_rate) *
                 (fmin(bound, top) - fmin(point, top) - sla->spread);

  double least = fmax(forecast_at_odds(&input->next, odds) + sla->excess,
                      fmax(least_margin * point, least_share * sla->peak));
  /* Twice short in a row, the forecast is lagging behind a real rise. */
  if (sla->short_run > 1)
    least = fmax(least, least_margin * input->usage);
  least = fmin(least, top);
  double sought = least + price * (need_headroom * least +
                                   margin_headroom * fmax(0, least - point) +
                                   spread_headroom * sla->spread);
  double later =
      forecast_at_odds(&input->later, odds - later_discount) + sla->excess;
  sought +=
      fmin(1, later_headroom * price) * fmax(0, fmin(later, top) - sought);
  return (need_t){least, fmax(fmin(sought, top), input->rule->min)};
}

/* Usage at the allocation hides the demand, so the size grows by a factor; by a
 * larger one if an earlier raise has landed and was not enough. */
static double climb(const sla_t *sla, const policy_input_t *input) {
  double landed_after = 1 + (double)steps_in(input->rule->lead, input->step);
  return input->usage *
         (sla->short_run > landed_after ? further_climb : first_climb);
}

/* It falls once what it has held in vain outweighs the price of a change. */
static bool should_fall(sla_t *sla, double allocation, double price) {
  double slack = size_slack * allocation + spread_slack * sla->spread;
  sla->waste = fmax(0, sla->waste + allocation - sla->wanted - slack);
  return sla->wanted < allocation &&
         sla->waste > price * (size_tolerance * allocation +
                               spread_tolerance * sla->spread);
}

static policy_wish_t decide(void *state, const policy_input_t *input) {
  sla_t *sla = state;
  learn_usage(sla, input);
  learn_level(sla, input);
  double price = learn_price(sla, input);
  need_t need = find_need(sla, input, price);
  policy_wish_t wish = {need.sought, REASON_FORECAST};
  if (input->saturated && climb(sla, input) > need.sought) {
    need.least = need.sought = fmin(climb(sla, input), input->ceiling);
    wish = (policy_wish_t){climb(sla, input), REASON_SATURATED};
  }
  double keep = 1 - 1 / (1 + fmax(least_patience, patience * price));
  sla->wanted = need.sought + keep * fmax(0, sla->wanted - need.sought);

  if (need.least <= input->allocation)
    wish.size = should_fall(sla, input->allocation, price) ? sla->wanted
                                                           : input->allocation;
  return wish;
}

const policy_descriptor_t policy_sla = {
    .name = "sla",
    .summary = "the least capacity that keeps each target within its SLA",
    .uses_forecast = true,
    .guarded = true,
    .hold_steps = hold_steps,
    .create = create,
    .decide = decide,
};
