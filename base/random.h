/* Seeded random numbers and hashes that are the same on every machine. */
#ifndef BASE_RANDOM_H
#define BASE_RANDOM_H

#include <stddef.h>
#include <stdint.h>

/* SplitMix64. Any value is a valid seed: `random_t random = {seed};` */
typedef struct {
  uint64_t state;
} random_t;

static inline uint64_t random_next(random_t *random) {
  uint64_t bits = (random->state += 0x9e3779b97f4a7c15U);
  bits = (bits ^ (bits >> 30)) * 0xbf58476d1ce4e5b9U;
  bits = (bits ^ (bits >> 27)) * 0x94d049bb133111ebU;
  return bits ^ (bits >> 31);
}

/* In [0, 1). */
static inline double random_uniform(random_t *random) {
  return (double)(random_next(random) >> 11) * 0x1p-53;
}

/* In [0, bound), for a bound below 2^32. */
static inline size_t random_below(random_t *random, size_t bound) {
  return (size_t)(((random_next(random) >> 32) * bound) >> 32);
}

/* Mean 0, deviation 1. */
double random_normal(random_t *random);

/* A well-mixed hash of two numbers, to derive one seed from another. */
static inline uint64_t hash_pair(uint64_t first, uint64_t second) {
  random_t random = {first};
  random.state = random_next(&random) ^ second;
  return random_next(&random);
}

uint64_t hash_text(const char *text);

#endif
