/* Files of saved state: versioned, checksummed and replaced atomically.
 * docs/state.md has the layout. */
#ifndef BASE_SEALED_FILE_H
#define BASE_SEALED_FILE_H

#include "base/fault.h"

#include <stddef.h>
#include <stdint.h>

/* The format that this release writes, and the newest that it reads. */
enum { STATE_FORMAT_VERSION = 1 };

/* Writes PATH.tmp, syncs it and renames it. A failure leaves PATH as it was. */
int sealed_file_write(const char *path, const void *payload, size_t size,
                      fault_t *fault);

typedef enum {
  SEALED_OK,
  SEALED_MISSING,
  SEALED_UNUSABLE, /* unreadable, damaged or newer: the fault says which */
} sealed_status_t;

/* On SEALED_OK the caller frees *payload. */
sealed_status_t sealed_file_read(const char *path, uint8_t **payload,
                                 size_t *size, fault_t *fault);

/* Renames a file to the first free PATH.set-aside.N. Where this fails the
 * caller must not write to PATH. */
int sealed_file_set_aside(const char *path, fault_t *fault);

#endif
