#include "plugin/measures.h"

#include "base/util.h"

void measures_visit(service_t *service,
                    void (*visit)(void *context, const measure_t *measure),
                    void *context) {
  const totals_t *totals = &service->totals;
  queue_stats_t samples = queue_stats(service->samples);
  queue_stats_t reports = queue_stats(service->reports);
  queue_stats_t notifications = queue_stats(service->notifications);
  delivery_stats_t delivery = delivery_stats(service->delivery);
  const measure_t measures[] = {
      {MEASURE_COUNT, "hosts", totals->hosts},
      {MEASURE_QUEUE, "samples", samples.length},
      {MEASURE_QUEUE, "forecasts", reports.length},
      {MEASURE_QUEUE, "notifications", notifications.length},
      {MEASURE_QUEUE, "warm_start", queue_stats(service->cold_hosts).length},
      {MEASURE_QUEUE, "actions", delivery.pending},
      {MEASURE_TOTAL, "samples_taken", totals->samples[SAMPLE_TAKEN]},
      {MEASURE_TOTAL, "samples_invalid", totals->samples[SAMPLE_INVALID]},
      {MEASURE_TOTAL, "samples_late", totals->samples[SAMPLE_LATE]},
      {MEASURE_TOTAL, "samples_ahead", totals->samples[SAMPLE_AHEAD]},
      {MEASURE_TOTAL, "samples_refused",
       totals->samples[SAMPLE_OVERFLOW] + totals->refused},
      {MEASURE_TOTAL, "samples_dropped", samples.dropped},
      {MEASURE_TOTAL, "forecasts_dropped", reports.dropped},
      {MEASURE_TOTAL, "notifications_dropped", notifications.dropped},
      {MEASURE_TOTAL, "actions_delivered", delivery.delivered},
      {MEASURE_TOTAL, "actions_replaced", delivery.replaced},
      {MEASURE_TOTAL, "actions_dropped", delivery.dropped},
      {MEASURE_TOTAL, "webhook_failures", delivery.failures},
      {MEASURE_TOTAL, "save_failures", totals->save_failures},
      {MEASURE_MILLISECONDS, "engine", totals->engine_microseconds / 1000},
      {MEASURE_MILLISECONDS, "training", totals->training_microseconds / 1000},
  };
  for (size_t i = 0; i < COUNT_OF(measures); i++)
    visit(context, &measures[i]);
}
