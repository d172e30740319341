# For a cluster from `tidemark up` with its default ports. From the repository's root:
#   prometheus --config.file=deploy/prometheus/prometheus.yaml --web.listen-address=127.0.0.1:9090
global: { scrape_interval: 5s, evaluation_interval: 5s }
rule_files: [../../helm/tidemark/files/alerts.yaml]
scrape_configs:
  - job_name: tidemark
    static_configs:
      - targets:
          [
            127.0.0.1:9100,
            127.0.0.1:9101,
            127.0.0.1:9102,
            127.0.0.1:9103,
            127.0.0.1:9104,
            127.0.0.1:9105,
            127.0.0.1:9106,
            127.0.0.1:9107,
          ]
