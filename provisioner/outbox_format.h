/* The outbox as bytes: each entry after a true flag, then a false flag and the
 * highest sequence number. A webhook is saved by its name. */
#ifndef PROVISIONER_OUTBOX_FORMAT_H
#define PROVISIONER_OUTBOX_FORMAT_H

#include "base/codec.h"
#include "provisioner/outbox.h"

/* Takes a snapshot, and returns its highest sequence number. */
uint64_t outbox_encode(outbox_t *outbox, const delivery_config_t *config,
                       codec_t *writer);

/* Puts the entries in the outbox and tells on_grant of each. Those that have no
 * webhook any more, or no room, are left out, and the undelivered ones among
 * them counted. If the bytes are damaged it fails, having done nothing. */
int outbox_decode(outbox_t *outbox, const delivery_config_t *config,
                  codec_t reader, size_t *left_out);

#endif
