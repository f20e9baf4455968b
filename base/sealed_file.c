#include "base/sealed_file.h"

#include "base/codec.h"

#include <errno.h>
#include <fcntl.h>
#include <libgen.h>
#include <limits.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>
#include <zlib.h>

static const char magic[8] = {'c', 'd', 'f', 'c', 's', 't', '\r', '\n'};

typedef struct {
  char magic[sizeof(magic)];
  uint64_t version;
  uint64_t size;     /* of the payload */
  uint64_t checksum; /* CRC-32 of the payload */
} header_t;

enum { HEADER_BYTES = 32 };

static void transfer_header(header_t *header, codec_t *codec) {
  codec_bytes(codec, header->magic, sizeof(header->magic));
  codec_u64(codec, &header->version);
  codec_u64(codec, &header->size);
  codec_u64(codec, &header->checksum);
}

static bool write_all(int file, const uint8_t *bytes, size_t size) {
  while (size > 0) {
    ssize_t written = write(file, bytes, size);
    if (written < 0 && errno == EINTR)
      continue;
    if (written < 0)
      return false;
    bytes += written;
    size -= (size_t)written;
  }
  return true;
}

/* Returns 0 or an errno. */
static int write_synced(const char *path, const void *payload, size_t size) {
  header_t header = {.version = STATE_FORMAT_VERSION,
                     .size = size,
                     .checksum = crc32_z(0, payload, size)};
  memcpy(header.magic, magic, sizeof(magic));
  uint8_t bytes[HEADER_BYTES];
  codec_t codec = {.output = bytes, .size = sizeof(bytes)};
  transfer_header(&header, &codec);

  int file = open(path, O_WRONLY | O_CREAT | O_TRUNC | O_CLOEXEC, 0644);
  if (file < 0)
    return errno;
  bool written = write_all(file, bytes, sizeof(bytes)) &&
                 write_all(file, payload, size) && fsync(file) == 0;
  int error = written ? 0 : errno;
  return close(file) != 0 && written ? errno : error;
}

/* Makes a rename last through a power cut. Overwrites `path`. */
static void sync_folder_of(char *path) {
  int folder = open(dirname(path), O_RDONLY | O_DIRECTORY | O_CLOEXEC);
  if (folder >= 0) {
    fsync(folder);
    close(folder);
  }
}

int sealed_file_write(const char *path, const void *payload, size_t size,
                      fault_t *fault) {
  char temporary[PATH_MAX];
  if (snprintf(temporary, sizeof(temporary), "%s.tmp", path) >= PATH_MAX)
    return FAULT(fault, "cannot write %s: the path is too long", path);
  int error = write_synced(temporary, payload, size);
  if (error == 0 && rename(temporary, path) != 0)
    error = errno;
  if (error != 0) {
    unlink(temporary);
    return FAULT(fault, "cannot write %s: %s", path, strerror(error));
  }
  sync_folder_of(temporary);
  return 0;
}

static int read_checked(FILE *file, uint8_t **payload, size_t *size,
                        fault_t *fault) {
  uint8_t bytes[HEADER_BYTES];
  header_t header = {0};
  codec_t codec = codec_reader(bytes, fread(bytes, 1, sizeof(bytes), file));
  transfer_header(&header, &codec);
  if (codec.failed || memcmp(header.magic, magic, sizeof(magic)) != 0 ||
      header.version == 0)
    return FAULT(fault, "it is not a state file");
  if (header.version > STATE_FORMAT_VERSION)
    return FAULT(fault, "it has format %llu, from a newer release",
                 (unsigned long long)header.version);
  struct stat status;
  if (fstat(fileno(file), &status) != 0 ||
      (uint64_t)status.st_size - HEADER_BYTES != header.size)
    return FAULT(fault, "it is damaged: its length is wrong");
  *size = (size_t)header.size;
  *payload = malloc(*size + 1);
  if (*payload == NULL)
    return FAULT(fault, "out of memory");
  if (fread(*payload, 1, *size, file) == *size &&
      crc32_z(0, *payload, *size) == header.checksum)
    return 0;
  free(*payload);
  *payload = NULL;
  return FAULT(fault, "it is damaged: its checksum is wrong");
}

sealed_status_t sealed_file_read(const char *path, uint8_t **payload,
                                 size_t *size, fault_t *fault) {
  FILE *file = fopen(path, "rbe");
  if (file == NULL) {
    int error = errno;
    fault_format(fault, "cannot read %s: %s", path, strerror(error));
    return error == ENOENT ? SEALED_MISSING : SEALED_UNUSABLE;
  }
  fault_t cause;
  int status = read_checked(file, payload, size, &cause);
  fclose(file);
  if (status == 0)
    return SEALED_OK;
  fault_format(fault, "cannot use %s: %s", path, cause.text);
  return SEALED_UNUSABLE;
}

int sealed_file_set_aside(const char *path, fault_t *fault) {
  char aside[PATH_MAX];
  unsigned number = 1;
  do {
    if (snprintf(aside, sizeof(aside), "%s.set-aside.%u", path, number++) >=
        PATH_MAX)
      return FAULT(fault, "cannot set %s aside: the path is too long", path);
  } while (access(aside, F_OK) == 0);
  if (rename(path, aside) != 0)
    return FAULT(fault, "cannot set %s aside: %s", path, strerror(errno));
  return 0;
}
