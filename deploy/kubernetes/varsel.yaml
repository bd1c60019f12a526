# The settings of every service. The URLs of PostgreSQL and Redis come from the secret named servers.
kafka:
  brokers: [kafka:9092]
  replication: 3
access:
  url: https://varsel.bank.example
  # For producers inside the cluster.
  hosts: [console.varsel.svc, console.varsel.svc.cluster.local]
