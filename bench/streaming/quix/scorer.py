"""The stream job in Quix Streams: re-key by firm, merge into durable state, score, and alert on a new remark.

Arguments: brokers, topic prefix, consumer group, state folder, model document, business date.
"""

import math
import sys
from datetime import date
from operator import itemgetter
from pathlib import Path
from typing import Any

import orjson
from quixstreams import Application, State
from quixstreams.state.rocksdb import RocksDBOptions

Record = dict[str, Any]

ITEMS = (
    "total_assets",
    "cash",
    "inventory",
    "total_liabilities",
    "revenue",
    "ebitda",
    "interest_expense",
    "current_assets",
    "receivables",
    "current_liabilities",
    "equity",
    "ebit",
    "net_income",
)
YEARS_KEPT = 5


def ratio(above: float | None, below: float | None, signed: bool = False) -> float | None:
    """The model's clipping is tighter than the catalogue's caps, so those are left out."""
    if above is None or below is None or (below < 0 and not signed):
        return None
    if below == 0:
        return math.copysign(math.inf, above) if above else None
    return above / below


def features(items: list[Any], payment_remark: bool) -> dict[str, float | None]:
    assets, cash, inventory, liabilities, revenue, ebitda, interest = items[:7]
    return {
        "ebitda_to_assets": ratio(ebitda, assets),
        "liabilities_to_assets": ratio(liabilities, assets),
        "inventory_to_sales": ratio(inventory, revenue),
        "cash_to_liabilities": ratio(cash, liabilities),
        "interest_to_ebitda": ratio(interest, ebitda, signed=True),
        "sales_to_assets": ratio(revenue, assets),
        "payment_remark": float(payment_remark),
        "log_assets": math.log(assets) if assets > 0 else None,
    }


class Scorer:
    """Dates stay ISO text, which sorts as they do. A firm is a list of short lists, to keep its JSON small."""

    def __init__(self, model: Record, today: date) -> None:
        self.version: int = model["version"]
        self.intercept: float = model["intercept"]
        self.scale = [(g["max_pd"], g["name"], g["pd"]) for g in model["scale"]]
        self.terms: list[tuple[Any, ...]] = [
            (
                t["column"],
                t["label"],
                *t.get("clip", (-math.inf, math.inf)),
                t["coefficients"][0],
                tuple(zip(t.get("knots", ()), t["coefficients"][1:], strict=True)),
                t["missing_effect"],
                t["mean_effect"],
            )
            for t in model["terms"]
        ]
        self.today = today.isoformat()
        self.year_ago = today.replace(year=today.year - 1).isoformat()

    def apply(self, event: Record, state: State[str, Any]) -> list[Record]:
        """Returns the score and the alert that an event gives rise to, if any."""
        firm = state.get("firm") or [0, 0, [], {}]
        _, _, statements, remarks = firm
        is_remark = "remark" in event
        if not (add_remark(remarks, event) if is_remark else add_statement(statements, event)):
            return []
        firm_id = event["firm_id"]
        trigger = {"kind": "remark" if is_remark else "statement", "event_id": event["event_id"]}
        out = []
        if statements:
            firm[0] += 1
            out.append(self.score(firm_id, firm[0], statements[-1], remarks, trigger))
        if is_remark and event["date"] > self.year_ago:
            firm[1] += 1
            out.append(self.alert(event, firm[1], trigger))
        state.set("firm", firm)
        return out

    def score(self, firm_id: str, sequence: int, statement: list[Any], remarks: Record, trigger: Record) -> Record:
        remarked = any(kind == "payment" and day > self.year_ago for day, kind, _ in remarks.values())
        values = features(statement[2], remarked)
        index = self.intercept
        effects = []
        for column, label, low, high, slope, knots, missing_effect, mean_effect in self.terms:
            value = values[column]
            if value is None:
                effect = missing_effect
            else:
                x = low if value < low else min(value, high)
                effect = slope * x
                for knot, coefficient in knots:
                    if x <= knot:
                        break
                    effect += coefficient * (x - knot) * (x - knot)
            index += effect
            effect -= mean_effect
            effects.append((-abs(effect), column, label, value, effect))
        effects.sort()
        pd = 1 / (1 + math.exp(-index))
        _, grade, grade_pd = next(g for g in self.scale if pd <= g[0])
        return {
            "id": f"{firm_id}/{sequence}",
            "firm_id": firm_id,
            "sequence": sequence,
            "date": self.today,
            "status": "live",
            "pd": pd,
            "grade": grade,
            "grade_pd": grade_pd,
            "model_version": self.version,
            "period_end": statement[0],
            "trigger": trigger,
            "reasons": [{"feature": e[1], "label": e[2], "value": e[3], "effect": e[4]} for e in effects[:3]],
        }

    def alert(self, remark: Record, sequence: int, trigger: Record) -> Record:
        return {
            "id": f"{remark['firm_id']}/{sequence}",
            "firm_id": remark["firm_id"],
            "sequence": sequence,
            "date": self.today,
            "kind": "remark",
            "severity": "warning",
            "message": f"New {remark['remark']} remark of {remark['date']}",
            "trigger": trigger,
        }


def add_statement(statements: list[list[Any]], event: Record) -> bool:
    """Keeps them in order of period and revision, so the last one counts. Returns whether it was news."""
    new: list[Any] = [event["period_end"], event.get("revision", 0), [event.get(item) for item in ITEMS]]
    if new in statements:
        return False
    statements[:] = [s for s in statements if s[0] != new[0] or s[1] != new[1]]
    statements.append(new)
    statements.sort()
    oldest = str(int(statements[-1][0][:4]) - YEARS_KEPT + 1)
    while statements[0][0] < oldest:
        del statements[0]
    return bool(new[0] >= oldest)


def add_remark(remarks: Record, event: Record) -> bool:
    new = [event["date"], event["remark"], event.get("amount")]
    if remarks.get(event["remark_id"]) == new:
        return False
    remarks[event["remark_id"]] = new
    return True


def main() -> None:
    brokers, prefix, group, folder, model, today = sys.argv[1:]
    scorer = Scorer(orjson.loads(Path(model).read_bytes()), date.fromisoformat(today))
    app = Application(
        broker_address=brokers,
        consumer_group=group,
        auto_offset_reset="earliest",
        state_dir=folder,
        processing_guarantee="at-least-once",
        commit_interval=5.0,
        loglevel="WARNING",
        rocksdb_options=RocksDBOptions(block_cache_size=128 << 20),
        producer_extra_config={"linger.ms": 100, "batch.size": 512 << 10, "compression.type": "lz4"},
        # The defaults leave a process idle: for a second after its queue was full, and for three when another joins.
        consumer_extra_config={"fetch.queue.backoff.ms": 10, "fetch.wait.max.ms": 100, "heartbeat.interval.ms": 300},
    )
    # A topic's values are JSON by default, through orjson.
    events, scores, alerts = (
        app.topic(f"{prefix}.{name}", key_serializer="str", key_deserializer="str")
        for name in ("events", "scores", "alerts")
    )
    # This is what group_by does. Giving it two topics takes concat, which aligns them
    # by time, and so keeps pausing partitions and fetching their records again.
    for name in ("statements", "remarks"):
        app.dataframe(app.topic(f"{prefix}.{name}")).to_topic(events, key=itemgetter("firm_id"))
    # One sink picks the topic, since branching would copy every record.
    app.dataframe(events).apply(scorer.apply, stateful=True, expand=True).to_topic(
        lambda value, key, timestamp, headers: scores if "pd" in value else alerts
    )
    app.run()


if __name__ == "__main__":
    main()
