#include "algorithms/registry.h"

#include "base/text.h"

#include <strings.h>

extern const model_descriptor_t model_auto, model_kswsvr, model_elm, model_sdwf,
    model_sgwscn, model_enbeats, model_naive, model_seasonal, model_ar,
    model_arima, model_holtwinters, model_svr, model_bpnn;

const model_descriptor_t *const model_registry[] = {
    &model_auto,   &model_kswsvr,  &model_elm,         &model_sdwf,
    &model_sgwscn, &model_enbeats, &model_naive,       &model_seasonal,
    &model_ar,     &model_arima,   &model_holtwinters, &model_svr,
    &model_bpnn,   NULL,
};

static const char expert_prefix[] = "expert.";
enum { EXPERT_PREFIX_LENGTH = sizeof(expert_prefix) - 1 };

int model_choose(model_choice_t *choice, const char *name, fault_t *fault) {
  char names[256] = "";
  for (size_t i = 0; model_registry[i] != NULL; i++) {
    const model_descriptor_t *found = model_registry[i];
    if (name == NULL || strcasecmp(name, found->name) == 0) {
      *choice = (model_choice_t){
          .descriptor = found,
          .params = params_defaults(found->params, found->param_count)};
      return 0;
    }
    text_list_add(names, sizeof(names), found->name);
  }
  return FAULT(fault, "no model \"%s\"; the models are %s", name, names);
}

static bool names_expert(const model_choice_t *choice, const char *key) {
  return choice->descriptor->takes_expert && strcasecmp(key, "expert") == 0;
}

static bool is_for_expert(const model_choice_t *choice, const char *key) {
  return choice->expert != NULL &&
         strncasecmp(key, expert_prefix, EXPERT_PREFIX_LENGTH) == 0;
}

static int set_expert(model_choice_t *choice, const char *name,
                      fault_t *fault) {
  model_choice_t expert;
  if (model_choose(&expert, name, fault) != 0)
    return -1;
  if (expert.descriptor->takes_expert)
    return FAULT(fault, "model %s cannot be an expert", name);
  choice->expert = expert.descriptor;
  choice->expert_params = expert.params;
  return 0;
}

int model_choice_set(model_choice_t *choice, const char *key, const char *text,
                     fault_t *fault) {
  if (names_expert(choice, key))
    return set_expert(choice, text, fault);
  fault_t cause;
  if (is_for_expert(choice, key)) {
    if (params_set(&choice->expert_params, key + EXPERT_PREFIX_LENGTH, text,
                   &cause) != 0)
      return FAULT(fault, "expert %s: %s", choice->expert->name, cause.text);
  } else if (params_set(&choice->params, key, text, &cause) != 0) {
    return FAULT(fault, "model %s: %s", choice->descriptor->name, cause.text);
  }
  return 0;
}

bool model_choice_has(const model_choice_t *choice, const char *key) {
  return names_expert(choice, key) || is_for_expert(choice, key) ||
         params_has(&choice->params, key);
}

static int check(const model_descriptor_t *descriptor, const params_t *params,
                 fault_t *fault) {
  fault_t cause;
  if (descriptor && descriptor->check && descriptor->check(params, &cause) != 0)
    return FAULT(fault, "model %s: %s", descriptor->name, cause.text);
  return 0;
}

int model_choice_check(const model_choice_t *choice, fault_t *fault) {
  if (check(choice->descriptor, &choice->params, fault) != 0)
    return -1;
  return check(choice->expert, &choice->expert_params, fault);
}
