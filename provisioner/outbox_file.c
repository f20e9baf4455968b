#include "provisioner/outbox_file.h"

#include "base/sealed_file.h"
#include "base/util.h"
#include "provisioner/delivery_log.h"
#include "provisioner/outbox_format.h"

#include <math.h>
#include <stdlib.h>

/* Each save writes the whole outbox, so the pause between two grows with it. */
static const double BYTES_PER_SECOND = 500e3;
static const double MIN_PAUSE = 0.05, MAX_PAUSE = 5; /* seconds */

/* A change that holds up no action waits this many pauses. Losing it means only
 * that an action is sent once more. */
static const double PATIENCE = 20;

static int restore(const outbox_file_t *file, fault_t *fault) {
  uint8_t *bytes;
  size_t size, left_out;
  sealed_status_t found = sealed_file_read(file->path, &bytes, &size, fault);
  if (found != SEALED_OK)
    return found == SEALED_MISSING ? 0 : -1;
  int status = outbox_decode(file->outbox, file->config,
                             codec_reader(bytes, size), &left_out);
  free(bytes);
  if (status != 0)
    return FAULT(fault, "cannot use %s: it is not an outbox", file->path);
  if (left_out > 0)
    DELIVERY_LOG(file->config, true,
                 "dropped %zu undelivered actions from %s: their rule or "
                 "webhook has changed, or there are too many targets",
                 left_out, file->path);
  return 0;
}

outbox_file_t outbox_file_load(const delivery_config_t *config,
                               outbox_t *outbox) {
  outbox_file_t file = {
      .config = config, .outbox = outbox, .path = config->outbox_path};
  fault_t fault, refusal;
  if (file.path == NULL || restore(&file, &fault) == 0)
    return file;
  if (sealed_file_set_aside(file.path, &refusal) == 0) {
    DELIVERY_LOG(config, true, "%s; it is set aside", fault.text);
  } else {
    DELIVERY_LOG(config, true, "%s; %s; undelivered actions will not be saved",
                 fault.text, refusal.text);
    file.path = NULL;
  }
  return file;
}

double outbox_file_due(const outbox_file_t *file) {
  outbox_change_t change = outbox_change(file->outbox);
  if (change == OUTBOX_HAS_NEW_ACTIONS)
    return file->saved_at + file->pause;
  return change == OUTBOX_CHANGED || file->failing
             ? file->saved_at + PATIENCE * file->pause
             : INFINITY;
}

static uint64_t write_snapshot(outbox_file_t *file) {
  codec_t writer = codec_writer();
  uint64_t sequence = outbox_encode(file->outbox, file->config, &writer);
  fault_t fault;
  int status = writer.failed
                   ? FAULT(&fault, "cannot write %s: out of memory", file->path)
                   : sealed_file_write(file->path, writer.output,
                                       writer.position, &fault);
  free(writer.output);
  if (status != 0 && !file->failing)
    DELIVERY_LOG(file->config, true,
                 "%s; actions are still sent, but would not outlast a restart",
                 fault.text);
  if (status == 0 && file->failing)
    DELIVERY_LOG(file->config, false, "%s can be written again", file->path);
  file->failing = status != 0;
  file->pause =
      clamp((double)writer.position / BYTES_PER_SECOND, MIN_PAUSE, MAX_PAUSE);
  return sequence;
}

void outbox_file_save(outbox_file_t *file, double now) {
  file->saved_at = now;
  outbox_clear_up_to(file->outbox,
                     file->path != NULL
                         ? write_snapshot(file)
                         : outbox_snapshot(file->outbox, NULL, NULL));
}
