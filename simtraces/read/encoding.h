/* From a file's bytes to text that the readers can rely on. */
#ifndef SIMTRACES_READ_ENCODING_H
#define SIMTRACES_READ_ENCODING_H

#include "simtraces/read/bytes.h"
#include "simtraces/read/recording.h"

/* Leaves UTF-8 without a byte-order mark or NULs, whose lines end in '\n'.
 * Fails on what is not text. */
int encoding_decode(recording_t *recording, bytes_t *bytes);

bool encoding_is_known(const char *name);

#endif
