apiVersion: 1
providers:
  - name: varsel
    type: file
    options:
      path: /etc/grafana/dashboards
