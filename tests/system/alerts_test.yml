# For `promtool test rules`; test_dashboards.py runs it.
rule_files:
  - ../../conf/prometheus/alerts.yml
evaluation_interval: 5m

tests:
  - name: only what is forecast past nine tenths of the capacity
    interval: 5m
    input_series:
      - {series: 'collectd_memory{instance="db", memory="used"}', values: 50x9}
      - {series: 'collectd_memory{instance="db", memory="free"}', values: 50x9}
      - {series: 'collectd_cpu_total{instance="db", cpu="0", type="idle"}', values: 0+1x9}
      - {series: 'collectd_cpu_total{instance="db", cpu="1", type="idle"}', values: 0+1x9}
      - {series: 'collectd_forecast_gauge{instance="db", forecast="cpu", type="ahead_3600"}', values: 1.5x9}
      - {series: 'collectd_forecast_gauge{instance="db", forecast="memory", type="ahead_300"}', values: 51x9}
      - {series: 'collectd_forecast_gauge{instance="db", forecast="memory", type="ahead_3600"}', values: 60x3 95x5}
    alert_rule_test:
      - {alertname: ResourceForecastToRunOut, eval_time: 25m}
      - alertname: ResourceForecastToRunOut
        eval_time: 30m
        exp_alerts:
          - exp_labels: {instance: db, forecast: memory, severity: warning}
            exp_annotations: {summary: db is forecast to use 95% of its memory}

  - name: one early violation is no alarm, and a run of them is
    interval: 5m
    input_series:
      - {series: 'collectd_forecast_gauge{instance="web", forecast="cpu", type="allocation"}', values: 2x249}
      - {series: 'collectd_forecast_gauge{instance="web", forecast="cpu", type="actual"}', values: 1 3 2x197 3x8 1x40}
    alert_rule_test:
      - {alertname: SLABudgetSpent, eval_time: 1h}
      - {alertname: SLABudgetBurningFast, eval_time: 15m}
      - {alertname: SLABudgetSpent, eval_time: 16h}
      - alertname: SLABudgetBurningFast
        eval_time: 17h20m
        exp_alerts:
          - exp_labels: {instance: web, forecast: cpu, severity: critical}
            exp_annotations: {summary: web wanted more cpu than it had for 69.23% of the last hour}
      - {alertname: SLABudgetBurningFast, eval_time: 17h25m}
      - alertname: SLABudgetSpent
        eval_time: 20h45m
        exp_alerts:
          - exp_labels: {instance: web, forecast: cpu, severity: warning}
            exp_annotations: {summary: web has spent 400% of a week's SLA budget for cpu}
