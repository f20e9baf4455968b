#include "simtraces/read/unit.h"

#include "base/util.h"

#include <ctype.h>
#include <math.h>
#include <string.h>

static const struct {
  const char *text, *base;
  double factor;
} fixed_units[] = {
    {"", "", 1},
    {"%", UNIT_PERCENT, 1},
    {"percent", UNIT_PERCENT, 1},
    {"cores", "", 1},
    {"core", "", 1},
    {"m", "", 1e-3},
    {"s", "seconds", 1},
    {"ms", "seconds", 1e-3},
    {"us", "seconds", 1e-6},
    {"\u00b5s", "seconds", 1e-6},
    {"ns", "seconds", 1e-9},
    {"min", "seconds", MINUTE},
};

/* Alone, or before another unit as in "1.2K req/s". */
static const struct {
  const char *text;
  double factor;
} multipliers[] = {{"k", 1e3}, {"K", 1e3},   {"M", 1e6},  {"Mil", 1e6},
                   {"G", 1e9}, {"Bil", 1e9}, {"T", 1e12}, {"Tri", 1e12}};

static bool skip(const char **text, const char *word) {
  size_t length = strlen(word);
  bool is_there = strncasecmp(*text, word, length) == 0;
  *text += is_there ? length : 0;
  return is_there;
}

/* B, kB, MiB, Gi, bytes, Mbit/s, kbps and the like. */
static bool parse_size(const char *text, unit_t *unit) {
  static const char prefixes[] = "kmgtp";
  const char *prefix = strchr(prefixes, tolower((unsigned char)*text));
  bool is_binary = false;
  double factor = 1;
  if (prefix != NULL) {
    text++;
    is_binary = skip(&text, "i");
    factor = pow(is_binary ? 1024 : 1000, (double)(prefix - prefixes + 1));
  }
  bool is_small_b = text[0] == 'b';
  bool is_bits = skip(&text, "bits") || skip(&text, "bit");
  bool is_bytes = !is_bits && (skip(&text, "bytes") || skip(&text, "byte"));
  if (!is_bits && !is_bytes && !skip(&text, "b") && !is_binary)
    return false;
  bool is_rate = skip(&text, "/sec") || skip(&text, "/s") || skip(&text, "ps");
  if (is_bits || (is_rate && is_small_b && !is_bytes))
    factor /= 8;
  *unit = (unit_t){is_rate ? "bytes/s" : "bytes", factor, true};
  return *text == '\0';
}

unit_t unit_parse(const char *text) {
  for (size_t i = 0; i < COUNT_OF(fixed_units); i++) {
    const char *known = fixed_units[i].text;
    if (strcmp(text, known) == 0 ||
        (strlen(known) > 2 && strcasecmp(text, known) == 0))
      return (unit_t){fixed_units[i].base, fixed_units[i].factor, true};
  }
  size_t length = strcspn(text, " ");
  for (size_t i = 0; i < COUNT_OF(multipliers); i++)
    if (strlen(multipliers[i].text) == length &&
        strncmp(text, multipliers[i].text, length) == 0)
      return (unit_t){text + length + (text[length] == ' '),
                      multipliers[i].factor, text[length] == '\0'};
  unit_t unit;
  return parse_size(text, &unit) ? unit : (unit_t){text, 1, false};
}
