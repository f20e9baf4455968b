#include "base/params.h"

#include "base/random.h"
#include "base/text.h"

#include <math.h>
#include <stdio.h>
#include <string.h>
#include <strings.h>

params_t params_defaults(const param_t *declared, size_t count) {
  params_t params = {.declared = declared, .count = count};
  for (size_t i = 0; i < count; i++)
    params.value[i] = declared[i].initial;
  return params;
}

static size_t find(const params_t *params, const char *key) {
  size_t i = 0;
  while (i < params->count && strcasecmp(params->declared[i].name, key) != 0)
    i++;
  return i;
}

bool params_has(const params_t *params, const char *key) {
  return strcasecmp(key, "preset") == 0 || find(params, key) < params->count;
}

static int set_preset(params_t *params, const char *text, fault_t *fault) {
  bool paper = strcasecmp(text, "paper") == 0;
  if (!paper && strcasecmp(text, "default") != 0)
    return FAULT(fault, "preset takes default or paper, not \"%s\"", text);
  for (size_t i = 0; i < params->count; i++)
    if ((params->given & (1U << i)) == 0)
      params->value[i] =
          paper ? params->declared[i].paper : params->declared[i].initial;
  return 0;
}

/* Returns NaN for text that the parameter does not take. */
static double parse(const param_t *param, const char *text) {
  static const char *const flags[] = {"false", "true", "no", "yes", "off",
                                      "on",    "0",    "1",  NULL};
  if (param->kind == PARAM_BOOL || param->kind == PARAM_CHOICE) {
    const char *const *words =
        param->kind == PARAM_BOOL ? flags : param->choices;
    for (int i = 0; words[i] != NULL; i++)
      if (strcasecmp(words[i], text) == 0)
        return param->kind == PARAM_BOOL ? i % 2 : i;
    return NAN;
  }
  double value = text_to_number(text);
  bool whole = param->kind != PARAM_INT || value == floor(value);
  return whole && value >= param->min && value <= param->max ? value : NAN;
}

int params_set(params_t *params, const char *key, const char *text,
               fault_t *fault) {
  if (strcasecmp(key, "preset") == 0)
    return set_preset(params, text, fault);
  char accepted[512] = "";
  size_t index = find(params, key);
  if (index == params->count) {
    for (size_t i = 0; i < params->count; i++)
      text_list_add(accepted, sizeof(accepted), params->declared[i].name);
    return FAULT(fault, "no parameter \"%s\"; it has %s", key,
                 params->count > 0 ? accepted : "none");
  }
  double value = parse(&params->declared[index], text);
  if (isnan(value)) {
    param_format_range(&params->declared[index], accepted, sizeof(accepted));
    return FAULT(fault, "%s takes %s, not \"%s\"", key, accepted, text);
  }
  params->value[index] = value;
  params->given |= 1U << index;
  return 0;
}

uint64_t params_hash(const params_t *params) {
  /* Only values off their default count, so that a release can declare a new
   * parameter and still load the models saved without it. */
  uint64_t hash = 0;
  for (size_t i = 0; i < params->count; i++) {
    uint64_t bits;
    memcpy(&bits, &params->value[i], sizeof(bits));
    if (params->value[i] != params->declared[i].initial)
      hash += hash_pair(hash_text(params->declared[i].name), bits);
  }
  return hash;
}

void param_format(const param_t *param, double value, char *text, size_t size) {
  if (param->kind == PARAM_BOOL)
    snprintf(text, size, "%s", value != 0 ? "true" : "false");
  else if (param->kind == PARAM_CHOICE)
    snprintf(text, size, "%s", param->choices[(size_t)value]);
  else
    snprintf(text, size, "%.10g", value);
}

void param_format_range(const param_t *param, char *text, size_t size) {
  if (param->kind == PARAM_BOOL) {
    snprintf(text, size, "true or false");
  } else if (param->kind == PARAM_CHOICE) {
    text[0] = '\0';
    for (size_t i = 0; param->choices[i] != NULL; i++)
      text_list_add(text, size, param->choices[i]);
  } else {
    snprintf(text, size, "%s from %.10g to %.10g",
             param->kind == PARAM_INT ? "a whole number" : "a number",
             param->min, param->max);
  }
}
