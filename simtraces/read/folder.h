/* The visible entries of a folder, in the order in which people count. */
#ifndef SIMTRACES_READ_FOLDER_H
#define SIMTRACES_READ_FOLDER_H

#include <stddef.h>

typedef struct {
  char **paths;
  size_t count;
} folder_t;

/* Fails with errno set, and then leaves the list empty. */
int folder_list(const char *path, folder_t *folder);
void folder_free(folder_t *folder);

/* Where "-2024-01-31" starts in the name of a file of collectd's csv plugin,
 * gzipped or not. NULL for any other name. */
const char *csv_date_suffix(const char *name);

#endif
