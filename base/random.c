#include "base/random.h"

#include <math.h>

double random_normal(random_t *random) {
  double radius = sqrt(-2 * log(1 - random_uniform(random)));
  return radius * cos(2 * M_PI * random_uniform(random));
}

uint64_t hash_text(const char *text) {
  uint64_t hash = 0xcbf29ce484222325U; /* FNV-1a */
  for (; *text != '\0'; text++)
    hash = (hash ^ (unsigned char)*text) * 0x100000001b3U;
  return hash;
}
