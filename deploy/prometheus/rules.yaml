groups:
  - name: varsel-services
    rules:
      # A stopped replica may vanish from discovery, so these ask whether any is up.
      - alert: VarselIngestorDown
        expr: absent(up{job="varsel-ingestor"} == 1)
        for: 2m
        labels: {severity: critical}
        annotations:
          summary: No ingestor answers, so input waits in its topics. Read its log, and run varsel doctor.

      - alert: VarselScorerDown
        expr: absent(up{job="varsel-scorer"} == 1)
        for: 2m
        labels: {severity: critical}
        annotations:
          summary: No scorer answers, so no firm is rescored. Read its log, and run varsel doctor.

      - alert: VarselMonitorDown
        expr: absent(up{job="varsel-monitor"} == 1)
        for: 2m
        labels: {severity: critical}
        annotations:
          summary: No monitor answers, so nothing is recorded or delivered. Read its log, and run varsel doctor.

      - alert: VarselRestarting
        expr: changes(process_start_time_seconds{job=~"varsel-.+"}[30m]) >= 3
        labels: {severity: warning}
        annotations:
          summary: "{{ $labels.job }} at {{ $labels.instance }} keeps restarting. Its last log line says why."

  - name: varsel-stream
    rules:
      - alert: VarselLagging
        expr: sum by (service, topic) (varsel_lag) > 10000
        for: 15m
        labels: {severity: warning}
        annotations:
          summary: The {{ $labels.service }} is {{ $value }} records behind in {{ $labels.topic }}.

      - alert: VarselStalled
        expr: sum by (service, topic) (varsel_lag) > 0 unless sum by (service, topic) (rate(varsel_records_total[5m])) > 0
        for: 5m
        labels: {severity: critical}
        annotations:
          summary: The {{ $labels.service }} has records waiting in {{ $labels.topic }}, and reads none. Run varsel doctor.

      - alert: VarselSlow
        expr: histogram_quantile(0.99, sum by (service, le) (rate(varsel_latency_seconds_bucket[5m]))) > 5
        for: 15m
        labels: {severity: warning}
        annotations:
          summary: Over 1% of records take more than 5 seconds to get through the {{ $labels.service }}.

      # The floor keeps one bad record on a quiet day from being a high share.
      - alert: VarselRejecting
        expr: |
          sum(increase(varsel_rejects_total[15m])) >= 10
          unless sum(increase(varsel_rejects_total[15m])) <= 0.01 * sum(increase(varsel_records_total{service="ingestor"}[15m]))
        labels: {severity: warning}
        annotations:
          summary: Over 1% of the input is being rejected. See varsel rejects.

      - alert: VarselModelCacheMissing
        expr: sum(increase(varsel_model_cache_misses_total[15m])) > 0
        labels: {severity: info}
        annotations:
          summary: Scorers are reading the model from the database, as Redis is down, flushed or wrong.

  - name: varsel-model
    rules:
      - alert: VarselNoModel
        expr: max(up{job="varsel-monitor"}) == 1 unless max(varsel_model_version) > 0
        for: 1h
        labels: {severity: warning}
        annotations:
          summary: No model is live, so no firm is scored. See varsel status.

      - alert: VarselModelVersionsDiffer
        expr: max by (portfolio) (varsel_model_version{service="monitor"}) != min by (portfolio) (varsel_model_version{service="scorer"})
        for: 15m
        labels: {severity: warning}
        annotations:
          summary: Version {{ $value }} is live, but a scorer still uses another.

      - alert: VarselModelChanged
        expr: max by (portfolio) (varsel_model_version) != max by (portfolio) (varsel_model_version offset 1h)
        labels: {severity: info}
        annotations:
          summary: Version {{ $value }} went live in the last hour. See varsel status.

      - alert: VarselFindingOpen
        expr: max by (portfolio, kind) (varsel_findings_open) > 0
        labels: {severity: warning}
        annotations:
          summary: The live model has an open {{ $labels.kind }} finding. See varsel findings.

      - alert: VarselReviewFailing
        expr: max(varsel_review_failures) > 0
        for: 5m
        labels: {severity: warning}
        annotations:
          summary: The monitor can't finish a review, so the model goes untested. See varsel status.

      - alert: VarselFirmsUnscored
        expr: max by (portfolio) (varsel_firms_unscored) > 0
        for: 15m
        labels: {severity: warning}
        annotations:
          summary: Some firms have no PD, as portfolio {{ $labels.portfolio }} is unknown or has no model. See varsel status.

  - name: varsel-delivery
    rules:
      # Keep this above the longest gather_seconds.
      - alert: VarselDeliveryLate
        expr: max by (receiver) (varsel_delivery_oldest_seconds) > 900
        for: 5m
        labels: {severity: critical}
        annotations:
          summary: A notice to {{ $labels.receiver }} has waited over 15 minutes.

      - alert: VarselDeliveryRefused
        expr: max by (receiver) (varsel_delivery_refused) > 0
        labels: {severity: warning}
        annotations:
          summary: "{{ $labels.receiver }} has refused {{ $value }} notices, which are kept."
