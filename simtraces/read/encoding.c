#include "simtraces/read/encoding.h"

#include "base/util.h"

#include <errno.h>
#include <iconv.h>
#include <stdint.h>
#include <stdlib.h>
#include <string.h>

enum {
  PROBE_BYTES = 1024, /* looked at to tell text from other data */
  CHUNK_BYTES = 4096,
};

typedef struct {
  const char *bytes;
  size_t length;
  const char *name;
} signature_t;

static const signature_t order_marks[] = {{"\xef\xbb\xbf", 3, "UTF-8"},
                                          {"\xff\xfe\0\0", 4, "UTF-32LE"},
                                          {"\0\0\xfe\xff", 4, "UTF-32BE"},
                                          {"\xff\xfe", 2, "UTF-16LE"},
                                          {"\xfe\xff", 2, "UTF-16BE"}};

static const signature_t containers[] = {
    {"PK\3\4", 4, "a ZIP archive or a workbook; unpack it, or save it as CSV"},
    {"\xd0\xcf\x11\xe0", 4, "an Excel workbook; save it as CSV"},
    {"PAR1", 4, "a Parquet file; save it as CSV"},
    {"BZh9", 4, "compressed with bzip2; pipe it in through bzcat"},
    {"\xfd\x37zXZ", 5, "compressed with xz; pipe it in through xzcat"},
    {"\x28\xb5\x2f\xfd", 4,
     "compressed with zstd; pipe it in through zstdcat"}};

static const signature_t *
find_signature(const bytes_t *bytes, const signature_t *list, size_t count) {
  for (size_t i = 0; i < count; i++)
    if (bytes->size >= list[i].length &&
        memcmp(bytes->data, list[i].bytes, list[i].length) == 0)
      return &list[i];
  return NULL;
}

/* Digits and Latin letters in UTF-16 have a zero in every other byte. */
static const char *guess_utf16(const bytes_t *bytes) {
  size_t pairs = min_size(bytes->size, PROBE_BYTES) / 2, little = 0, big = 0;
  for (const char *pair = bytes->data; pair < bytes->data + 2 * pairs;
       pair += 2) {
    little += pair[0] != 0 && pair[1] == 0;
    big += pair[0] == 0 && pair[1] != 0;
  }
  return 4 * little > 3 * pairs ? "UTF-16LE"
         : 4 * big > 3 * pairs  ? "UTF-16BE"
                                : NULL;
}

static bool is_binary(const bytes_t *bytes) {
  size_t size = min_size(bytes->size, PROBE_BYTES), controls = 0;
  for (size_t i = 0; i < size; i++)
    controls +=
        (unsigned char)bytes->data[i] < ' ' &&
        strchr("\t\n\r\f\033", bytes->data[i] + !bytes->data[i]) == NULL;
  return controls > 2 && controls * 20 > size;
}

static bool is_ascii(const bytes_t *bytes) {
  unsigned char bits = 0;
  for (size_t i = 0; i < bytes->size; i++)
    bits |= (unsigned char)bytes->data[i];
  return bits < 0x80;
}

static bool open_converter(const char *encoding, iconv_t *converter) {
  *converter = iconv_open("UTF-8", encoding);
  return (intptr_t)*converter != -1;
}

bool encoding_is_known(const char *name) {
  iconv_t converter;
  return open_converter(name, &converter) && iconv_close(converter) == 0;
}

/* Writes to `text` unless its data is NULL, and sets its size. A byte that is
 * no character becomes '?'. Returns the line of the first such, or 0. */
static size_t run_converter(iconv_t converter, const bytes_t *bytes,
                            bytes_t *text) {
  char *input = bytes->data;
  size_t left = bytes->size, line = 1, bad_line = 0;
  iconv(converter, NULL, NULL, NULL, NULL);
  for (text->size = 0; left > 0;) {
    char chunk[CHUNK_BYTES + 1], *output = chunk;
    size_t room = CHUNK_BYTES;
    bool is_bad =
        iconv(converter, &input, &left, &output, &room) == (size_t)-1 &&
        errno != E2BIG;
    for (const char *letter = chunk; letter < output; letter++)
      line += *letter == '\n';
    if (is_bad) {
      bad_line = bad_line > 0 ? bad_line : line;
      *output++ = '?';
      input++;
      left--;
    }
    if (text->data != NULL)
      memcpy(text->data + text->size, chunk, (size_t)(output - chunk));
    text->size += (size_t)(output - chunk);
  }
  return bad_line;
}

