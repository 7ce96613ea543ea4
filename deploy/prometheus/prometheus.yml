# An example of scraping Torpor. docs/monitoring.md has the metrics, and a runbook for each alert.
global:
  scrape_interval: 30s
  evaluation_interval: 30s

rule_files:
  - alerts.yml

scrape_configs:
  # The rules go by this name. Only the NameNode is scraped: it answers for the nodes that sleep.
  - job_name: torpor
    static_configs:
      - targets: ["localhost:9870"]
    # From outside auth.trusted_networks, put in a file what `torpor token create` prints after
    # "delegation=":
    #
    # authorization:
    #   credentials_file: /etc/prometheus/torpor.token
    # scheme: https
    # tls_config:
    #   ca_file: /etc/prometheus/torpor-ca.pem
