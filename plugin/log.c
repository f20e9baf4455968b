#include <collectd.h>
#include <plugin.h>

#include "base/text.h"
#include "plugin/log.h"

enum { MESSAGE_SIZE = 1024 }; /* bytes: collectd cuts a message to this */

void log_message(int level, const char *format, ...) {
  char raw[MESSAGE_SIZE], text[MESSAGE_SIZE];
  va_list arguments;
  va_start(arguments, format);
  vsnprintf(raw, sizeof(raw), format, arguments);
  va_end(arguments);
  plugin_log(level, "forecast plugin: %s",
             text_printable(raw, text, sizeof(text)));
}
