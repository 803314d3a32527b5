# docs/monitoring.md says what to do about each alert.
groups:
  - name: kepd-daemon
    rules:
      - alert: KepdDown
        expr: up{job="kepd"} == 0
        for: 5m
        labels: {severity: critical}
        annotations:
          summary: "kepd at {{ $labels.instance }} does not answer."
          description: "Run `systemctl status kepd` and `journalctl -u kepd`."

      - alert: KepdNotScraped
        expr: absent(up{job="kepd"})
        for: 15m
        labels: {severity: warning}
        annotations:
          summary: "Prometheus has no kepd target."
          description: "Add a scrape job named kepd."

      - alert: KepdRestarting
        expr: changes(process_start_time_seconds{job="kepd"}[30m]) >= 3
        labels: {severity: warning}
        annotations:
          summary: "kepd at {{ $labels.instance }} keeps restarting."
          description: "Find the error in `journalctl -u kepd`."

  - name: kepd-federation
    rules:
      - alert: KepdPeerDown
        expr: kepd_peer_connected == 0
        for: 15m
        labels: {severity: warning}
        annotations:
          summary: "{{ $labels.instance }} has no link to {{ $labels.peer }}."
          description: "`kepctl status` shows why."

      - alert: KepdPeerMismatch
        expr: increase(kepd_connections_refused_total{reason=~"roster|version"}[15m]) > 0
        labels: {severity: warning}
        annotations:
          summary: "A peer of {{ $labels.instance }} has another {{ $labels.reason }}."
          description: "`kepctl status` names the center and what differs."

      - alert: KepdBadFrames
        expr: increase(kepd_connections_refused_total{reason=~"malformed|oversized|replayed"}[1h]) > 0
        labels: {severity: warning}
        annotations:
          summary: "A peer sent {{ $labels.instance }} {{ $labels.reason }} data."
          description: "Find the center in `journalctl -u kepd`, and tell its administrator."

      - alert: KepdNotReady
        expr: kepd_ready == 0
        for: 1h
        labels: {severity: warning}
        annotations:
          summary: "{{ $labels.instance }} could not start a round."
          description: "`kepctl status` names the cause."

  - name: kepd-rounds
    rules:
      - alert: KepdRoundAtRisk
        expr: |
          kepd_ready == 0
          and kepd_round_running == 0
          and (kepd_next_round_timestamp_seconds > 0) - time() < 86400
        for: 10m
        labels: {severity: critical}
        annotations:
          summary: "A round is due within a day, and {{ $labels.instance }} is not ready."
          description: "`kepctl status` names the cause."

      - alert: KepdRoundOverdue
        expr: |
          time() - (kepd_next_round_timestamp_seconds > 0) > 0
          and kepd_round_running == 0
        for: 15m
        labels: {severity: critical}
        annotations:
          summary: "The scheduled round has not started at {{ $labels.instance }}."
          description: "Check `kepctl status` and the clocks before the grace period ends."

      - alert: KepdRoundWaiting
        expr: kepd_round_waiting_peers > 0
        for: 10m
        labels: {severity: critical}
        annotations:
          summary: "The round at {{ $labels.instance }} is waiting for another center."
          description: "`kepctl status` names it. Call it before the peer deadline."

      - alert: KepdRoundStalled
        expr: |
          kepd_round_running == 1
          and kepd_round_waiting_peers == 0
          and changes(kepd_round_progress_ratio[15m]) == 0
          and rate(process_cpu_seconds_total[15m]) < 0.05
        for: 45m
        labels: {severity: warning}
        annotations:
          summary: "The round at {{ $labels.instance }} makes no progress."
          description: "Compare `kepctl status` with the other centers. A restart resumes the round."

      # These two last for three days, whatever rounds follow.
      - alert: KepdCheckFailed
        expr: time() - (kepd_failed_check_timestamp_seconds{reported_by=""} > 0) < 3 * 86400
        labels: {severity: critical}
        annotations:
          summary: "A check failed at {{ $labels.instance }}. One of these centers deviated: {{ $labels.suspects }}."
          description: "Run `kepctl status`, and follow \"A failed check\" in the operations guide."

      - alert: KepdCheckReported
        expr: time() - (kepd_failed_check_timestamp_seconds{reported_by!=""} > 0) < 3 * 86400
        labels: {severity: critical}
        annotations:
          summary: "{{ $labels.reported_by }} reports a failed check that names {{ $labels.suspects }}. The report cannot be verified."
          description: "Run `kepctl status`, and follow \"A failed check\" in the operations guide."

      # These read gauges, since a round missed during an outage is counted before the first scrape.
      # They end with the next round, or after three days.
      - alert: KepdRoundFailed
        expr: |
          kepd_last_round_outcome{outcome="failed"} == 1
          and ignoring (outcome) time() - kepd_last_round_timestamp_seconds < 3 * 86400
          and ignoring (outcome) kepd_round_running == 0
        for: 5m
        labels: {severity: critical}
        annotations:
          summary: "The last round at {{ $labels.instance }} failed."
          description: "`kepctl round list` gives the cause. Mend it, then run `kepctl round start`."

      - alert: KepdCycleMissed
        expr: |
          kepd_last_round_outcome{outcome="missed"} == 1
          and ignoring (outcome) time() - kepd_last_round_timestamp_seconds < 3 * 86400
          and ignoring (outcome) kepd_round_running == 0
        for: 5m
        labels: {severity: critical}
        annotations:
          summary: "{{ $labels.instance }} missed a scheduled round."
          description: "`kepctl round list` gives the cause. Mend it, then run `kepctl round start`."

      - alert: KepdRoundEmpty
        expr: |
          kepd_last_round_outcome{outcome="empty"} == 1
          and ignoring (outcome) time() - kepd_last_round_timestamp_seconds < 3 * 86400
          and ignoring (outcome) kepd_round_running == 0
        for: 5m
        labels: {severity: info}
        annotations:
          summary: "The last round at {{ $labels.instance }} had too few pairs."
          description: "Ask the coordinators whether the pools were submitted."

      - alert: KepdKeygenFailed
        expr: |
          increase(kepd_key_generations_total{outcome="failed"}[1h]) > 0
          unless ignoring (outcome) increase(kepd_key_generations_total{outcome="completed"}[1h]) > 0
        labels: {severity: warning}
        annotations:
          summary: "A key generation failed at {{ $labels.instance }}."
          description: "`kepctl status` gives the cause. Mend it, then run `kepctl keygen`."

      - alert: KepdNoticesFailing
        expr: kepd_notices_failing == 1
        for: 15m
        labels: {severity: critical}
        annotations:
          summary: "Notices by {{ $labels.channel }} do not go out at {{ $labels.instance }}."
          description: "`kepctl status` gives the cause. Until it is mended, coordinators must look at the console."

      - alert: KepdConsoleSilent
        expr: time() - (kepd_console_last_report_timestamp_seconds > 0) > 900
        labels: {severity: critical}
        annotations:
          summary: "The console at {{ $labels.instance }} has stopped reporting, so no notice goes out."
          description: "See `systemctl status kepd-console`."
