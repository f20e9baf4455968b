/* The exponential and the logistic function in float32, free of branches and
 * calls so that loops over them vectorise. */
#ifndef ALGORITHMS_ACTIVATION_H
#define ALGORITHMS_ACTIVATION_H

#include <stddef.h>
#include <stdint.h>
#include <string.h>

/* GCC inlines into a VECTORISED function only when it is made to. */
#define INLINED static inline __attribute__((always_inline))

static const float activation_log2_e = 1.44269504F;

/* 2^power, within 3e-7 of it. The power is confined to [-60, 60], where the
 * product of two results is neither infinite nor denormal. */
INLINED float activation_exp2(float power) {
  /* Adding this rounds to a whole number and leaves it in the low bits. */
  const float rounder = 0x1.8p23F;
  power = power < -60.0F ? -60.0F : power;
  power = power > 60.0F ? 60.0F : power;
  float shifted = power + rounder;
  float rest = power - (shifted - rounder);
  /* Interpolates 2^rest at the Chebyshev points of [-0.5, 0.5]. */
  float result = 0.00133908634F * rest + 0.00967603192F;
  result = result * rest + 0.0555035711F;
  result = result * rest + 0.240221075F;
  result = result * rest + 0.693147188F;
  result = result * rest + 1.00000008F;
  uint32_t bits, whole;
  memcpy(&bits, &result, sizeof(bits));
  memcpy(&whole, &shifted, sizeof(whole));
  bits += whole << 23;
  memcpy(&result, &bits, sizeof(result));
  return result;
}

INLINED float activation_exp(float value) {
  return activation_exp2(activation_log2_e * value);
}

/* 1 / (1 + e^-value) */
INLINED float activation_logistic(float value) {
  return 1 / (1 + activation_exp2(-activation_log2_e * value));
}

/* Replaces each value by its logistic function. */
void activation_sigmoid(float *values, size_t count);

#endif
