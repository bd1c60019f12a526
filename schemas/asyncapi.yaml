asyncapi: 3.0.0
info:
  title: Varsel
  version: "1"
  description: |
    The Kafka topics of Varsel, a streaming credit-risk monitor. The operations are Varsel's: it receives what a bank produces.
    Inputs may have any key and come in any order, any number of times. Outputs are delivered at least once, and later releases may add fields.
    The payloads describe the default settings. docs/guides/topics.md covers CloudEvents and Avro, and docs/guides/mapping.md a bank's own names.
  license: {name: Apache-2.0}
defaultContentType: application/json

servers:
  local:
    host: 127.0.0.1:19092
    protocol: kafka
    description: The broker that make up starts.

channels:
  statements:
    address: "{prefix}.statements"
    description: A firm's accounts for one fiscal year.
    parameters: {prefix: {$ref: "#/components/parameters/prefix"}}
    messages: {statement: {$ref: "#/components/messages/statement"}}
  remarks:
    address: "{prefix}.remarks"
    description: A record of non-payment or late filing, or its withdrawal.
    parameters: {prefix: {$ref: "#/components/parameters/prefix"}}
    messages: {remark: {$ref: "#/components/messages/remark"}}
  outcomes:
    address: "{prefix}.outcomes"
    description: A firm's default, cure or exit.
    parameters: {prefix: {$ref: "#/components/parameters/prefix"}}
    messages: {outcome: {$ref: "#/components/messages/outcome"}}
  exposures:
    address: "{prefix}.exposures"
    description: The balance of one loan.
    parameters: {prefix: {$ref: "#/components/parameters/prefix"}}
    messages: {exposure: {$ref: "#/components/messages/exposure"}}
  firms:
    address: "{prefix}.firms"
    description: A firm's name, sector, region and group.
    parameters: {prefix: {$ref: "#/components/parameters/prefix"}}
    messages: {firm: {$ref: "#/components/messages/firm"}}
  ratings:
    address: "{prefix}.ratings"
    description: Another system's PD or grade for a firm. Varsel runs without this topic if it is missing.
    parameters: {prefix: {$ref: "#/components/parameters/prefix"}}
    messages: {rating: {$ref: "#/components/messages/rating"}}
  macro:
    address: "{prefix}.macro"
    description: Values of economic series.
    parameters: {prefix: {$ref: "#/components/parameters/prefix"}}
    messages: {macro: {$ref: "#/components/messages/macro"}}
  fx:
    address: "{prefix}.fx"
    description: Exchange rates. Varsel runs without this topic if it is missing.
    parameters: {prefix: {$ref: "#/components/parameters/prefix"}}
    messages: {fx: {$ref: "#/components/messages/fx"}}
  events:
    address: "{prefix}.events"
    description: All that can change a score, in the order in which the scorers read it. It is kept for ever.
    parameters: {prefix: {$ref: "#/components/parameters/prefix"}}
    messages: {event: {$ref: "#/components/messages/event"}}
  scores:
    address: "{prefix}.scores"
    description: Each change in a firm's PD or grade. Drop one whose sequence isn't above the last that you saw for its firm.
    parameters: {prefix: {$ref: "#/components/parameters/prefix"}}
    messages: {score: {$ref: "#/components/messages/score"}}
  alerts:
    address: "{prefix}.alerts"
    description: Warnings about firms. Drop one whose sequence isn't above the last that you saw for its firm.
    parameters: {prefix: {$ref: "#/components/parameters/prefix"}}
    messages: {alert: {$ref: "#/components/messages/alert"}}
  cohorts:
    address: "{prefix}.cohorts"
    description: "What the scorers tell the monitor: each period's live firms, outcomes, and how far each partition has got."
    parameters: {prefix: {$ref: "#/components/parameters/prefix"}}
    messages: {cohort: {$ref: "#/components/messages/cohort"}}
  rejects:
    address: "{prefix}.rejects"
    description: Records that aren't valid events, kept whole. A tombstone says that one has been dealt with.
    parameters: {prefix: {$ref: "#/components/parameters/prefix"}}
    messages: {reject: {$ref: "#/components/messages/reject"}}
  findings:
    address: "{prefix}.findings"
    description: Findings, waiting challengers and changes of model. Drop one whose id you have seen.
    parameters: {prefix: {$ref: "#/components/parameters/prefix"}}
    messages: {notice: {$ref: "#/components/messages/notice"}}

