# The settings of every service in compose.yaml.
kafka:
  brokers: [kafka:29092]
redis:
  url: redis://redis:6379
postgres:
  # The password is in PGPASSWORD, where it needs no escaping.
  url: postgres://varsel@postgres:5432/varsel?sslmode=disable
access:
  url: http://localhost:8080
