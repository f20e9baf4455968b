#include "algorithms/fleet.h"

#include "base/parallel.h"

#include <pthread.h>
#include <stdlib.h>

/* Horizons beyond these many go without a network. */
enum { MAX_NETS = 64 };

struct fleet {
  uint64_t seed;
  pthread_mutex_t lock; /* for the list */
  size_t count;
  size_t horizons[MAX_NETS];
  quantile_net_t *nets[MAX_NETS];
};

fleet_t *fleet_create(uint64_t seed) {
  fleet_t *fleet = calloc(1, sizeof(*fleet));
  if (fleet != NULL) {
    fleet->seed = seed;
    pthread_mutex_init(&fleet->lock, NULL);
  }
  return fleet;
}

void fleet_destroy(fleet_t *fleet) {
  if (fleet == NULL)
    return;
  for (size_t i = 0; i < fleet->count; i++)
    quantile_net_destroy(fleet->nets[i]);
  pthread_mutex_destroy(&fleet->lock);
  free(fleet);
}

quantile_net_t *fleet_net(fleet_t *fleet, size_t horizon) {
  pthread_mutex_lock(&fleet->lock);
  size_t i = 0;
  while (i < fleet->count && fleet->horizons[i] != horizon)
    i++;
  if (i == fleet->count && i < MAX_NETS) {
    fleet->horizons[i] = horizon;
    fleet->nets[i] = quantile_net_create(fleet->seed, horizon);
    fleet->count += fleet->nets[i] != NULL;
  }
  quantile_net_t *net = i < fleet->count ? fleet->nets[i] : NULL;
  pthread_mutex_unlock(&fleet->lock);
  return net;
}

static void train_one(void *context, size_t index) {
  quantile_net_train(((fleet_t *)context)->nets[index]);
}

void fleet_train(fleet_t *fleet, size_t threads) {
  parallel_for(fleet->count, threads, train_one, fleet);
}

void fleet_transfer(fleet_t *fleet, codec_t *codec) {
  size_t count = fleet->count;
  codec_size(codec, &count, MAX_NETS);
  for (size_t i = 0; i < count && !codec->failed; i++) {
    size_t horizon = fleet->horizons[i];
    codec_size(codec, &horizon, UINT32_MAX);
    size_t section = codec_begin_section(codec);
    quantile_net_t *net = fleet_net(fleet, horizon);
    if (net != NULL)
      quantile_net_transfer(net, codec);
    codec_end_section(codec, section);
  }
}