operations:
  receiveStatements: {action: receive, channel: {$ref: "#/channels/statements"}}
  receiveRemarks: {action: receive, channel: {$ref: "#/channels/remarks"}}
  receiveOutcomes: {action: receive, channel: {$ref: "#/channels/outcomes"}}
  receiveExposures: {action: receive, channel: {$ref: "#/channels/exposures"}}
  receiveFirms: {action: receive, channel: {$ref: "#/channels/firms"}}
  receiveMacro: {action: receive, channel: {$ref: "#/channels/macro"}}
  receiveRatings: {action: receive, channel: {$ref: "#/channels/ratings"}}
  receiveRates: {action: receive, channel: {$ref: "#/channels/fx"}}
  sendEvents: {action: send, channel: {$ref: "#/channels/events"}}
  sendScores: {action: send, channel: {$ref: "#/channels/scores"}}
  sendAlerts: {action: send, channel: {$ref: "#/channels/alerts"}}
  sendCohorts: {action: send, channel: {$ref: "#/channels/cohorts"}}
  sendRejects: {action: send, channel: {$ref: "#/channels/rejects"}}
  sendFindings: {action: send, channel: {$ref: "#/channels/findings"}}

components:
  parameters:
    prefix: {description: The setting of that name., default: varsel}

  messageTraits:
    traced:
      headers:
        type: object
        properties:
          traceparent:
            type: string
            description: A W3C trace context. Varsel carries on a trace that is marked as sampled.

  messages:
    statement:
      payload: {$ref: ./statements.schema.json}
      traits: [{$ref: "#/components/messageTraits/traced"}]
      bindings: {kafka: {key: {type: string, description: "Any. The firm's id keeps two versions of a fact that are sent on one day in order."}}}
    remark:
      payload: {$ref: ./remarks.schema.json}
      traits: [{$ref: "#/components/messageTraits/traced"}]
      bindings: {kafka: {key: {type: string, description: "Any. The firm's id keeps two versions of a fact that are sent on one day in order."}}}
    outcome:
      payload: {$ref: ./outcomes.schema.json}
      traits: [{$ref: "#/components/messageTraits/traced"}]
      bindings: {kafka: {key: {type: string, description: "Any. The firm's id keeps two versions of a fact that are sent on one day in order."}}}
    exposure:
      payload: {$ref: ./exposures.schema.json}
      traits: [{$ref: "#/components/messageTraits/traced"}]
      bindings: {kafka: {key: {type: string, description: "Any. The firm's id keeps two versions of a fact that are sent on one day in order."}}}
    firm:
      payload: {$ref: ./firms.schema.json}
      traits: [{$ref: "#/components/messageTraits/traced"}]
      bindings: {kafka: {key: {type: string, description: "Any. The firm's id keeps two versions of a fact that are sent on one day in order."}}}
    rating:
      payload: {$ref: ./ratings.schema.json}
      traits: [{$ref: "#/components/messageTraits/traced"}]
      bindings: {kafka: {key: {type: string, description: "Any. The firm's id keeps two versions of a fact that are sent on one day in order."}}}
    macro:
      payload: {$ref: ./macro.schema.json}
      traits: [{$ref: "#/components/messageTraits/traced"}]
    fx:
      payload: {$ref: ./fx.schema.json}
      traits: [{$ref: "#/components/messageTraits/traced"}]
      bindings: {kafka: {key: {type: string, description: "Any. The currency keeps a rate and its correction in order."}}}
    event:
      payload: {$ref: ./events.schema.json}
      traits: [{$ref: "#/components/messageTraits/traced"}]
      bindings: {kafka: {key: {type: string, description: "The firm's id. A record for every partition has its type instead."}}}
    score:
      payload: {$ref: ./scores.schema.json}
      traits: [{$ref: "#/components/messageTraits/traced"}]
      bindings: {kafka: {key: {type: string, description: "The firm's id."}}}
    alert:
      payload: {$ref: ./alerts.schema.json}
      traits: [{$ref: "#/components/messageTraits/traced"}]
      bindings: {kafka: {key: {type: string, description: "The firm's id."}}}
    cohort:
      payload: {$ref: ./cohorts.schema.json}
    reject:
      payload: {$ref: ./rejects.schema.json}
      bindings: {kafka: {key: {type: string, description: "The reject's id."}}}
    notice:
      payload: {$ref: ./findings.schema.json}
      bindings: {kafka: {key: {type: string, description: "The notice's id."}}}
