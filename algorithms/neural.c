#include "algorithms/neural.h"

#include "base/util.h"

#include <stdlib.h>
#include <string.h>

enum {
  MIN_EXAMPLES = 8,
  FORECAST_BATCH = 64, /* rows that go through the network together */
};

static network_t network_for(const neural_design_t *design, size_t resources) {
  network_t network = design->network;
  network.inputs = resources * design->framing.lags;
  network.outputs = resources * design->framing.horizon_count;
  return network;
}

size_t neural_size(const neural_design_t *design) {
  network_t network = network_for(design, design->max_resources);
  return network.kind->size(&network);
}

neural_t neural_create(const neural_design_t *design, store_t *store) {
  neural_t learner = {.design = design};
  learner.peer_keys = store_ints(store, design->max_resources, 0, INT64_MAX);
  learner.scales = store_doubles(
      store, design->max_resources * framing_scale_size(&design->framing));
  learner.weights = store_floats(store, neural_size(design));
  return learner;
}

static size_t count_peers(const neural_t *learner) {
  size_t count = 0;
  while (count + 1 < learner->design->max_resources &&
         learner->peer_keys[count] != 0)
    count++;
  return count;
}

static const history_t *find_peer(const model_view_t *view, int64_t key) {
  for (size_t i = 0; i < view->peer_count; i++)
    if (view->peers[i].key == key)
      return view->peers[i].history;
  return NULL;
}

bool neural_misses_peer(const neural_t *learner, const model_view_t *view) {
  for (size_t i = count_peers(learner); i-- > 0;)
    if (find_peer(view, learner->peer_keys[i]) == NULL)
      return true;
  return false;
}

static int open_frames(frames_t *frames, const neural_t *learner,
                       const model_view_t *view, size_t steps) {
  *frames = (frames_t){.framing = &learner->design->framing,
                       .scales = learner->scales,
                       .resources = 1 + count_peers(learner)};
  const history_t *histories[FRAMING_MAX_RESOURCES] = {view->target};
  for (size_t i = 1; i < frames->resources; i++)
    histories[i] = find_peer(view, learner->peer_keys[i - 1]);
  return frames_open(frames, histories, steps);
}

static int by_key(const void *first, const void *second) {
  int64_t a = *(const int64_t *)first, b = *(const int64_t *)second;
  return (a > b) - (a < b);
}

/* Sets the peers and the weights that training starts from. Keys are sorted, so
 * that peers keep their inputs when their correlations change places. */
static void start(neural_t *learner, const neural_lesson_t *lesson) {
  const neural_design_t *design = learner->design;
  int64_t keys[FRAMING_MAX_RESOURCES] = {0};
  size_t peers = lesson->peers != NULL ? lesson->peers->count : 0;
  for (size_t i = 0; i < peers; i++)
    keys[i] = lesson->peers->keys[i];
  qsort(keys, peers, sizeof(*keys), by_key);
  size_t bytes = design->max_resources * sizeof(*keys);
  network_t network = network_for(design, 1 + peers);
  if (lesson->parent != NULL &&
      memcmp(keys, lesson->parent->peer_keys, bytes) == 0)
    memmove(learner->weights, lesson->parent->weights,
            network.kind->size(&network) * sizeof(float));
  else
    network.kind->init(&network, learner->weights, lesson->random);
  memcpy(learner->peer_keys, keys, bytes);
}

bool neural_can_train(const neural_design_t *design,
                      const neural_lesson_t *lesson) {
  const framing_t *framing = &design->framing;
  size_t span = framing_span(framing, 1);
  size_t examples = 0;
  for (size_t age = lesson->unseen;
       age + span <= lesson->steps && examples < MIN_EXAMPLES; age++)
    examples += isnan(history_at(lesson->view->target, age)) ? 0U : 1U;
  return examples == MIN_EXAMPLES;
}

typedef struct {
  frames_t frames;
  size_t *rows; /* those that teach something */
} examples_t;

static void write_example(const void *context, size_t index,
                          const training_example_t *example) {
  const examples_t *examples = context;
  frames_example(&examples->frames, examples->rows[index], example);
}

static int train_on(examples_t *examples, neural_t *learner,
                    const neural_lesson_t *lesson, fault_t *fault) {
  frames_t *frames = &examples->frames;
  frames->end -= lesson->unseen;
  frames_measure(frames);
  network_t network = network_for(learner->design, frames->resources);
  training_t training = {.network = &network,
                         .plan = &learner->design->plan,
                         .write_example = write_example,
                         .context = examples,
                         .random = lesson->random,
                         .cancel = lesson->cancel};
  for (size_t row = 0; row < frames->end; row++)
    if (frames_teach(frames, row))
      examples->rows[training.example_count++] = row;
  return training_run(&training, learner->weights, fault);
}

int neural_train(neural_t *learner, const neural_lesson_t *lesson,
                 fault_t *fault) {
  if (!neural_can_train(learner->design, lesson))
    return FAULT(fault, "too few measured steps to train on");
  start(learner, lesson);
  examples_t examples = {.rows = calloc(lesson->steps, sizeof(size_t))};
  if (examples.rows == NULL || open_frames(&examples.frames, learner,
                                           lesson->view, lesson->steps) != 0) {
    free(examples.rows);
    return FAULT(fault, "out of memory");
  }
  int status = train_on(&examples, learner, lesson, fault);
  frames_close(&examples.frames);
  free(examples.rows);
  return status;
}

static int forecast_rows(const neural_t *learner, const frames_t *frames,
                         size_t rows, const atomic_bool *cancel,
                         double *forecasts) {
  network_t network = network_for(learner->design, frames->resources);
  size_t batch = min_size(rows, FORECAST_BATCH);
  size_t each =
      network.inputs + network.outputs + network.kind->work_size(&network);
  float *input = calloc(batch * each + 1, sizeof(float));
  if (input == NULL)
    return -1;
  network_pass_t pass = {.parameters = learner->weights, .input = input};
  pass.output = input + batch * network.inputs;
  pass.work = pass.output + batch * network.outputs;
  size_t first = 0;
  for (; first < rows && !(cancel && atomic_load(cancel)); first += batch) {
    pass.rows = min_size(batch, rows - first);
    for (size_t i = 0; i < pass.rows; i++)
      frames_input(frames, first + i, input + i * network.inputs);
    network.kind->forward(&network, &pass);
    for (size_t i = 0; i < pass.rows; i++)
      frames_forecast(frames, first + i, pass.output + i * network.outputs,
                      forecasts + (first + i) * frames->framing->horizon_count);
  }
  free(input);
  return first < rows ? -1 : 0;
}

int neural_forecast(const neural_t *learner, const model_view_t *view,
                    size_t origins, const atomic_bool *cancel,
                    double *forecasts) {
  frames_t frames;
  size_t steps = origins + learner->design->framing.lags - 1;
  if (open_frames(&frames, learner, view, steps) != 0)
    return -1;
  int status = forecast_rows(learner, &frames, origins, cancel, forecasts);
  frames_close(&frames);
  return status;
}
