#include "algorithms/quantile_net.h"

#include "algorithms/adam.h"
#include "algorithms/blas.h"
#include "algorithms/dense.h"
#include "base/store.h"
#include "base/util.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

enum { WIDTH = 64, LAYERS = 3 };

static const dense_t layers[LAYERS] = {{EXAMPLE_FEATURES, WIDTH, true},
                                       {WIDTH, WIDTH, true},
                                       {WIDTH, NET_OUTPUTS, false}};

enum {
  PARAMETERS = (EXAMPLE_FEATURES + 1) * WIDTH + (WIDTH + 1) * WIDTH +
               (WIDTH + 1) * NET_OUTPUTS,
  BATCH = 64,
  REUSE = 6,          /* examples drawn for each new one */
  MIN_EXAMPLES = 256, /* before it trains */
  MIN_UPDATES = 64,   /* before it is asked */
};

static const double learning_rate = 2e-3, weight_decay = 0.05;

/* The weights that serve are a running mean of those in training, over about
 * this many updates at most. */
static const double averaging = 200;

/* Where the outputs start, and how much each counts in the loss. */
static const float first_output[NET_OUTPUTS] = {0, 0.6F, 1.2F, 1.6F, 2.6F, 4};
static const float importance[NET_OUTPUTS] = {2, 1, 1, 1.5F, 3, 6};

struct quantile_net {
  uint64_t seed;
  example_pool_t pool;
  store_t store;
  float *training, *serving; /* PARAMETERS each */
  float *moments;
  int64_t *updates;
};

/* What one batch needs. */
typedef struct {
  float input[BATCH * EXAMPLE_FEATURES];
  float label[BATCH];
  float output[LAYERS][BATCH * WIDTH];
  float slope[LAYERS][BATCH * WIDTH];
  float gradient[PARAMETERS];
} scratch_t;

static size_t offset_of(size_t layer) {
  size_t offset = 0;
  for (size_t i = 0; i < layer; i++)
    offset += dense_size(&layers[i]);
  return offset;
}

quantile_net_t *quantile_net_create(uint64_t seed) {
  quantile_net_t *net = calloc(1, sizeof(*net));
  if (net == NULL)
    return NULL;
  net->seed = seed;
  example_pool_init(&net->pool);
  net->training = store_floats(&net->store, PARAMETERS);
  net->serving = store_floats(&net->store, PARAMETERS);
  net->moments = store_floats(&net->store, 2 * (size_t)PARAMETERS);
  net->updates = store_ints(&net->store, 1, 0, INT64_MAX / 2);
  if (net->store.failed) {
    quantile_net_destroy(net);
    return NULL;
  }
  random_t random = {seed};
  for (size_t i = 0; i < LAYERS; i++)
    dense_init(&layers[i], net->training + offset_of(i),
               i + 1 < LAYERS ? 0.7 : 0.05, &random);
  memcpy(net->training + PARAMETERS - NET_OUTPUTS, first_output,
         sizeof(first_output));
  return net;
}

void quantile_net_destroy(quantile_net_t *net) {
  if (net == NULL)
    return;
  example_pool_free(&net->pool);
  store_free(&net->store);
  free(net);
}

void quantile_net_offer(quantile_net_t *net, const example_t *example) {
  example_pool_offer(&net->pool, example);
}

bool quantile_net_predict(const quantile_net_t *net,
                          const float features[EXAMPLE_FEATURES],
                          float outputs[NET_OUTPUTS]) {
  if (*net->updates < MIN_UPDATES)
    return false;
  float hidden[LAYERS - 1][WIDTH];
  for (size_t i = 0; i < LAYERS; i++)
    dense_forward(&layers[i], net->serving + offset_of(i), 1,
                  i > 0 ? hidden[i - 1] : features,
                  i + 1 < LAYERS ? hidden[i] : outputs);
  return true;
}

VECTORISED static void draw_batch(const example_pool_t *pool, random_t *random,
                                  scratch_t *scratch) {
  const example_t *drawn[BATCH];
  for (size_t row = 0; row < BATCH; row++) {
    drawn[row] = &pool->kept[random_below(random, pool->kept_count)];
    scratch->label[row] = drawn[row]->label;
  }
  for (size_t row = 0; row < BATCH; row++) {
    const int8_t *restrict bytes = drawn[row]->features;
    float *restrict input = scratch->input + row * EXAMPLE_FEATURES;
    for (size_t i = 0; i < EXAMPLE_FEATURES; i++)
      input[i] = (float)bytes[i] * (1.0F / EXAMPLE_RESOLUTION);
  }
}

static void pinball_slopes(scratch_t *scratch) {
  for (size_t i = 0; i < NET_OUTPUTS; i++) {
    float level = i > 0 ? (float)forecast_levels[i - 1] : 0.5F;
    for (size_t row = 0; row < BATCH; row++) {
      size_t at = row * NET_OUTPUTS + i;
      float above =
          scratch->output[LAYERS - 1][at] > scratch->label[row] ? 1 : 0;
      scratch->slope[LAYERS - 1][at] = importance[i] * (above - level) / BATCH;
    }
  }
}

static void find_gradient(const float *parameters, scratch_t *scratch) {
  for (size_t i = 0; i < LAYERS; i++)
    dense_forward(&layers[i], parameters + offset_of(i), BATCH,
                  i > 0 ? scratch->output[i - 1] : scratch->input,
                  scratch->output[i]);
  pinball_slopes(scratch);
  for (size_t i = LAYERS; i-- > 0;) {
    dense_batch_t batch = {
        .rows = BATCH,
        .input = i > 0 ? scratch->output[i - 1] : scratch->input,
        .output = scratch->output[i],
        .output_gradient = scratch->slope[i],
        .input_gradient = i > 0 ? scratch->slope[i - 1] : NULL};
    dense_backward(&layers[i], parameters + offset_of(i), &batch,
                   scratch->gradient + offset_of(i));
  }
}

VECTORISED static void average(float *restrict mean,
                               const float *restrict latest, float share) {
  for (size_t i = 0; i < PARAMETERS; i++)
    mean[i] += share * (latest[i] - mean[i]);
}

void quantile_net_train(quantile_net_t *net) {
  size_t fresh = example_pool_admit(&net->pool);
  if (fresh == 0 || net->pool.kept_count < MIN_EXAMPLES)
    return;
  scratch_t *scratch = malloc(sizeof(*scratch));
  if (scratch == NULL)
    return;
  random_t random = {hash_pair(net->seed, net->pool.admitted)};
  adam_t adam = {.moments = net->moments,
                 .count = PARAMETERS,
                 .steps = *net->updates,
                 .rate = learning_rate,
                 .decay = weight_decay};
  blas_enter();
  for (size_t drawn = 0; drawn < REUSE * fresh; drawn += BATCH) {
    draw_batch(&net->pool, &random, scratch);
    find_gradient(net->training, scratch);
    adam_step(&adam, net->training, scratch->gradient);
    average(net->serving, net->training,
            (float)(1 / fmin(averaging, (double)(adam.steps + 3) / 4)));
  }
  blas_leave();
  *net->updates = adam.steps;
  free(scratch);
}

void quantile_net_transfer(quantile_net_t *net, codec_t *codec) {
  if (store_transfer(&net->store, EXAMPLE_FEATURES, codec))
    example_pool_transfer(&net->pool, codec);
}
