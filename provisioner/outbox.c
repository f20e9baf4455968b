#include "provisioner/outbox.h"

#include <math.h>
#include <pthread.h>
#include <stdlib.h>
#include <string.h>

#define HASH_NONFATAL_OOM 1
#include <uthash.h>
#include <utlist.h>

/* Seconds between two searches for retries that have fallen due. */
static const double RETRY_GRAIN = 0.1;

typedef struct subject subject_t;
typedef struct entry entry_t;

struct entry {
  subject_t *subject;
  entry_t *sibling;     /* the subject's entry under another rule */
  entry_t **queue;      /* the one that it is in, or NULL */
  entry_t *prev, *next; /* in that queue */
  char *body;           /* NULL once delivered */
  size_t webhook;
  uint64_t sequence;
  double allocation;
  size_t failures;
  double retry_at;
  bool is_taken; /* this action, or an older one, is under way */
  bool is_forgotten;
  char rule[];
};

struct subject {
  UT_hash_handle hh;
  entry_t *entries;
  char name[];
};

/* One webhook's undelivered actions. */
typedef struct {
  entry_t *ready;    /* in order of arrival */
  entry_t *retrying; /* not yet due */
  double search_at;  /* none of those is due much earlier */
} lane_t;

struct outbox {
  pthread_mutex_t lock;
  subject_t *subjects;
  size_t targets, max_targets;
  uint64_t sequence; /* the highest given out */
  uint64_t cleared;  /* the highest that may be sent */
  outbox_change_t change;
  delivery_stats_t stats;
  lane_t lanes[];
};

outbox_t *outbox_create(size_t max_targets, size_t webhook_count) {
  outbox_t *outbox =
      calloc(1, sizeof(*outbox) + webhook_count * sizeof(lane_t));
  if (outbox == NULL || pthread_mutex_init(&outbox->lock, NULL) != 0) {
    free(outbox);
    return NULL;
  }
  outbox->max_targets = max_targets;
  return outbox;
}

void outbox_destroy(outbox_t *outbox) {
  if (outbox == NULL)
    return;
  subject_t *subject = outbox->subjects;
  HASH_CLEAR(hh, outbox->subjects);
  for (subject_t *next; subject != NULL; subject = next) {
    next = subject->hh.next;
    for (entry_t *entry = subject->entries, *sibling; entry; entry = sibling) {
      sibling = entry->sibling;
      free(entry->body);
      free(entry);
    }
    free(subject);
  }
  pthread_mutex_destroy(&outbox->lock);
  free(outbox);
}

/* The static functions run under the lock. */

static void note_change(outbox_t *outbox, outbox_change_t change) {
  if (change > outbox->change)
    outbox->change = change;
}

/* An entry that is in the queue already keeps its place. */
static void move_to(entry_t *entry, entry_t **queue) {
  if (entry->queue == queue)
    return;
  if (entry->queue != NULL)
    DL_DELETE(*entry->queue, entry);
  entry->queue = queue;
  if (queue != NULL)
    DL_APPEND(*queue, entry);
}

static void requeue(outbox_t *outbox, entry_t *entry) {
  bool is_ready = entry->body != NULL && !entry->is_taken;
  move_to(entry, is_ready ? &outbox->lanes[entry->webhook].ready : NULL);
}

static subject_t *find_subject(outbox_t *outbox, const char *name) {
  subject_t *subject;
  HASH_FIND(hh, outbox->subjects, name, (unsigned)strlen(name), subject);
  return subject;
}

static entry_t *find_entry(outbox_t *outbox, const parcel_t *parcel) {
  subject_t *subject = find_subject(outbox, parcel->subject);
  entry_t *entry = subject != NULL ? subject->entries : NULL;
  while (entry != NULL && strcmp(entry->rule, parcel->rule) != 0)
    entry = entry->sibling;
  return entry;
}

