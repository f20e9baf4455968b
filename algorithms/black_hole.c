#include "algorithms/black_hole.h"

#include "algorithms/uniform.h"
#include "base/util.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

const char *const black_hole_distances[] = {"position", "error", NULL};

/* The stars come first in both arrays, then each cluster's black hole. */
typedef struct {
  const black_hole_search_t *search;
  random_t *random;
  float *positions;
  double *errors;
  size_t deepest; /* the global black hole */
} sky_t;

static float *position_of(const sky_t *sky, size_t body) {
  return sky->positions + body * sky->search->dimensions;
}

static size_t first_star(const black_hole_search_t *search, size_t cluster) {
  return cluster * search->stars / search->clusters;
}

static void confine_to_simplex(float *position, size_t dimensions) {
  double sum = 0;
  for (size_t i = 0; i < dimensions; i++) {
    position[i] = position[i] > 0 ? position[i] : 0;
    sum += position[i];
  }
  for (size_t i = 0; i < dimensions; i++)
    position[i] = (float)(sum > 0 ? position[i] / sum : 1 / (double)dimensions);
}

static void give_birth(const sky_t *sky, size_t star) {
  const black_hole_search_t *search = sky->search;
  float *position = position_of(sky, star);
  uniform_floats(sky->random, position, search->dimensions,
                 search->on_simplex ? 0 : -1, 1);
  if (search->on_simplex)
    confine_to_simplex(position, search->dimensions);
}

static void move_star(const sky_t *sky, size_t star, size_t hole) {
  const black_hole_search_t *search = sky->search;
  float *position = position_of(sky, star);
  const float *local = position_of(sky, hole);
  const float *global = position_of(sky, sky->deepest);
  float to_local = (float)(search->local_pull * random_uniform(sky->random));
  float to_global = (float)(search->global_pull * random_uniform(sky->random));
  for (size_t i = 0; i < search->dimensions; i++)
    position[i] += to_local * (local[i] - position[i]) +
                   to_global * (global[i] - position[i]);
  if (search->on_simplex)
    confine_to_simplex(position, search->dimensions);
}

static void move_stars(const sky_t *sky) {
  const black_hole_search_t *search = sky->search;
  for (size_t cluster = 0; cluster < search->clusters; cluster++)
    for (size_t star = first_star(search, cluster);
         star < first_star(search, cluster + 1); star++)
      move_star(sky, star, search->stars + cluster);
}

/* Evaluates the stars, and moves each black hole to any that does better. */
static void survey(sky_t *sky) {
  const black_hole_search_t *search = sky->search;
  search->evaluate(search->context, sky->positions, search->stars, sky->errors);
  for (size_t cluster = 0; cluster < search->clusters; cluster++) {
    size_t hole = search->stars + cluster, best = hole;
    for (size_t star = first_star(search, cluster);
         star < first_star(search, cluster + 1); star++)
      best = sky->errors[star] < sky->errors[best] ? star : best;
    sky->errors[hole] = sky->errors[best];
    memmove(position_of(sky, hole), position_of(sky, best),
            search->dimensions * sizeof(float));
    if (sky->errors[hole] < sky->errors[sky->deepest])
      sky->deepest = hole;
  }
}

double black_hole_radius(double error, const double *errors, size_t stars) {
  double sum = 0;
  for (size_t i = 0; i < stars; i++)
    sum += errors[i];
  return sum > 0 ? error / sum : 0;
}

static bool is_within(const sky_t *sky, size_t star, size_t hole,
                      double radius) {
  if (sky->search->distance == BLACK_HOLE_ERROR)
    return fabs(sky->errors[star] - sky->errors[hole]) <= radius;
  const float *from = position_of(sky, star), *to = position_of(sky, hole);
  double left = radius * radius;
  for (size_t i = 0; i < sky->search->dimensions && left >= 0; i++)
    left -= (from[i] - to[i]) * (from[i] - to[i]);
  return left >= 0;
}

/* Returns how many collapsed. A star that is itself a black hole stays. */
static size_t collapse_stars(const sky_t *sky) {
  const black_hole_search_t *search = sky->search;
  double global_radius =
      black_hole_radius(sky->errors[sky->deepest], sky->errors, search->stars);
  size_t collapses = 0;
  for (size_t cluster = 0; cluster < search->clusters; cluster++) {
    size_t first = first_star(search, cluster);
    size_t end = first_star(search, cluster + 1);
    size_t hole = search->stars + cluster;
    double radius =
        black_hole_radius(sky->errors[hole], sky->errors + first, end - first);
    bool hole_seen = false;
    for (size_t star = first; star < end; star++) {
      if (!hole_seen && sky->errors[star] == sky->errors[hole]) {
        hole_seen = true;
      } else if (is_within(sky, star, hole, radius) ||
                 is_within(sky, star, sky->deepest, global_radius)) {
        give_birth(sky, star);
        collapses++;
      }
    }
  }
  return collapses;
}

static int run_rounds(sky_t *sky, black_hole_result_t *result, fault_t *fault) {
  const black_hole_search_t *search = sky->search;
  for (size_t star = 0; star < search->stars; star++)
    give_birth(sky, star);
  if (search->start != NULL)
    memcpy(sky->positions, search->start, search->dimensions * sizeof(float));
  for (size_t cluster = 0; cluster < search->clusters; cluster++)
    sky->errors[search->stars + cluster] = INFINITY;
  survey(sky);
  result->collapses = 0;
  for (size_t round = 0; round < search->rounds; round++) {
    if (search->cancel != NULL && atomic_load(search->cancel))
      return FAULT(fault, "cancelled");
    move_stars(sky);
    survey(sky);
    result->collapses += collapse_stars(sky);
  }
  result->error = sky->errors[sky->deepest];
  return isfinite(result->error) ? 0 : FAULT(fault, "the search diverged");
}

int black_hole_search(const black_hole_search_t *search, random_t *random,
                      float *best, black_hole_result_t *result,
                      fault_t *fault) {
  size_t bodies = search->stars + search->clusters;
  sky_t sky = {.search = search,
               .random = random,
               .positions = calloc(bodies * search->dimensions, sizeof(float)),
               .errors = calloc(bodies, sizeof(double)),
               .deepest = search->stars};
  int status = sky.positions && sky.errors ? 0 : FAULT(fault, "out of memory");
  if (status == 0)
    status = run_rounds(&sky, result, fault);
  if (status == 0)
    memcpy(best, position_of(&sky, sky.deepest),
           search->dimensions * sizeof(float));
  free(sky.positions);
  free(sky.errors);
  return status;
}
