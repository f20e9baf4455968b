/* The plugin's status, as text for a terminal. */
#ifndef CLI_STATUS_TABLE_H
#define CLI_STATUS_TABLE_H

#include <jansson.h>
#include <stdbool.h>

/* What to check when the plugin has no host at all. */
extern const char status_no_samples[];

/* A field of an object; `otherwise`, or NaN, if it has none of that kind. */
const char *status_text(const json_t *object, const char *key,
                        const char *otherwise);
double status_number(const json_t *object, const char *key);

/* `are_all`: no host has been left out of `hosts`. */
void status_print(const json_t *daemon, const json_t *hosts, bool are_all);

#endif
