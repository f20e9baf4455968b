#include "algorithms/scn_candidates.h"

#include "algorithms/activation.h"
#include "algorithms/uniform.h"
#include "base/util.h"

#include <cblas.h>
#include <string.h>

static const double lambdas[] = {0.5, 1, 5, 10, 30, 50, 100, 150, 200, 250};
static const double rates[] = {0.9, 0.99, 0.999, 0.9999, 0.99999, 0.999999};

enum { BLOCK = 1024 }; /* samples scored at a time, to stay in the cache */

/* One draw of candidates. Each is the sum of two parents, which have weights on
 * different halves of the inputs; so its weights are as uniform as theirs, and
 * its activation is 1 / (1 + the product of their exponentials). Ten parents of
 * each kind thus give a hundred candidates for a fifth of the matrix product.
 * With one parent of the second kind, which is then zero, all are independent.
 */
typedef struct {
  size_t candidates, firsts, seconds;
  size_t depth;        /* weights in a node */
  float *parents;      /* (firsts + seconds) x depth */
  float *exponentials; /* (firsts + seconds) x BLOCK */
  float *activations;  /* BLOCK */
  float *energies;     /* per candidate: h.h */
  float *shares;       /* candidates x outputs: e.h, then as below */
} brood_t;

size_t scn_candidates_scratch(const samples_t *samples,
                              const scn_training_t *training) {
  return (training->candidates + 2) *
         (BLOCK + samples->width + samples->outputs + 2);
}

static brood_t draw_brood(const scn_choice_t *choice, double bound,
                          size_t mates) {
  size_t candidates = choice->training->candidates,
         depth = choice->samples->width + 1;
  brood_t brood = {.candidates = candidates,
                   .seconds = min_size(mates, candidates),
                   .depth = depth};
  brood.firsts = (candidates + brood.seconds - 1) / brood.seconds;
  size_t parents = brood.firsts + brood.seconds;
  brood.activations = choice->scratch;
  brood.exponentials = brood.activations + BLOCK;
  brood.parents = brood.exponentials + parents * BLOCK;
  brood.energies = brood.parents + parents * depth;
  brood.shares = brood.energies + candidates;
  memset(brood.parents, 0,
         (parents * depth + candidates * (1 + choice->samples->outputs)) *
             sizeof(float));
  size_t split = brood.seconds > 1 ? depth / 2 : depth;
  for (size_t i = 0; i < parents; i++) {
    size_t from = i < brood.firsts ? 0 : split,
           to = i < brood.firsts ? split : depth;
    uniform_floats(choice->training->random, brood.parents + i * depth + from,
                   to - from, -bound, bound);
  }
  return brood;
}

static size_t first_parent(const brood_t *brood, size_t candidate) {
  return candidate / brood->seconds;
}

static size_t second_parent(const brood_t *brood, size_t candidate) {
  return brood->firsts + candidate % brood->seconds;
}

VECTORISED static void exponentiate(float *values, size_t count) {
  for (size_t i = 0; i < count; i++)
    values[i] = activation_exp(-values[i]);
}

VECTORISED static void activate(const float *first, const float *second,
                                size_t count, float *restrict activations) {
  for (size_t i = 0; i < count; i++)
    activations[i] = 1 / (1 + first[i] * second[i]);
}

static void score_block(const scn_choice_t *choice, const brood_t *brood,
                        size_t start, size_t count) {
  const samples_t *samples = choice->samples;
  size_t parents = brood->firsts + brood->seconds;
  cblas_sgemm(CblasRowMajor, CblasNoTrans, CblasNoTrans, (int)parents,
              (int)count, (int)brood->depth, 1, brood->parents,
              (int)brood->depth, samples->inputs + start, (int)samples->count,
              0, brood->exponentials, (int)count);
  exponentiate(brood->exponentials, parents * count);
  for (size_t i = 0; i < brood->candidates; i++) {
    activate(brood->exponentials + first_parent(brood, i) * count,
             brood->exponentials + second_parent(brood, i) * count, count,
             brood->activations);
    brood->energies[i] +=
        cblas_sdot((int)count, brood->activations, 1, brood->activations, 1);
    for (size_t output = 0; output < samples->outputs; output++)
      brood->shares[i * samples->outputs + output] +=
          cblas_sdot((int)count, brood->activations, 1,
                     choice->residuals + output * choice->stride + start, 1);
  }
}

static void score(const scn_choice_t *choice, const brood_t *brood) {
  size_t count = choice->samples->count, outputs = choice->samples->outputs;
  for (size_t start = 0; start < count; start += BLOCK)
    score_block(choice, brood, start, min_size(BLOCK, count - start));
  for (size_t i = 0; i < brood->candidates * outputs; i++) {
    double product = brood->shares[i];
    double energies =
        brood->energies[i / outputs] * choice->energies[i % outputs];
    /* A residual of zero asks nothing of a candidate. */
    brood->shares[i] =
        (float)(energies > 0 ? product * product / energies
                             : choice->energies[i % outputs] == 0);
  }
}

/* `shares` has, per candidate and output, the part of the residual's energy
 * that the candidate would explain. Every one must exceed 1 - r - mu. Returns
 * the number of candidates if none does so. */
static size_t best_admissible(const scn_choice_t *choice, const float *shares,
                              double rate) {
  size_t outputs = choice->samples->outputs,
         best = choice->training->candidates;
  double mu = (1 - rate) / (double)(choice->nodes + 2), highest = 0;
  for (size_t i = 0; i < choice->training->candidates; i++) {
    bool admissible = true;
    double sum = 0;
    for (size_t output = 0; output < outputs; output++) {
      admissible &= shares[i * outputs + output] > 1 - rate - mu;
      sum += shares[i * outputs + output];
    }
    if (admissible && sum > highest) {
      highest = sum;
      best = i;
    }
  }
  return best;
}

bool scn_choose_node(const scn_choice_t *choice, float *weights) {
  const scn_training_t *training = choice->training;
  for (size_t i = 0; i < COUNT_OF(lambdas) && !atomic_load(training->cancel);
       i++) {
    /* At the wider scopes, each parent's exponential would be cut off. */
    brood_t brood = draw_brood(choice, lambdas[i] * training->scope,
                               i == 0 ? training->mates : 1);
    score(choice, &brood);
    size_t best = brood.candidates;
    for (size_t rate = 0; rate < COUNT_OF(rates) && best == brood.candidates;
         rate++)
      best = best_admissible(choice, brood.shares, rates[rate]);
    if (best == brood.candidates)
      continue;
    for (size_t in = 0; in < brood.depth; in++)
      weights[in] =
          brood.parents[first_parent(&brood, best) * brood.depth + in] +
          brood.parents[second_parent(&brood, best) * brood.depth + in];
    return true;
  }
  return false;
}
