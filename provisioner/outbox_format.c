#include "provisioner/outbox_format.h"

#include <math.h>
#include <stdio.h>
#include <string.h>

/* Leaves a counter that was saved at this room for centuries of actions. */
static const uint64_t MAX_SAVED_SEQUENCE = SEQUENCE_MAX - (INT64_C(1) << 40);

static size_t webhook_named(const delivery_config_t *config, const char *name) {
  for (size_t i = 0; i < config->webhook_count; i++)
    if (strcmp(config->webhooks[i].name, name) == 0)
      return i;
  return DELIVERY_NO_WEBHOOK;
}

static void transfer_parcel(parcel_t *parcel, const delivery_config_t *config,
                            codec_t *codec) {
  char webhook[OUTBOX_NAME_SIZE] = "";
  if (!codec->reading)
    stpcpy(webhook, config->webhooks[parcel->webhook].name);
  codec_text(codec, webhook, sizeof(webhook));
  codec_text(codec, parcel->rule, sizeof(parcel->rule));
  codec_text(codec, parcel->subject, sizeof(parcel->subject));
  codec_u64(codec, &parcel->sequence);
  codec_doubles(codec, &parcel->allocation, 1);
  codec_text(codec, parcel->body, sizeof(parcel->body));
  if (codec->reading)
    parcel->webhook = webhook_named(config, webhook);
}

typedef struct {
  const delivery_config_t *config;
  codec_t *writer;
} encoding_t;

static void write_parcel(void *context, parcel_t *parcel) {
  const encoding_t *encoding = context;
  codec_bool(encoding->writer, &(bool){true});
  transfer_parcel(parcel, encoding->config, encoding->writer);
}

uint64_t outbox_encode(outbox_t *outbox, const delivery_config_t *config,
                       codec_t *writer) {
  encoding_t encoding = {config, writer};
  uint64_t sequence = outbox_snapshot(outbox, write_parcel, &encoding);
  codec_bool(writer, &(bool){false});
  codec_u64(writer, &sequence);
  return sequence;
}

static bool read_parcel(parcel_t *parcel, const delivery_config_t *config,
                        codec_t *reader) {
  bool follows = false;
  codec_bool(reader, &follows);
  if (follows)
    transfer_parcel(parcel, config, reader);
  return follows && !reader->failed;
}

static bool is_sound(const delivery_config_t *config, codec_t reader,
                     uint64_t *sequence) {
  parcel_t parcel = {0};
  uint64_t highest = 0;
  while (read_parcel(&parcel, config, &reader)) {
    if (!isfinite(parcel.allocation))
      return false;
    highest = parcel.sequence > highest ? parcel.sequence : highest;
  }
  codec_u64(&reader, sequence);
  return !reader.failed && reader.position == reader.size &&
         highest <= *sequence && *sequence <= MAX_SAVED_SEQUENCE;
}

static bool is_still_wanted(const delivery_config_t *config,
                            const parcel_t *parcel) {
  return parcel->webhook != DELIVERY_NO_WEBHOOK &&
         (config->rule_uses == NULL ||
          config->rule_uses(config->context, parcel->rule, parcel->webhook));
}

int outbox_decode(outbox_t *outbox, const delivery_config_t *config,
                  codec_t reader, size_t *left_out) {
  uint64_t sequence = 0;
  *left_out = 0;
  if (!is_sound(config, reader, &sequence))
    return -1;
  outbox_next_sequence(outbox, sequence);
  parcel_t parcel = {0};
  while (read_parcel(&parcel, config, &reader)) {
    if (!is_still_wanted(config, &parcel) || !outbox_put(outbox, &parcel))
      *left_out += parcel.body[0] != '\0';
    else if (config->on_grant != NULL)
      config->on_grant(config->context, parcel.rule, parcel.subject,
                       parcel.allocation);
  }
  return 0;
}
