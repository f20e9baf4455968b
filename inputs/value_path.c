#include "inputs/value_path.h"

#include <string.h>

static const char *cut_instance(char *name) {
  char *dash = strchr(name, '-');
  if (dash == NULL)
    return "";
  *dash = '\0';
  return dash + 1;
}

value_name_t value_name_from_path(const char *host, char *folder, char *file) {
  return (value_name_t){.host = host,
                        .plugin = folder,
                        .plugin_instance = cut_instance(folder),
                        .type = file,
                        .type_instance = cut_instance(file),
                        .data_source = ""};
}
