global:
  scrape_interval: 15s
  evaluation_interval: 15s

rule_files:
  - rules.yaml

# The rules and the dashboard know the services by these job names. A Compose service's name resolves to all its replicas.
scrape_configs:
  - job_name: varsel-ingestor
    dns_sd_configs:
      - {names: [ingestor], type: A, port: 8081}
  - job_name: varsel-scorer
    dns_sd_configs:
      - {names: [scorer], type: A, port: 8082}
  - job_name: varsel-monitor
    dns_sd_configs:
      - {names: [monitor], type: A, port: 8080}
