/* A small network from a forecast's circumstances to the quantiles of its
 * error, trained on pinball loss as examples arrive. */
#ifndef ALGORITHMS_QUANTILE_NET_H
#define ALGORITHMS_QUANTILE_NET_H

#include "algorithms/example_pool.h"
#include "algorithms/forecast.h"

/* The median, then the forecast levels. */
enum { NET_OUTPUTS = 1 + FORECAST_LEVELS };

typedef struct quantile_net quantile_net_t;

quantile_net_t *quantile_net_create(uint64_t seed);
void quantile_net_destroy(quantile_net_t *net);

/* From any thread. */
void quantile_net_offer(quantile_net_t *net, const example_t *example);

/* From any thread. False while it has learnt too little to be asked. */
bool quantile_net_predict(const quantile_net_t *net,
                          const float features[EXAMPLE_FEATURES],
                          float outputs[NET_OUTPUTS]);

/* Learns from the examples offered since the last call, and from older ones.
 * Nothing else may use the network meanwhile. */
void quantile_net_train(quantile_net_t *net);

void quantile_net_transfer(quantile_net_t *net, codec_t *codec);

#endif
