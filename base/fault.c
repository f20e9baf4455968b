#include "base/fault.h"

#include <stdarg.h>
#include <stdio.h>

void fault_format(fault_t *fault, const char *format, ...) {
  if (fault == NULL)
    return;
  fault_t formatted;
  va_list arguments;
  va_start(arguments, format);
  vsnprintf(formatted.text, sizeof(formatted.text), format, arguments);
  va_end(arguments);
  *fault = formatted;
}
