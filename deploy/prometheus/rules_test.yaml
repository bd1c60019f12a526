# promtool test rules rules_test.yaml
rule_files: [rules.yaml]
evaluation_interval: 1m

tests:
  - name: a service is down once its last replica has failed or vanished
    interval: 1m
    input_series:
      - {series: 'up{job="varsel-ingestor", instance="a"}', values: 1x5 stale}
      - {series: 'up{job="varsel-scorer", instance="a"}', values: 0x20}
      - {series: 'up{job="varsel-scorer", instance="b"}', values: 1x10 0x10}
      - {series: 'up{job="varsel-monitor", instance="a"}', values: 1x5 0 1x5 0x10}
    alert_rule_test:
      - {eval_time: 5m, alertname: VarselIngestorDown, exp_alerts: []}
      - eval_time: 9m
        alertname: VarselIngestorDown
        exp_alerts:
          - exp_labels: {severity: critical}
            exp_annotations: {summary: "No ingestor answers, so input waits in its topics. Read its log, and run varsel doctor."}
      - {eval_time: 9m, alertname: VarselScorerDown, exp_alerts: []}
      - eval_time: 14m
        alertname: VarselScorerDown
        exp_alerts:
          - exp_labels: {severity: critical}
            exp_annotations: {summary: "No scorer answers, so no firm is rescored. Read its log, and run varsel doctor."}
      - {eval_time: 6m, alertname: VarselMonitorDown, exp_alerts: []}
      - eval_time: 16m
        alertname: VarselMonitorDown
        exp_alerts:
          - exp_labels: {severity: critical}
            exp_annotations: {summary: "No monitor answers, so nothing is recorded or delivered. Read its log, and run varsel doctor."}

  - name: two restarts may be upgrades, and other programs' are not ours
    interval: 1m
    input_series:
      - {series: 'process_start_time_seconds{job="varsel-scorer", instance="a"}', values: 1x4 2x4 3x4 4x4}
      - {series: 'process_start_time_seconds{job="node", instance="a"}', values: 1+1x20}
    alert_rule_test:
      - {eval_time: 12m, alertname: VarselRestarting, exp_alerts: []}
      - eval_time: 16m
        alertname: VarselRestarting
        exp_alerts:
          - exp_labels: {severity: warning, job: varsel-scorer, instance: a}
            exp_annotations: {summary: "varsel-scorer at a keeps restarting. Its last log line says why."}

  - name: lag adds up over partitions, and a burst passes
    interval: 1m
    input_series:
      - {series: 'varsel_lag{service="scorer", topic="events", partition="0"}', values: 6000x20}
      - {series: 'varsel_lag{service="scorer", topic="events", partition="1"}', values: 6000x20}
      - {series: 'varsel_lag{service="ingestor", topic="firms", partition="0"}', values: 90000x10 0x10}
    alert_rule_test:
      - {eval_time: 10m, alertname: VarselLagging, exp_alerts: []}
      - eval_time: 16m
        alertname: VarselLagging
        exp_alerts:
          - exp_labels: {severity: warning, service: scorer, topic: events}
            exp_annotations: {summary: "The scorer is 12000 records behind in events."}

  - name: a stall is lag without reading, which an idle topic isn't
    interval: 1m
    input_series:
      - {series: 'varsel_lag{service="scorer", topic="events"}', values: 50x30}
      - {series: 'varsel_records_total{service="scorer", topic="events"}', values: 0+10x10 100x20}
      - {series: 'varsel_lag{service="ingestor", topic="macro"}', values: 0x30}
      - {series: 'varsel_records_total{service="ingestor", topic="macro"}', values: 7x30}
    alert_rule_test:
      - {eval_time: 12m, alertname: VarselStalled, exp_alerts: []}
      - eval_time: 22m
        alertname: VarselStalled
        exp_alerts:
          - exp_labels: {severity: critical, service: scorer, topic: events}
            exp_annotations: {summary: "The scorer has records waiting in events, and reads none. Run varsel doctor."}

  - name: slow is over one record in a hundred
    interval: 1m
    input_series:
      - {series: 'varsel_latency_seconds_bucket{service="scorer", le="5"}', values: 0+900x20}
      - {series: 'varsel_latency_seconds_bucket{service="scorer", le="10"}', values: 0+1000x20}
      - {series: 'varsel_latency_seconds_bucket{service="scorer", le="+Inf"}', values: 0+1000x20}
      - {series: 'varsel_latency_seconds_bucket{service="ingestor", le="5"}', values: 0+995x20}
      - {series: 'varsel_latency_seconds_bucket{service="ingestor", le="10"}', values: 0+1000x20}
      - {series: 'varsel_latency_seconds_bucket{service="ingestor", le="+Inf"}', values: 0+1000x20}
    alert_rule_test:
      - {eval_time: 10m, alertname: VarselSlow, exp_alerts: []}
      - eval_time: 18m
        alertname: VarselSlow
        exp_alerts:
          - exp_labels: {severity: warning, service: scorer}
            exp_annotations: {summary: "Over 1% of records take more than 5 seconds to get through the scorer."}

  - name: rejects count as a share of the input
    interval: 1m
    input_series:
      - {series: 'varsel_records_total{service="ingestor"}', values: 0+1000x40}
      - {series: 'varsel_records_total{service="scorer"}', values: 0+90000x40}
      - {series: 'varsel_rejects_total', values: 0+5x20 150+50x19}
    alert_rule_test:
      - {eval_time: 20m, alertname: VarselRejecting, exp_alerts: []}
      - eval_time: 35m
        alertname: VarselRejecting
        exp_alerts:
          - exp_labels: {severity: warning}
            exp_annotations: {summary: "Over 1% of the input is being rejected. See varsel rejects."}

  - name: with no valid input, a few rejects pass and many don't
    interval: 1m
    input_series:
      - {series: 'varsel_rejects_total', values: 0x5 3x15 30+30x10}
    alert_rule_test:
      - {eval_time: 15m, alertname: VarselRejecting, exp_alerts: []}
      - eval_time: 25m
        alertname: VarselRejecting
        exp_alerts:
          - exp_labels: {severity: warning}
            exp_annotations: {summary: "Over 1% of the input is being rejected. See varsel rejects."}

  - name: a cache miss is told of for a while
    interval: 1m
    input_series:
      - {series: 'varsel_model_cache_misses_total', values: 0x5 4x30}
    alert_rule_test:
      - {eval_time: 5m, alertname: VarselModelCacheMissing, exp_alerts: []}
      - eval_time: 8m
        alertname: VarselModelCacheMissing
        exp_alerts:
          - exp_labels: {severity: info}
            exp_annotations: {summary: "Scorers are reading the model from the database, as Redis is down, flushed or wrong."}
      - {eval_time: 30m, alertname: VarselModelCacheMissing, exp_alerts: []}

  - name: a monitor has an hour to get a model
    interval: 1m
    input_series:
      - {series: 'up{job="varsel-monitor"}', values: 1x90}
      - {series: 'varsel_model_version{service="monitor"}', values: _x70 1x20}
    alert_rule_test:
      - {eval_time: 50m, alertname: VarselNoModel, exp_alerts: []}
      - eval_time: 65m
        alertname: VarselNoModel
        exp_alerts:
          - exp_labels: {severity: warning}
            exp_annotations: {summary: "No model is live, so no firm is scored. See varsel status."}
      - {eval_time: 75m, alertname: VarselNoModel, exp_alerts: []}

  - name: a new version is told of, and so is a scorer that is slow to take it
    interval: 1m
    input_series:
      - {series: 'varsel_model_version{service="monitor"}', values: 1x69 2x80}
      - {series: 'varsel_model_version{service="scorer", instance="a"}', values: 1x69 2x80}
      - {series: 'varsel_model_version{service="scorer", instance="b"}', values: 1x99 2x50}
    alert_rule_test:
      - {eval_time: 65m, alertname: VarselModelChanged, exp_alerts: []}
      - eval_time: 75m
        alertname: VarselModelChanged
        exp_alerts:
          - exp_labels: {severity: info}
            exp_annotations: {summary: "Version 2 went live in the last hour. See varsel status."}
      - {eval_time: 140m, alertname: VarselModelChanged, exp_alerts: []}
      - {eval_time: 75m, alertname: VarselModelVersionsDiffer, exp_alerts: []}
      - eval_time: 90m
        alertname: VarselModelVersionsDiffer
        exp_alerts:
          - exp_labels: {severity: warning}
            exp_annotations: {summary: "Version 2 is live, but a scorer still uses another."}
      - {eval_time: 105m, alertname: VarselModelVersionsDiffer, exp_alerts: []}

  - name: a finding fires until it closes
    interval: 1m
    input_series:
      - {series: 'varsel_findings_open{kind="level"}', values: 0 1x5 0x5}
      - {series: 'varsel_findings_open{kind="ranking"}', values: 0x12}
    alert_rule_test:
      - eval_time: 3m
        alertname: VarselFindingOpen
        exp_alerts:
          - exp_labels: {severity: warning, kind: level}
            exp_annotations: {summary: "The live model has an open level finding. See varsel findings."}
      - {eval_time: 10m, alertname: VarselFindingOpen, exp_alerts: []}

  - name: each portfolio counts its own versions, and unscored firms are told of
    interval: 1m
    input_series:
      - {series: 'varsel_model_version{service="monitor"}', values: 1x30}
      - {series: 'varsel_model_version{service="scorer"}', values: 1x30}
      - {series: 'varsel_model_version{service="monitor", portfolio="sme"}', values: 3x30}
      - {series: 'varsel_model_version{service="scorer", portfolio="sme"}', values: 3x30}
      - {series: 'varsel_firms_unscored{portfolio="smee"}', values: 2x30}
    alert_rule_test:
      - {eval_time: 10m, alertname: VarselFirmsUnscored, exp_alerts: []}
      - {eval_time: 20m, alertname: VarselModelVersionsDiffer, exp_alerts: []}
      - eval_time: 20m
        alertname: VarselFirmsUnscored
        exp_alerts:
          - exp_labels: {severity: warning, portfolio: smee}
            exp_annotations: {summary: "Some firms have no PD, as portfolio smee is unknown or has no model. See varsel status."}

  - name: a review that keeps failing is told of
    interval: 1m
    input_series:
      - {series: varsel_review_failures, values: 0 2 0 1+1x20}
    alert_rule_test:
      - {eval_time: 6m, alertname: VarselReviewFailing, exp_alerts: []}
      - eval_time: 10m
        alertname: VarselReviewFailing
        exp_alerts:
          - exp_labels: {severity: warning}
            exp_annotations: {summary: "The monitor can't finish a review, so the model goes untested. See varsel status."}

  - name: delivery is judged by receiver
    interval: 1m
    input_series:
      - {series: 'varsel_delivery_oldest_seconds{receiver="desk"}', values: 0+60x30}
      - {series: 'varsel_delivery_oldest_seconds{receiver="mail"}', values: 30x30}
      - {series: 'varsel_delivery_refused{receiver="mail"}', values: 0x10 2x20}
    alert_rule_test:
      - {eval_time: 15m, alertname: VarselDeliveryLate, exp_alerts: []}
      - eval_time: 25m
        alertname: VarselDeliveryLate
        exp_alerts:
          - exp_labels: {severity: critical, receiver: desk}
            exp_annotations: {summary: "A notice to desk has waited over 15 minutes."}
      - {eval_time: 5m, alertname: VarselDeliveryRefused, exp_alerts: []}
      - eval_time: 15m
        alertname: VarselDeliveryRefused
        exp_alerts:
          - exp_labels: {severity: warning, receiver: mail}
            exp_annotations: {summary: "mail has refused 2 notices, which are kept."}
