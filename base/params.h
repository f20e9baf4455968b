/* Parameters of models and policies. Each is declared once; the config parser,
 * --set and `collectd-forecast models` all read that declaration. */
#ifndef BASE_PARAMS_H
#define BASE_PARAMS_H

#include "base/fault.h"

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

enum { PARAMS_MAX = 32 };

typedef enum { PARAM_INT, PARAM_REAL, PARAM_BOOL, PARAM_CHOICE } param_kind_t;

typedef struct {
  const char *name;
  param_kind_t kind;
  double initial;  /* the default; for a choice, its index */
  double paper;    /* the value under preset=paper */
  double min, max; /* of PARAM_INT and PARAM_REAL */
  const char *help;
  const char *const *choices; /* of PARAM_CHOICE, ending with NULL */
} param_t;

typedef struct {
  const param_t *declared;
  size_t count;
  double value[PARAMS_MAX]; /* in the order declared */
  uint32_t given;           /* a bit for each that was set by name */
} params_t;

params_t params_defaults(const param_t *declared, size_t count);

/* Whether params_set takes `key`. */
bool params_has(const params_t *params, const char *key);

/* The key "preset", with "paper" or "default", sets every parameter that is
 * not set by name, whichever comes first. */
int params_set(params_t *params, const char *key, const char *text,
               fault_t *fault);

static inline size_t params_size(const params_t *params, size_t index) {
  return (size_t)params->value[index];
}

static inline bool params_flag(const params_t *params, size_t index) {
  return params->value[index] != 0;
}

/* Equal for equal values. */
uint64_t params_hash(const params_t *params);

/* A value as params_set takes it, and the values that it takes. */
void param_format(const param_t *param, double value, char *text, size_t size);
void param_format_range(const param_t *param, char *text, size_t size);

#endif