/* Sets *bad_line, and converts unless that is set and `is_strict`. */
static int convert(recording_t *recording, bytes_t *bytes, const char *encoding,
                   bool is_strict, size_t *bad_line) {
  iconv_t converter;
  if (!open_converter(encoding, &converter))
    return recording_fail(recording, 0, "iconv cannot read %s", encoding);
  bytes_t text = {0};
  *bad_line = run_converter(converter, bytes, &text);
  bool is_wanted = *bad_line == 0 ? strcmp(encoding, "UTF-8") != 0 : !is_strict;
  if (is_wanted && (text.data = calloc(text.size + 1, 1)) != NULL) {
    run_converter(converter, bytes, &text);
    free(bytes->data);
    *bytes = text;
  }
  iconv_close(converter);
  return is_wanted && text.data == NULL ? recording_no_memory(recording) : 0;
}

static int convert_declared(recording_t *recording, bytes_t *bytes,
                            const char *encoding) {
  size_t bad_line = 0;
  if (convert(recording, bytes, encoding, true, &bad_line) != 0)
    return -1;
  if (bad_line > 0)
    return recording_fail(recording, bad_line, "expected text in %s", encoding);
  recording_note(recording, "encoding: %s", encoding);
  return 0;
}

/* A wrong guess can spoil a name but no number, so it is worth only a warning.
 */
static int convert_undeclared(recording_t *recording, bytes_t *bytes) {
  size_t bad_line = 0;
  if (is_ascii(bytes))
    return 0;
  if (convert(recording, bytes, "UTF-8", true, &bad_line) != 0)
    return -1;
  if (bad_line == 0)
    return 0;
  recording_warn(recording,
                 "line %zu is not UTF-8, so the encoding is taken for "
                 "Windows-1252; name another with --encoding",
                 bad_line);
  return convert(recording, bytes, "WINDOWS-1252", false, &bad_line);
}

/* Also turns each NUL into a space, and drops the DOS end-of-file mark. */
static void unify_line_ends(bytes_t *bytes) {
  char *data = bytes->data;
  if (bytes->size > 0 && data[bytes->size - 1] == '\032')
    data[--bytes->size] = '\0';
  size_t kept = strcspn(data, "\r");
  for (size_t i = kept; i < bytes->size; i++) {
    if (data[i] == '\r' && data[i + 1] == '\n')
      continue;
    data[kept++] = (char)(data[i] == '\r'   ? '\n'
                          : data[i] == '\0' ? ' '
                                            : data[i]);
  }
  data[bytes->size = kept] = '\0';
}

int encoding_decode(recording_t *recording, bytes_t *bytes) {
  const signature_t *found =
      find_signature(bytes, containers, COUNT_OF(containers));
  if (found != NULL)
    return recording_fail(recording, 0, "it is %s", found->name);
  const char *encoding = recording->options->encoding;
  found = find_signature(bytes, order_marks, COUNT_OF(order_marks));
  if (found != NULL) {
    bytes->size -= found->length;
    memmove(bytes->data, bytes->data + found->length, bytes->size + 1);
    encoding = strcmp(found->name, "UTF-8") == 0 ? NULL : found->name;
  } else if (encoding == NULL) {
    encoding = guess_utf16(bytes);
  }
  if (encoding == NULL && is_binary(bytes))
    return recording_fail(recording, 0, "it is neither text nor an RRD");
  int status = encoding != NULL ? convert_declared(recording, bytes, encoding)
                                : convert_undeclared(recording, bytes);
  if (status == 0)
    unify_line_ends(bytes);
  return status;
}
