ACLOCAL_AMFLAGS = -I m4

# collectd's config.h claims the PACKAGE_ names, so none of autoconf's are used.
DEFS = -D_GNU_SOURCE -DFORECAST_VERSION='"$(VERSION)"'
AM_CPPFLAGS = -I$(srcdir) $(CORE_CFLAGS)
MATH_CFLAGS = -fno-math-errno -fno-trapping-math
AM_CFLAGS = -std=c11 -pthread $(MATH_CFLAGS) \
	-Wall -Wextra -Wconversion -Wshadow -Wstrict-prototypes $(WERROR)

# What the plugin and the command share.
noinst_LTLIBRARIES = libforecast.la
libforecast_la_SOURCES =
libforecast_la_LIBADD = $(CORE_LIBS) -lm

# What only the command needs.
noinst_LTLIBRARIES += libsimtraces.la
libsimtraces_la_SOURCES =
libsimtraces_la_LIBADD = libforecast.la -lcsv

bin_PROGRAMS = collectd-forecast
collectd_forecast_SOURCES =
collectd_forecast_LDADD = libsimtraces.la

plugin_LTLIBRARIES =
check_PROGRAMS =
for_tests =
for_benchmarks =
EXTRA_PROGRAMS =
EXTRA_DIST = LICENSE README.md docs run
CLEANFILES =

if HAVE_CHECK
check_PROGRAMS += unit-tests
TESTS = unit-tests
endif
unit_tests_SOURCES =
unit_tests_CPPFLAGS = $(AM_CPPFLAGS) $(CHECK_CFLAGS) \
	-DSOURCE_DIR='"$(abs_srcdir)"'
unit_tests_CFLAGS = -std=c11 -pthread -Wall -Wextra $(WERROR)
unit_tests_LDADD = libsimtraces.la $(CHECK_LIBS)

include mk/core.am
include mk/shallow.am
include mk/deep.am
include mk/readers.am
include mk/simulator.am
include mk/plugin.am
include mk/delivery.am
include mk/product.am

# Helpers of the system tests and benchmarks, built only on request.
test-programs: $(for_tests)
bench-programs: $(for_benchmarks)
.PHONY: test-programs bench-programs
EXTRA_DIST += tests/unit/state
