#include "simtraces/read/zone.h"

#include "base/util.h"

#include <ctype.h>
#include <limits.h>
#include <math.h>
#include <stdbool.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <time.h>

static const int64_t YEAR_2100 = 4102444800;

const char *zone_read_offset(const char *text, int32_t *offset) {
  if ((text[0] != '+' && text[0] != '-') || !isdigit((unsigned char)text[1]))
    return NULL;
  char *end;
  long hours = strtol(text + 1, &end, 10), minutes = 0;
  if (end - text > 3) {
    minutes = hours % 100;
    hours /= 100;
  } else if (end[0] == ':' && isdigit((unsigned char)end[1])) {
    minutes = strtol(end + 1, &end, 10);
  }
  if (hours > 14 || minutes > 59)
    return NULL;
  *offset =
      (int32_t)(hours * HOUR + minutes * MINUTE) * (*text == '-' ? -1 : 1);
  return end;
}

static int32_t system_offset(int64_t time) {
  struct tm local;
  time_t moment = (time_t)time;
  return localtime_r(&moment, &local) != NULL ? (int32_t)local.tm_gmtoff : 0;
}

/* The first second after `low` with the offset that holds at `high`. */
static int64_t find_change(int64_t low, int64_t high) {
  while (high - low > 1) {
    int64_t middle = low + (high - low) / 2;
    *(system_offset(middle) == system_offset(high) ? &high : &low) = middle;
  }
  return high;
}

static void tabulate(zone_t *zone) {
  zone->periods[0].offset = system_offset(0);
  for (int64_t time = DAY; time < YEAR_2100 && zone->count < ZONE_MAX_PERIODS;
       time += DAY) {
    int32_t offset = system_offset(time);
    if (offset == zone->periods[zone->count - 1].offset)
      continue;
    zone->periods[zone->count].start = find_change(time - DAY, time);
    zone->periods[zone->count++].offset = offset;
  }
}

/* The C library takes a name that it does not know for UTC, in silence. */
static bool is_installed(const char *name) {
  const char *folder = getenv("TZDIR");
  char path[PATH_MAX];
  struct stat status;
  snprintf(path, sizeof(path), "%s/%s",
           folder != NULL ? folder : "/usr/share/zoneinfo", name);
  return strchr(name, '.') == NULL && stat(path, &status) == 0 &&
         S_ISREG(status.st_mode);
}

int zone_load(zone_t *zone, const char *name, fault_t *fault) {
  *zone = (zone_t){.name = name, .count = 1};
  const char *end = zone_read_offset(name, &zone->periods[0].offset);
  if ((end != NULL && *end == '\0') || strcasecmp(name, "UTC") == 0)
    return 0;
  if (!is_installed(name))
    return FAULT(fault,
                 "expected a zone of the tzdata package such as "
                 "Europe/Amsterdam, or an offset such as +02:00, not \"%s\"",
                 name);
  const char *current = getenv("TZ");
  char *saved = current != NULL ? strdup(current) : NULL;
  if ((current != NULL && saved == NULL) || setenv("TZ", name, 1) != 0) {
    free(saved);
    return FAULT(fault, "out of memory");
  }
  tzset();
  tabulate(zone);
  if (saved != NULL)
    setenv("TZ", saved, 1);
  else
    unsetenv("TZ");
  tzset();
  free(saved);
  return 0;
}

static int32_t offset_at(const zone_t *zone, double time) {
  size_t low = 0, high = zone->count;
  while (high - low > 1) {
    size_t middle = (low + high) / 2;
    *((double)zone->periods[middle].start <= time ? &low : &high) = middle;
  }
  return zone->periods[low].offset;
}

double zone_to_epoch(const zone_t *zone, double local, double near) {
  int32_t before = offset_at(zone, local - DAY),
          after = offset_at(zone, local + DAY);
  double first = local - before, second = local - after;
  if (before == after || offset_at(zone, second) != after)
    return first;
  if (offset_at(zone, first) != before)
    return second;
  return fabs(second - near) < fabs(first - near) ? second : first;
}
