kafka:
  brokers:
    - 127.0.0.1:19092
redis:
  url: redis://127.0.0.1:16379
postgres:
  url: postgres://varsel@127.0.0.1:15432/varsel?sslmode=disable
