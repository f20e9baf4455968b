#include "cli/settings.h"

#include "cli/results.h"
#include "provisioner/policy.h"

#include <string.h>
#include <strings.h>

enum { WORD_SIZE = 128 }; /* bytes in a key or value */

int option_setting(const char *text, void *target, fault_t *fault) {
  settings_t *settings = target;
  const char *equals = strchr(text, '=');
  if (equals == NULL || equals == text || equals - text >= WORD_SIZE)
    return FAULT(fault, "expected KEY=VALUE, not \"%s\"", text);
  if (settings->count == SETTINGS_MAX)
    return FAULT(fault, "at most %d settings", SETTINGS_MAX);
  settings->items[settings->count++] = text;
  return 0;
}

/* One setting, offered to each model and policy in turn. */
typedef struct {
  const char *key, *value;
  bool taken;
  fault_t refusals; /* of those that lack the key, each with what it has */
} offer_t;

/* The key without the owner's name, if it begins with that. */
static const char *key_for(const offer_t *offer, const char *owner) {
  size_t length = strlen(owner);
  bool named =
      strncasecmp(offer->key, owner, length) == 0 && offer->key[length] == '.';
  return named ? offer->key + length + 1 : offer->key;
}

/* Returns -1 where the owner has the key but not that value. */
static int note_answer(offer_t *offer, bool has_key, int status,
                       const fault_t *fault) {
  offer->taken |= status == 0;
  if (status != 0 && !has_key)
    fault_format(&offer->refusals, "%s\n  %s", offer->refusals.text,
                 fault->text);
  return has_key ? status : 0;
}

static int offer_to_model(offer_t *offer, model_choice_t *model,
                          fault_t *fault) {
  const char *key = key_for(offer, model->descriptor->name);
  return note_answer(offer, model_choice_has(model, key),
                     model_choice_set(model, key, offer->value, fault), fault);
}

static int offer_to_policy(offer_t *offer, rule_t *rule, fault_t *fault) {
  const char *key = key_for(offer, rule->policy->name);
  int status = params_set(&rule->params, key, offer->value, fault);
  if (status != 0)
    fault_format(fault, "policy %s: %s", rule->policy->name, fault->text);
  return note_answer(offer, params_has(&rule->params, key), status, fault);
}

static int apply(const char *setting, const settable_t *settable,
                 fault_t *fault) {
  const char *equals = strchr(setting, '=');
  char key[WORD_SIZE];
  snprintf(key, sizeof(key), "%.*s", (int)(equals - setting), setting);
  offer_t offer = {.key = key, .value = equals + 1};
  for (size_t i = 0; i < settable->model_count; i++)
    if (offer_to_model(&offer, &settable->models[i], fault) != 0)
      return -1;
  for (size_t i = 0; i < settable->rule_count; i++)
    if (offer_to_policy(&offer, &settable->rules[i], fault) != 0)
      return -1;
  return offer.taken ? 0
                     : FAULT(fault, "nothing in this run takes \"%s\":%s", key,
                             offer.refusals.text);
}

int settings_apply(const settings_t *settings, const settable_t *settable,
                   fault_t *fault) {
  for (size_t i = 0; i < settings->count; i++)
    if (apply(settings->items[i], settable, fault) != 0)
      return FAULT(fault, "--set: %s", fault->text);
  for (size_t i = 0; i < settable->model_count; i++)
    if (model_choice_check(&settable->models[i], fault) != 0)
      return -1;
  return 0;
}

static json_t *add_changed(json_t *settings, const params_t *params,
                           const char *prefix) {
  for (size_t i = 0; i < params->count; i++) {
    const param_t *param = &params->declared[i];
    if (params->value[i] == param->initial)
      continue;
    char key[WORD_SIZE], value[WORD_SIZE];
    snprintf(key, sizeof(key), "%s%s", prefix, param->name);
    param_format(param, params->value[i], value, sizeof(value));
    settings = result_set(settings, key, json_string(value));
  }
  return settings;
}

json_t *settings_of_params(const params_t *params) {
  return add_changed(json_object(), params, "");
}

json_t *settings_of_model(const model_choice_t *model) {
  json_t *settings = settings_of_params(&model->params);
  if (model->expert == NULL)
    return settings;
  settings = result_set(settings, "expert", json_string(model->expert->name));
  return add_changed(settings, &model->expert_params, "expert.");
}
