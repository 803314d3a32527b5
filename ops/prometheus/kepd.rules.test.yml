# Run with `promtool test rules kepd.rules.test.yml`. The clock starts at 0, with a sample each
# minute. Each case lists all that fires, so a daemon that must stay quiet is checked too.
rule_files:
  - kepd.rules.yml
evaluation_interval: 1m

tests:
  - name: a daemon that stays down, and one that only restarts
    interval: 1m
    input_series:
      - {series: 'up{job="kepd", instance="a"}', values: 1 0x30}
      - {series: 'up{job="kepd", instance="b"}', values: 1 0 0 1x30}
      - {series: 'up{job="other", instance="c"}', values: 0x30}
    promql_expr_test:
      - {expr: &firing 'count by (alertname, instance) (ALERTS{alertstate="firing"})', eval_time: 2m}
      - expr: *firing
        eval_time: 20m
        exp_samples:
          - {labels: '{alertname="KepdDown", instance="a"}', value: 1}

  - name: no target
    interval: 1m
    promql_expr_test:
      - {expr: *firing, eval_time: 10m}
      - expr: *firing
        eval_time: 16m
        exp_samples:
          - {labels: '{alertname="KepdNotScraped"}', value: 1}

  - name: a crash loop, and a single restart
    interval: 1m
    input_series:
      - &scraped {series: 'up{job="kepd", instance="a"}', values: 1x90}
      - {series: 'process_start_time_seconds{job="kepd", instance="a"}', values: 0+60x10}
      - {series: 'process_start_time_seconds{job="kepd", instance="b"}', values: 0 60x10}
    promql_expr_test:
      - expr: *firing
        eval_time: 10m
        exp_samples:
          - {labels: '{alertname="KepdRestarting", instance="a"}', value: 1}

  - name: a link that stays down, and one that comes back
    interval: 1m
    input_series:
      - {series: 'kepd_peer_connected{instance="a", peer="south"}', values: 0x20}
      - {series: 'kepd_peer_connected{instance="a", peer="east"}', values: 0x10 1x10}
    alert_rule_test:
      - {alertname: KepdPeerDown, eval_time: 10m}
      - alertname: KepdPeerDown
        eval_time: 16m
        exp_alerts:
          - exp_labels: {instance: a, peer: south, severity: warning}
            exp_annotations:
              summary: a has no link to south.
              description: "`kepctl status` shows why."

  - name: peers that differ or misbehave, and a port scan
    interval: 1m
    input_series:
      - *scraped
      - {series: 'kepd_connections_refused_total{instance="a", reason="roster"}', values: 0+1x5 5x90}
      - {series: 'kepd_connections_refused_total{instance="b", reason="replayed"}', values: 0 1x90}
      - {series: 'kepd_connections_refused_total{instance="c", reason="handshake"}', values: 0+9x90}
    promql_expr_test:
      - expr: *firing
        eval_time: 5m
        exp_samples:
          - {labels: '{alertname="KepdPeerMismatch", instance="a"}', value: 1}
          - {labels: '{alertname="KepdBadFrames", instance="b"}', value: 1}
      - {expr: *firing, eval_time: 70m}

  - name: not ready, with a round tomorrow, next month or never
    interval: 1m
    input_series:
      - *scraped
      - {series: 'kepd_ready{instance="a"}', values: 0x70}
      - {series: 'kepd_round_running{instance="a"}', values: 0x70}
      - {series: 'kepd_next_round_timestamp_seconds{instance="a"}', values: 80000x70}
      - {series: 'kepd_ready{instance="b"}', values: 0x70}
      - {series: 'kepd_round_running{instance="b"}', values: 0x70}
      - {series: 'kepd_next_round_timestamp_seconds{instance="b"}', values: 3000000x70}
      - {series: 'kepd_ready{instance="c"}', values: 0x30 1x40}
      - {series: 'kepd_round_running{instance="c"}', values: 0x70}
      - {series: 'kepd_next_round_timestamp_seconds{instance="c"}', values: 0x70}
    promql_expr_test:
      - expr: *firing
        eval_time: 20m
        exp_samples:
          - {labels: '{alertname="KepdRoundAtRisk", instance="a"}', value: 1}
      - expr: *firing
        eval_time: 65m
        exp_samples:
          - {labels: '{alertname="KepdRoundAtRisk", instance="a"}', value: 1}
          - {labels: '{alertname="KepdNotReady", instance="a"}', value: 1}
          - {labels: '{alertname="KepdNotReady", instance="b"}', value: 1}

  - name: a due round that does not start, and one that does
    interval: 1m
    input_series:
      - *scraped
      - {series: 'kepd_next_round_timestamp_seconds{instance="a"}', values: 600x40}
      - {series: 'kepd_round_running{instance="a"}', values: 0x40}
      - {series: 'kepd_next_round_timestamp_seconds{instance="b"}', values: 600x10 3000000x30}
      - {series: 'kepd_round_running{instance="b"}', values: 0x10 1x5 0x25}
    promql_expr_test:
      - {expr: *firing, eval_time: 20m}
      - expr: *firing
        eval_time: 35m
        exp_samples:
          - {labels: '{alertname="KepdRoundOverdue", instance="a"}', value: 1}

  - name: rounds that wait, hang, advance, or compute without a measure of progress
    interval: 1m
    input_series:
      - *scraped
      - {series: 'kepd_round_running{instance="a"}', values: 1x70}
      - {series: 'kepd_round_waiting_peers{instance="a"}', values: 1x70}
      - {series: 'kepd_round_progress_ratio{instance="a"}', values: 0.5x70}
      - {series: 'process_cpu_seconds_total{instance="a"}', values: 9x70}
      - {series: 'kepd_round_running{instance="b"}', values: 1x70}
      - {series: 'kepd_round_waiting_peers{instance="b"}', values: 0x70}
      - {series: 'kepd_round_progress_ratio{instance="b"}', values: 0.5x70}
      - {series: 'process_cpu_seconds_total{instance="b"}', values: 9x70}
      - {series: 'kepd_round_running{instance="c"}', values: 1x70}
      - {series: 'kepd_round_waiting_peers{instance="c"}', values: 0x70}
      - {series: 'kepd_round_progress_ratio{instance="c"}', values: 0+0.01x70}
      - {series: 'process_cpu_seconds_total{instance="c"}', values: 9x70}
      - {series: 'kepd_round_running{instance="d"}', values: 1x70}
      - {series: 'kepd_round_waiting_peers{instance="d"}', values: 0x70}
      - {series: 'kepd_round_progress_ratio{instance="d"}', values: 0.5x70}
      - {series: 'process_cpu_seconds_total{instance="d"}', values: 0+60x70}
    promql_expr_test:
      - {expr: *firing, eval_time: 5m}
      - expr: *firing
        eval_time: 65m
        exp_samples:
          - {labels: '{alertname="KepdRoundWaiting", instance="a"}', value: 1}
          - {labels: '{alertname="KepdRoundStalled", instance="b"}', value: 1}

  - name: bad outcomes, from the first scrape until a new round starts
    interval: 1m
    input_series:
      - *scraped
      - {series: 'kepd_last_round_outcome{instance="a", outcome="failed"}', values: 1x30}
      - {series: 'kepd_last_round_outcome{instance="a", outcome="missed"}', values: 0x30}
      - {series: 'kepd_last_round_timestamp_seconds{instance="a"}', values: 0x30}
      - {series: 'kepd_round_running{instance="a"}', values: 0x15 1x15}
      - {series: 'kepd_last_round_outcome{instance="b", outcome="missed"}', values: 1x30}
      - {series: 'kepd_last_round_timestamp_seconds{instance="b"}', values: 0x30}
      - {series: 'kepd_round_running{instance="b"}', values: 0x30}
      # This one ended 15 minutes short of three days ago.
      - {series: 'kepd_last_round_outcome{instance="c", outcome="empty"}', values: 1x30}
      - {series: 'kepd_last_round_timestamp_seconds{instance="c"}', values: -258300x30}
      - {series: 'kepd_round_running{instance="c"}', values: 0x30}
    promql_expr_test:
      - expr: *firing
        eval_time: 10m
        exp_samples:
          - {labels: '{alertname="KepdRoundFailed", instance="a"}', value: 1}
          - {labels: '{alertname="KepdCycleMissed", instance="b"}', value: 1}
          - {labels: '{alertname="KepdRoundEmpty", instance="c"}', value: 1}
      - expr: *firing
        eval_time: 20m
        exp_samples:
          - {labels: '{alertname="KepdCycleMissed", instance="b"}', value: 1}

  - name: a check that failed here, a reported one, and none
    interval: 1m
    input_series:
      - *scraped
      - {series: 'kepd_failed_check_timestamp_seconds{instance="a", suspects="b, c"}', values: 60x10}
      - {series: 'kepd_failed_check_timestamp_seconds{instance="d", suspects="b, c", reported_by="a"}', values: 60x10}
      - {series: 'kepd_failed_check_timestamp_seconds{instance="e"}', values: 0x10}
    promql_expr_test:
      - expr: *firing
        eval_time: 5m
        exp_samples:
          - {labels: '{alertname="KepdCheckFailed", instance="a"}', value: 1}
          - {labels: '{alertname="KepdCheckReported", instance="d"}', value: 1}

  - name: a failed check is dropped after three days
    interval: 4m
    input_series:
      - {series: 'kepd_failed_check_timestamp_seconds{instance="a", suspects="b, c"}', values: 60x1100}
    alert_rule_test:
      - alertname: KepdCheckFailed
        eval_time: 71h
        exp_alerts:
          - exp_labels: {severity: critical, instance: a, suspects: "b, c"}
            exp_annotations:
              summary: "A check failed at a. One of these centers deviated: b, c."
              description: "Run `kepctl status`, and follow \"A failed check\" in the operations guide."
      - {alertname: KepdCheckFailed, eval_time: 73h}

  - name: a failed key generation, until one succeeds
    interval: 1m
    input_series:
      - *scraped
      - {series: 'kepd_key_generations_total{instance="a", outcome="failed"}', values: 0 1x30}
      - {series: 'kepd_key_generations_total{instance="a", outcome="completed"}', values: 0x15 1x15}
    promql_expr_test:
      - expr: *firing
        eval_time: 10m
        exp_samples:
          - {labels: '{alertname="KepdKeygenFailed", instance="a"}', value: 1}
      - {expr: *firing, eval_time: 20m}

  - name: a dead mail server, and a console that has stopped, but not one that never ran
    interval: 1m
    input_series:
      - *scraped
      - {series: 'kepd_notices_failing{instance="a", channel="mail"}', values: 1x22 0x8}
      - {series: 'kepd_console_last_report_timestamp_seconds{instance="a"}', values: 1+60x30}
      - {series: 'kepd_console_last_report_timestamp_seconds{instance="b"}', values: 60x22 1380+60x8}
      - {series: 'kepd_console_last_report_timestamp_seconds{instance="c"}', values: 0x30}
    promql_expr_test:
      - {expr: *firing, eval_time: 10m}
      - expr: *firing
        eval_time: 20m
        exp_samples:
          - {labels: '{alertname="KepdNoticesFailing", instance="a"}', value: 1}
          - {labels: '{alertname="KepdConsoleSilent", instance="b"}', value: 1}
      - {expr: *firing, eval_time: 25m}
