#include "provisioner/event.h"

#include "base/random.h"
#include "base/text.h"

#include <inttypes.h>
#include <jansson.h>
#include <math.h>
#include <time.h>

/* Room for any name of collectd's with each byte escaped. */
enum { TEXT_SIZE = 512 };

/* So that three units of 0.1 read 0.3. */
enum { SIGNIFICANT_DIGITS = 15 };

void event_id(const char *rule, const char *subject, uint64_t sequence,
              char id[EVENT_ID_SIZE]) {
  snprintf(id, EVENT_ID_SIZE, "%" PRIu64 "-%016" PRIx64, sequence,
           hash_pair(hash_text(rule), hash_text(subject)));
}

static json_t *text_or_null(const char *raw) {
  char text[TEXT_SIZE];
  return raw != NULL ? json_string(text_printable(raw, text, sizeof(text)))
                     : json_null();
}

static json_t *number_or_null(double number) {
  return isfinite(number) ? json_real(number) : json_null();
}

/* A receiver may want an integer for a count. */
static json_t *count_or_null(double count) {
  return fabs(count) < 0x1p53 && fabs(count - round(count)) < 1e-6
             ? json_integer(llround(count))
             : number_or_null(count);
}

static json_t *time_or_null(int64_t seconds) {
  time_t time = (time_t)seconds;
  struct tm parts;
  char text[sizeof("2026-01-05T08:55:00Z")];
  if (gmtime_r(&time, &parts) == NULL ||
      strftime(text, sizeof(text), "%Y-%m-%dT%H:%M:%SZ", &parts) == 0)
    return json_null();
  return json_string(text);
}

typedef struct {
  const char *key;
  json_t *value; /* NULL if it could not be made */
} member_t;

/* Takes over the values. The members end with a NULL key. */
static json_t *object_of(const member_t *members) {
  json_t *object = json_object();
  int status = 0;
  for (; members->key != NULL; members++)
    status |= json_object_set_new(object, members->key, members->value);
  if (status == 0)
    return object;
  json_decref(object);
  return NULL;
}

static json_t *data_of(const action_t *action, uint64_t sequence) {
  return object_of((const member_t[]){
      {"rule", text_or_null(action->rule)},
      {"resource", text_or_null(action->resource)},
      {"sequence", json_integer((json_int_t)sequence)},
      {"previous", number_or_null(action->previous)},
      {"allocation", json_real(action->allocation)},
      {"units", count_or_null(action->units)},
      {"usage", number_or_null(action->usage)},
      {"forecast", number_or_null(action->forecast)},
      {"reason", text_or_null(action->reason)},
      {"limited_by", text_or_null(action->limited_by)},
      {NULL, NULL},
  });
}

int event_format(const action_t *action, const char *source, uint64_t sequence,
                 char body[EVENT_BODY_SIZE]) {
  char id[EVENT_ID_SIZE];
  event_id(action->rule, action->subject, sequence, id);
  const char *type = action->allocation < action->previous
                         ? "collectd.forecast.scale_down"
                         : "collectd.forecast.scale_up";
  json_t *event = object_of((const member_t[]){
      {"specversion", json_string("1.0")},
      {"id", json_string(id)},
      {"source", text_or_null(source)},
      {"type", json_string(type)},
      {"time", time_or_null(action->time)},
      {"subject", text_or_null(action->subject)},
      {"data", data_of(action, sequence)},
      {NULL, NULL},
  });
  size_t length =
      json_dumpb(event, body, EVENT_BODY_SIZE,
                 JSON_COMPACT | JSON_REAL_PRECISION(SIGNIFICANT_DIGITS));
  json_decref(event);
  if (length == 0 || length >= EVENT_BODY_SIZE)
    return -1;
  body[length] = '\0';
  return 0;
}
