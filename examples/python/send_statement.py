"""Sends Varsel last year's accounts, and prints the id of the trace that follows them.

pip install confluent-kafka
python3 send_statement.py BROKER TOPIC FIRM_ID
"""

import json
import secrets
import sys
from datetime import UTC, datetime

from confluent_kafka import Producer


def main(broker: str, topic: str, firm_id: str) -> None:
    statement = {
        "firm_id": firm_id,
        "period_end": f"{datetime.now(UTC).year - 1}-12-31",
        "total_assets": 8_000_000,
        "total_liabilities": 6_500_000,
        "revenue": 12_000_000,
    }
    # With OpenTelemetry, propagate.inject makes this header. The last 01 means "sampled".
    trace_id = secrets.token_hex(16)
    traceparent = f"00-{trace_id}-{secrets.token_hex(8)}-01"

    # Only the delivery report says whether the broker took the record.
    errors: list[object] = []
    producer = Producer({"bootstrap.servers": broker, "message.timeout.ms": 30_000})
    producer.produce(
        topic,
        key=firm_id.encode(),
        value=json.dumps(statement).encode(),
        headers={"traceparent": traceparent},
        on_delivery=lambda error, _: errors.append(error),
    )
    producer.flush()
    if errors != [None]:
        sys.exit(f"not sent: {errors[0]}")
    print(trace_id)


if __name__ == "__main__":
    if len(sys.argv) != 4:
        sys.exit("arguments: BROKER TOPIC FIRM_ID")
    main(*sys.argv[1:])
