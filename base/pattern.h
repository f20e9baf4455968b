/* A name, or a /regular expression/, as collectd's configs write them. */
#ifndef BASE_PATTERN_H
#define BASE_PATTERN_H

#include "base/fault.h"

#include <stdbool.h>

typedef struct pattern pattern_t;

pattern_t *pattern_create(const char *text, fault_t *fault);
void pattern_destroy(pattern_t *pattern);

/* A NULL pattern matches everything. */
bool pattern_matches(const pattern_t *pattern, const char *name);

#endif
