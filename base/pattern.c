#include "base/pattern.h"

#include <regex.h>
#include <stdlib.h>
#include <string.h>

struct pattern {
  bool is_regex;
  regex_t regex;
  char text[];
};

pattern_t *pattern_create(const char *text, fault_t *fault) {
  size_t length = strlen(text);
  pattern_t *pattern = calloc(1, sizeof(*pattern) + length + 1);
  if (pattern == NULL) {
    fault_format(fault, "out of memory");
    return NULL;
  }
  memcpy(pattern->text, text, length + 1);
  pattern->is_regex = length > 2 && text[0] == '/' && text[length - 1] == '/';
  if (!pattern->is_regex)
    return pattern;
  pattern->text[length - 1] = '\0';
  int status =
      regcomp(&pattern->regex, pattern->text + 1, REG_EXTENDED | REG_NOSUB);
  if (status == 0)
    return pattern;
  char reason[128];
  regerror(status, &pattern->regex, reason, sizeof(reason));
  fault_format(fault, "%s is not a regular expression: %s", text, reason);
  free(pattern);
  return NULL;
}

void pattern_destroy(pattern_t *pattern) {
  if (pattern != NULL && pattern->is_regex)
    regfree(&pattern->regex);
  free(pattern);
}

bool pattern_matches(const pattern_t *pattern, const char *name) {
  if (pattern == NULL)
    return true;
  if (pattern->is_regex)
    return regexec(&pattern->regex, name, 0, NULL, 0) == 0;
  return strcmp(pattern->text, name) == 0;
}
