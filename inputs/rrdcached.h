/* Has rrdcached write out what it holds for a file. librrd's own client is one
 * connection for the whole process, without a timeout, and collectd's rrdcached
 * plugin sends its updates through it. */
#ifndef INPUTS_RRDCACHED_H
#define INPUTS_RRDCACHED_H

#include "base/fault.h"

/* `address` is unix:PATH, /PATH, HOST, HOST:PORT or [HOST]:PORT. Returns a
 * socket for the caller to close, or -1. */
int rrdcached_connect(const char *address, fault_t *fault);

/* Waits until the file is written, or for a few seconds. After a failure the
 * socket is of no more use. */
int rrdcached_flush(int connection, const char *path, fault_t *fault);

#endif