static subject_t *add_subject(outbox_t *outbox, const char *name) {
  size_t length = strlen(name);
  subject_t *subject = calloc(1, sizeof(*subject) + length + 1);
  if (subject == NULL)
    return NULL;
  memcpy(subject->name, name, length + 1);
  HASH_ADD_KEYPTR(hh, outbox->subjects, subject->name, (unsigned)length,
                  subject);
  if (subject->hh.tbl != NULL)
    return subject;
  free(subject);
  return NULL;
}

static entry_t *add_entry(outbox_t *outbox, const parcel_t *parcel) {
  if (outbox->targets >= outbox->max_targets)
    return NULL;
  size_t size = strlen(parcel->rule) + 1;
  entry_t *entry = calloc(1, sizeof(*entry) + size);
  if (entry == NULL)
    return NULL;
  memcpy(entry->rule, parcel->rule, size);
  entry->subject = find_subject(outbox, parcel->subject);
  if (entry->subject == NULL)
    entry->subject = add_subject(outbox, parcel->subject);
  if (entry->subject == NULL) {
    free(entry);
    return NULL;
  }
  LL_PREPEND2(entry->subject->entries, entry, sibling);
  outbox->targets++;
  return entry;
}

static void drop_forgotten(outbox_t *outbox, subject_t *subject) {
  for (entry_t **link = &subject->entries; *link != NULL;) {
    entry_t *entry = *link;
    if (!entry->is_forgotten || entry->body != NULL || entry->is_taken) {
      link = &entry->sibling;
      continue;
    }
    *link = entry->sibling;
    free(entry);
    outbox->targets--;
    note_change(outbox, OUTBOX_CHANGED);
  }
  if (subject->entries == NULL) {
    HASH_DEL(outbox->subjects, subject);
    free(subject);
  }
}

/* Takes over `body`. */
static void set_body(outbox_t *outbox, entry_t *entry, char *body) {
  outbox->stats.pending += body != NULL;
  outbox->stats.pending -= entry->body != NULL;
  free(entry->body);
  entry->body = body;
  note_change(outbox, body != NULL ? OUTBOX_HAS_NEW_ACTIONS : OUTBOX_CHANGED);
}

static void fill_parcel(const entry_t *entry, parcel_t *parcel) {
  stpcpy(parcel->rule, entry->rule);
  stpcpy(parcel->subject, entry->subject->name);
  stpcpy(parcel->body, entry->body != NULL ? entry->body : "");
  parcel->webhook = entry->webhook;
  parcel->sequence = entry->sequence;
  parcel->allocation = entry->allocation;
  parcel->failures = entry->failures;
}

static void ready_due_retries(lane_t *lane, double now) {
  if (now < lane->search_at)
    return;
  double earliest = INFINITY;
  for (entry_t *entry = lane->retrying, *next; entry != NULL; entry = next) {
    next = entry->next;
    if (entry->retry_at <= now)
      move_to(entry, &lane->ready);
    else
      earliest = fmin(earliest, entry->retry_at);
  }
  lane->search_at = fmax(earliest, now + RETRY_GRAIN);
}

uint64_t outbox_next_sequence(outbox_t *outbox, uint64_t floor) {
  pthread_mutex_lock(&outbox->lock);
  uint64_t sequence = outbox->sequence < floor ? floor : outbox->sequence + 1;
  outbox->sequence = sequence;
  note_change(outbox, OUTBOX_CHANGED);
  pthread_mutex_unlock(&outbox->lock);
  return sequence;
}

bool outbox_put(outbox_t *outbox, const parcel_t *parcel) {
  char *body = NULL;
  if (parcel->body[0] != '\0' && (body = strdup(parcel->body)) == NULL)
    return false;
  pthread_mutex_lock(&outbox->lock);
  entry_t *entry = find_entry(outbox, parcel);
  if (entry == NULL)
    entry = add_entry(outbox, parcel);
  if (entry != NULL && entry->sequence <= parcel->sequence) {
    outbox->stats.replaced += entry->body != NULL && entry->queue != NULL;
    set_body(outbox, entry, body);
    entry->webhook = parcel->webhook;
    entry->sequence = parcel->sequence;
    entry->allocation = parcel->allocation;
    entry->failures = 0;
    entry->is_forgotten = false;
    requeue(outbox, entry);
  } else {
    free(body);
  }
  pthread_mutex_unlock(&outbox->lock);
  return entry != NULL;
}

