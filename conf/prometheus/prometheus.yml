rule_files:
  - alerts.yml

scrape_configs:
  - job_name: collectd
    # Keeps collectd's host names in the label `instance`.
    honor_labels: true
    # Only the latest step is exposed, so keep this well under the plugin's Step.
    scrape_interval: 1m
    static_configs:
      - targets: ["127.0.0.1:9103"]
