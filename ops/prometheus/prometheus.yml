# Works as it is for a Prometheus on the daemon's machine. To add kepd to one that you already
# run, copy the rule file and the job. The rules rely on the job's name.
global:
  scrape_interval: 15s
  evaluation_interval: 15s

rule_files:
  - kepd.rules.yml

scrape_configs:
  - job_name: kepd
    static_configs:
      # `metrics` in kepd.toml, for each daemon that you look after.
      - targets: ["127.0.0.1:9745"]
