groups:
  - name: collectd-forecast
    rules:
      # The share of steps that may be violated: MaxViolations / 100.
      - record: collectd_forecast:sla
        expr: vector(0.01)

      # A step's value arrives after its time stamp, so the default of five
      # minutes back is too little.
      - record: collectd_forecast:latest
        expr: last_over_time(collectd_forecast_gauge{type=~"actual|allocation|ahead_.*"}[10m])

      - record: collectd_forecast:violated
        expr: |
          collectd_forecast:latest{type="actual"}
            > bool ignoring (type) collectd_forecast:latest{type="allocation"}

      # What a host has, from the memory plugin and the cpu plugin's defaults.
      # Record more under this name to be warned of other resources.
      - record: collectd_forecast:capacity
        expr: sum by (instance) (last_over_time(collectd_memory[10m]))
        labels:
          forecast: memory
      - record: collectd_forecast:capacity
        expr: count by (instance) (last_over_time(collectd_cpu_total{type="idle"}[10m]))
        labels:
          forecast: cpu

      - alert: ResourceForecastToRunOut
        expr: |
          max by (instance, forecast) (collectd_forecast:latest{type=~"ahead_.*"})
            / collectd_forecast:capacity > 0.9
        for: 10m
        labels:
          severity: warning
        annotations:
          summary: >-
            {{ $labels.instance }} is forecast to use {{ $value | humanizePercentage }}
            of its {{ $labels.forecast }}

      # Not before half a day is known, since one early step is a large share.
      - alert: SLABudgetSpent
        expr: |
          avg_over_time(collectd_forecast:violated[7d]) / scalar(collectd_forecast:sla) > 1
            and last_over_time(collectd_forecast:violated[7d] offset 12h)
            and collectd_forecast:violated
        labels:
          severity: warning
        annotations:
          summary: >-
            {{ $labels.instance }} has spent {{ $value | humanizePercentage }}
            of a week's SLA budget for {{ $labels.forecast }}

      # At this pace a week's budget lasts under seven hours.
      - alert: SLABudgetBurningFast
        expr: |
          avg_over_time(collectd_forecast:violated[1h]) > 25 * scalar(collectd_forecast:sla)
            and collectd_forecast:violated == 1
        for: 10m
        labels:
          severity: critical
        annotations:
          summary: >-
            {{ $labels.instance }} wanted more {{ $labels.forecast }} than it had
            for {{ $value | humanizePercentage }} of the last hour