void outbox_forget(outbox_t *outbox, const char *subject) {
  pthread_mutex_lock(&outbox->lock);
  subject_t *found = find_subject(outbox, subject);
  if (found != NULL) {
    for (entry_t *entry = found->entries; entry; entry = entry->sibling)
      entry->is_forgotten = true;
    drop_forgotten(outbox, found);
  }
  pthread_mutex_unlock(&outbox->lock);
}

delivery_stats_t outbox_stats(outbox_t *outbox) {
  pthread_mutex_lock(&outbox->lock);
  delivery_stats_t stats = outbox->stats;
  pthread_mutex_unlock(&outbox->lock);
  return stats;
}

bool outbox_take(outbox_t *outbox, size_t webhook, double now, parcel_t *parcel,
                 double *wake) {
  pthread_mutex_lock(&outbox->lock);
  lane_t *lane = &outbox->lanes[webhook];
  ready_due_retries(lane, now);
  entry_t *entry = lane->ready;
  while (entry != NULL && entry->sequence > outbox->cleared)
    entry = entry->next;
  if (entry != NULL) {
    entry->is_taken = true;
    move_to(entry, NULL);
    fill_parcel(entry, parcel);
  } else {
    *wake = fmin(*wake, lane->search_at);
  }
  pthread_mutex_unlock(&outbox->lock);
  return entry != NULL;
}

bool outbox_delivered(outbox_t *outbox, const parcel_t *parcel) {
  pthread_mutex_lock(&outbox->lock);
  entry_t *entry = find_entry(outbox, parcel);
  bool is_latest = entry->sequence == parcel->sequence;
  outbox->stats.delivered++;
  entry->is_taken = false;
  if (is_latest) {
    entry->allocation = parcel->allocation;
    set_body(outbox, entry, NULL);
  }
  requeue(outbox, entry);
  drop_forgotten(outbox, entry->subject);
  pthread_mutex_unlock(&outbox->lock);
  return is_latest;
}

void outbox_failed(outbox_t *outbox, const parcel_t *parcel, double retry_at) {
  pthread_mutex_lock(&outbox->lock);
  entry_t *entry = find_entry(outbox, parcel);
  outbox->stats.failures++;
  entry->is_taken = false;
  if (entry->sequence == parcel->sequence) {
    lane_t *lane = &outbox->lanes[entry->webhook];
    entry->failures++;
    entry->retry_at = retry_at;
    lane->search_at = fmin(lane->search_at, retry_at);
    move_to(entry, &lane->retrying);
  } else {
    outbox->stats.replaced++;
    requeue(outbox, entry);
  }
  pthread_mutex_unlock(&outbox->lock);
}

outbox_change_t outbox_change(outbox_t *outbox) {
  pthread_mutex_lock(&outbox->lock);
  outbox_change_t change = outbox->change;
  pthread_mutex_unlock(&outbox->lock);
  return change;
}

uint64_t outbox_snapshot(outbox_t *outbox,
                         void (*visit)(void *context, parcel_t *parcel),
                         void *context) {
  parcel_t parcel;
  pthread_mutex_lock(&outbox->lock);
  for (subject_t *subject = outbox->subjects; visit != NULL && subject != NULL;
       subject = subject->hh.next)
    for (entry_t *entry = subject->entries; entry; entry = entry->sibling) {
      fill_parcel(entry, &parcel);
      visit(context, &parcel);
    }
  outbox->change = OUTBOX_UNCHANGED;
  uint64_t sequence = outbox->sequence;
  pthread_mutex_unlock(&outbox->lock);
  return sequence;
}

void outbox_clear_up_to(outbox_t *outbox, uint64_t sequence) {
  pthread_mutex_lock(&outbox->lock);
  outbox->cleared = sequence;
  pthread_mutex_unlock(&outbox->lock);
}
