/* The outbox's payload, behind its checksum. Whatever loads must be delivered
 * to the last action, and must load again once saved. */
#include "provisioner/outbox_format.h"

#include <stdlib.h>

enum { MAX_TARGETS = 8 };

static const webhook_config_t webhook = {.name = "hook0"};
static const delivery_config_t config = {.webhooks = &webhook,
                                         .webhook_count = 1};

static void check(outbox_t *outbox) {
  codec_t writer = codec_writer();
  outbox_clear_up_to(outbox, outbox_encode(outbox, &config, &writer));
  parcel_t parcel;
  double wake = 0;
  while (outbox_take(outbox, 0, 0, &parcel, &wake)) {
    outbox_forget(outbox, parcel.subject);
    outbox_delivered(outbox, &parcel);
  }
  size_t left_out;
  if (outbox_stats(outbox).pending != 0 ||
      outbox_decode(outbox, &config,
                    codec_reader(writer.output, writer.position),
                    &left_out) != 0 ||
      outbox_next_sequence(outbox, 0) > SEQUENCE_MAX)
    abort();
  free(writer.output);
}

int LLVMFuzzerTestOneInput(const uint8_t *bytes, size_t size) {
  outbox_t *outbox = outbox_create(MAX_TARGETS, 1);
  size_t left_out;
  if (outbox_decode(outbox, &config, codec_reader(bytes, size), &left_out) == 0)
    check(outbox);
  outbox_destroy(outbox);
  return 0;
}
