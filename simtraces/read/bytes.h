/* A file's content in memory, decompressed. */
#ifndef SIMTRACES_READ_BYTES_H
#define SIMTRACES_READ_BYTES_H

#include "base/fault.h"

#include <stdbool.h>
#include <stddef.h>

/* A NUL follows the last byte. The holder frees `data`, after a failure too. */
typedef struct {
  char *data;
  size_t size;
} bytes_t;

/* The path "-" is standard input. */
int bytes_load(const char *path, size_t max_mebibytes, bytes_t *bytes,
               fault_t *fault);

bool bytes_are_gzipped(const bytes_t *bytes);
int bytes_gunzip(bytes_t *bytes, size_t max_mebibytes, fault_t *fault);

#endif
