/* The statistics that tell how a trace can be forecast. */
#ifndef SIMTRACES_PORTRAIT_H
#define SIMTRACES_PORTRAIT_H

#include "algorithms/adf.h"
#include "algorithms/model.h"
#include "simtraces/trace.h"

typedef struct {
  size_t known; /* steps that are not gaps */
  double mean, least, most;
  double capacity; /* the largest; NaN if it is not known */
} column_summary_t;

column_summary_t portrait_summarise(const trace_t *trace,
                                    const trace_column_t *column);

enum {
  PORTRAIT_MAX_COLUMNS = MODEL_MAX_PEERS + 1,
  PORTRAIT_MAX_LAGS = 10,
  PORTRAIT_MAX_STEPS = 50000, /* the latest; older ones are not looked at */
};

typedef struct {
  /* The trace's first columns, and the target in any case. */
  const trace_column_t *columns[PORTRAIT_MAX_COLUMNS];
  size_t column_count;
  double *spearman; /* column_count squared; NaN beside a constant column */

  /* What RCorrPolicy gives a model of the target, the strongest first. */
  const char *inputs[MODEL_MAX_PEERS];
  size_t input_count;

  size_t lags[PORTRAIT_MAX_LAGS]; /* steps */
  double autocorrelations[PORTRAIT_MAX_LAGS];
  size_t lag_count;

  bool has_adf;
  adf_t adf;
  fault_t why_no_adf;
} portrait_t;

/* The last two tests take a gap for the value before it. Fails only for lack of
 * memory. The caller frees `spearman` in any case. */
int portrait_draw(const trace_t *trace, const trace_column_t *target,
                  portrait_t *portrait);

#endif
