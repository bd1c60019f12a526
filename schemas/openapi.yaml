openapi: 3.1.0
info:
  title: Varsel
  version: "1"
  description: |
    Everything that the console does. Dates are business dates, and a PD is for twelve months unless it says otherwise.
    Later releases may add fields to answers; a request with an unknown field or parameter is refused.

    Each operation's x-permission says who may call it: read (viewer, analyst, approver), analyse (analyst), approve (approver),
    produce (producer) or administer. An admin has them all, as does anyone on a loopback server with no users.
servers:
  - url: /api/v1
security:
  - token: []
  - {}
tags: [{name: General}, {name: Desk}, {name: Firms}, {name: Model health}, {name: Governance}, {name: Portfolio}, {name: Data}]

paths:
  /me:
    get:
      operationId: getCaller
      tags: [General]
      summary: Who the caller is
      x-permission: read
      responses:
        "200": {description: The result., content: {application/json: {schema: {$ref: "#/components/schemas/Caller"}}}}
        default: {$ref: "#/components/responses/Problem"}
  /status:
    get:
      operationId: getStatus
      tags: [General]
      summary: "The business date, the live model and its tests"
      x-permission: read
      parameters:
        - $ref: "#/components/parameters/portfolio"
      responses:
        "200": {description: The result., content: {application/json: {schema: {$ref: "#/components/schemas/Status"}}}}
        default: {$ref: "#/components/responses/Problem"}
  /openapi.yaml:
    get:
      operationId: getDescription
      tags: [General]
      summary: This description
      x-permission: public
      security: []
      responses:
        "200": {description: The file., content: {application/yaml: {}}}
        default: {$ref: "#/components/responses/Problem"}
  /alerts.schema.json:
    get:
      operationId: getAlertsSchema
      tags: [General]
      summary: A JSON Schema that this description refers to
      x-permission: public
      security: []
      responses:
        "200": {description: The file., content: {application/schema+json: {}}}
        default: {$ref: "#/components/responses/Problem"}
  /model.schema.json:
    get:
      operationId: getModelSchema
      tags: [General]
      summary: A JSON Schema that this description refers to
      x-permission: public
      security: []
      responses:
        "200": {description: The file., content: {application/schema+json: {}}}
        default: {$ref: "#/components/responses/Problem"}
  /scores.schema.json:
    get:
      operationId: getScoresSchema
      tags: [General]
      summary: A JSON Schema that this description refers to
      x-permission: public
      security: []
      responses:
        "200": {description: The file., content: {application/schema+json: {}}}
        default: {$ref: "#/components/responses/Problem"}
  /watchlist:
    get:
      operationId: listWatchedFirms
      tags: [Desk]
      summary: "Watched firms, the largest expected loss first"
      x-permission: read
      parameters:
        - $ref: "#/components/parameters/q"
        - $ref: "#/components/parameters/status"
        - $ref: "#/components/parameters/severity"
        - $ref: "#/components/parameters/rule"
        - $ref: "#/components/parameters/assignee"
        - $ref: "#/components/parameters/unassigned"
        - $ref: "#/components/parameters/performing"
        - $ref: "#/components/parameters/origin"
        - $ref: "#/components/parameters/sector"
        - $ref: "#/components/parameters/region"
        - $ref: "#/components/parameters/lender"
        - $ref: "#/components/parameters/grade"
        - $ref: "#/components/parameters/group_id"
        - $ref: "#/components/parameters/limit"
        - $ref: "#/components/parameters/cursor"
        - $ref: "#/components/parameters/only_portfolio"
      responses:
        "200": {description: The result., content: {application/json: {schema: {$ref: "#/components/schemas/Watchlist"}}}}
        default: {$ref: "#/components/responses/Problem"}
  /watchlist/export:
    get:
      operationId: exportWatchlist
      tags: [Desk]
      summary: "The watch list as a spreadsheet, up to 200,000 firms"
      x-permission: read
      parameters:
        - $ref: "#/components/parameters/q"
        - $ref: "#/components/parameters/status"
        - $ref: "#/components/parameters/severity"
        - $ref: "#/components/parameters/rule"
        - $ref: "#/components/parameters/assignee"
        - $ref: "#/components/parameters/unassigned"
        - $ref: "#/components/parameters/performing"
        - $ref: "#/components/parameters/origin"
        - $ref: "#/components/parameters/sector"
        - $ref: "#/components/parameters/region"
        - $ref: "#/components/parameters/lender"
        - $ref: "#/components/parameters/grade"
        - $ref: "#/components/parameters/group_id"
        - $ref: "#/components/parameters/format"
        - $ref: "#/components/parameters/only_portfolio"
      responses:
        "200": {$ref: "#/components/responses/Spreadsheet"}
        default: {$ref: "#/components/responses/Problem"}
  /watchlist/{id}/actions:
    post:
      operationId: actOnCase
      tags: [Desk]
      summary: Act on a firm's case
      x-permission: analyse
      parameters:
        - $ref: "#/components/parameters/firm"
      requestBody: {content: {application/json: {schema: {$ref: "#/components/schemas/Action"}}}}
      responses:
        "200": {description: The result., content: {application/json: {schema: {$ref: "#/components/schemas/Case"}}}}
        default: {$ref: "#/components/responses/Problem"}
  /alerts:
    get:
      operationId: listAlerts
      tags: [Desk]
      summary: "Alerts, from the latest business date back"
      x-permission: read
      parameters:
        - $ref: "#/components/parameters/limit"
        - $ref: "#/components/parameters/cursor"
      responses:
        "200": {description: The result., content: {application/json: {schema: {$ref: "#/components/schemas/AlertPage"}}}}
        default: {$ref: "#/components/responses/Problem"}
  /warning-quality:
    get:
      operationId: getWarningQuality
      tags: [Desk]
      summary: "The warnings, measured against the defaults that followed"
      x-permission: read
      parameters:
        - $ref: "#/components/parameters/only_portfolio"
      responses:
        "200": {description: Done or failed., content: {application/json: {schema: {$ref: "#/components/schemas/ComputedWarningQuality"}}}}
        "202": {description: Still running; ask again., content: {application/json: {schema: {$ref: "#/components/schemas/ComputedWarningQuality"}}}}
        default: {$ref: "#/components/responses/Problem"}
  /firms:
    get:
      operationId: findFirms
      tags: [Firms]
      summary: "Firms by id or name, or those of a group"
      description: "Give either q or group_id. The list ends after 10,000 firms."
      x-permission: read
      parameters:
        - $ref: "#/components/parameters/q"
        - $ref: "#/components/parameters/group_id"
        - $ref: "#/components/parameters/limit"
        - $ref: "#/components/parameters/cursor"
      responses:
        "200": {description: The result., content: {application/json: {schema: {$ref: "#/components/schemas/FirmRowPage"}}}}
        default: {$ref: "#/components/responses/Problem"}
  /firms/{id}:
    get:
      operationId: getFirm
      tags: [Firms]
      summary: "A known firm, scored or not"
      x-permission: read
      parameters:
        - $ref: "#/components/parameters/firm"
      responses:
        "200": {description: The result., content: {application/json: {schema: {$ref: "#/components/schemas/Firm"}}}}
        default: {$ref: "#/components/responses/Problem"}
  /firms/{id}/scores:
    get:
      operationId: listScores
      tags: [Firms]
      summary: "A firm's scores as published, newest first"
      x-permission: read
      parameters:
        - $ref: "#/components/parameters/firm"
        - $ref: "#/components/parameters/limit"
        - $ref: "#/components/parameters/cursor"
      responses:
        "200": {description: The result., content: {application/json: {schema: {$ref: "#/components/schemas/ScorePage"}}}}
        default: {$ref: "#/components/responses/Problem"}
  /firms/{id}/override:
    post:
      operationId: setOverride
      tags: [Firms]
      summary: Set a live firm's grade
      x-permission: analyse
      parameters:
        - $ref: "#/components/parameters/firm"
      requestBody: {content: {application/json: {schema: {$ref: "#/components/schemas/OverrideRequest"}}}}
      responses:
        "200": {description: The result., content: {application/json: {schema: {$ref: "#/components/schemas/Override"}}}}
        default: {$ref: "#/components/responses/Problem"}
  /firms/{id}/override/end:
    post:
      operationId: endOverride
      tags: [Firms]
      summary: Give a firm its model grade back
      x-permission: analyse
      parameters:
        - $ref: "#/components/parameters/firm"
      requestBody: {content: {application/json: {schema: {$ref: "#/components/schemas/Signature"}}}}
      responses:
        "200": {description: The result., content: {application/json: {schema: {$ref: "#/components/schemas/Override"}}}}
        default: {$ref: "#/components/responses/Problem"}
  /overrides:
    get:
      operationId: listOverrides
      tags: [Firms]
      summary: The overrides in force
      x-permission: read
      parameters:
        - $ref: "#/components/parameters/limit"
        - $ref: "#/components/parameters/cursor"
        - $ref: "#/components/parameters/only_portfolio"
      responses:
        "200": {description: The result., content: {application/json: {schema: {$ref: "#/components/schemas/OverridePage"}}}}
        default: {$ref: "#/components/responses/Problem"}
  /score:
    post:
      operationId: score
      tags: [Firms]
      summary: "Score a statement that isn't stored, alone or as a what-if on a firm"
      x-permission: read
      parameters:
        - $ref: "#/components/parameters/portfolio"
      requestBody: {content: {application/json: {schema: {$ref: "#/components/schemas/Supposition"}}}}
      responses:
        "200": {description: The result., content: {application/json: {schema: {$ref: "#/components/schemas/Scored"}}}}
        default: {$ref: "#/components/responses/Problem"}
  /model-health:
    get:
      operationId: getModelHealth
      tags: [Model health]
      summary: "Each period's results with their limits, default rates by grade, and population shift"
      x-permission: read
      parameters:
        - $ref: "#/components/parameters/portfolio"
      responses:
        "200": {description: The result., content: {application/json: {schema: {$ref: "#/components/schemas/ModelHealth"}}}}
        default: {$ref: "#/components/responses/Problem"}
  /performance:
    get:
      operationId: listPerformance
      tags: [Model health]
      summary: "Every scored cohort's results, oldest first"
      x-permission: read
      parameters:
        - $ref: "#/components/parameters/limit"
        - $ref: "#/components/parameters/cursor"
        - $ref: "#/components/parameters/portfolio"
      responses:
        "200": {description: The result., content: {application/json: {schema: {$ref: "#/components/schemas/PerformancePage"}}}}
        default: {$ref: "#/components/responses/Problem"}
  /cohorts:
    get:
      operationId: listCohorts
      tags: [Model health]
      summary: "Every cohort, oldest first, with where it came from and what it lacks"
      x-permission: read
      parameters:
        - $ref: "#/components/parameters/limit"
        - $ref: "#/components/parameters/cursor"
        - $ref: "#/components/parameters/portfolio"
      responses:
        "200": {description: The result., content: {application/json: {schema: {$ref: "#/components/schemas/CohortPage"}}}}
        default: {$ref: "#/components/responses/Problem"}
  /migration:
    get:
      operationId: getMigration
      tags: [Model health]
      summary: "Moves between grades over the latest year, or else period"
      x-permission: read
      parameters:
        - $ref: "#/components/parameters/portfolio"
      responses:
        "200": {description: Done or failed., content: {application/json: {schema: {$ref: "#/components/schemas/ComputedMigration"}}}}
        "202": {description: Still running; ask again., content: {application/json: {schema: {$ref: "#/components/schemas/ComputedMigration"}}}}
        default: {$ref: "#/components/responses/Problem"}
  /ratings:
    get:
      operationId: getRatings
      tags: [Model health]
      summary: "How far supplied ratings cover the book, and how they compare with the live model"
      x-permission: read
      parameters:
        - $ref: "#/components/parameters/portfolio"
      responses:
        "200": {description: Done or failed., content: {application/json: {schema: {$ref: "#/components/schemas/ComputedRatings"}}}}
        "202": {description: Still running; ask again., content: {application/json: {schema: {$ref: "#/components/schemas/ComputedRatings"}}}}
        default: {$ref: "#/components/responses/Problem"}
  /findings:
    get:
      operationId: listFindings
      tags: [Model health]
      summary: "Findings, oldest first"
      x-permission: read
      parameters:
        - $ref: "#/components/parameters/limit"
        - $ref: "#/components/parameters/cursor"
        - $ref: "#/components/parameters/portfolio"
      responses:
        "200": {description: The result., content: {application/json: {schema: {$ref: "#/components/schemas/FindingPage"}}}}
        default: {$ref: "#/components/responses/Problem"}
  /findings/{id}:
    get:
      operationId: getFinding
      tags: [Model health]
      summary: "A finding, with the challengers that were fielded for it"
      x-permission: read
      parameters:
        - $ref: "#/components/parameters/number"
        - $ref: "#/components/parameters/portfolio"
      responses:
        "200": {description: The result., content: {application/json: {schema: {$ref: "#/components/schemas/FindingWithRemedies"}}}}
        default: {$ref: "#/components/responses/Problem"}
  /policy:
    get:
      operationId: getPolicy
      tags: [Governance]
      summary: The rules in force for changing the model
      x-permission: read
      parameters:
        - $ref: "#/components/parameters/portfolio"
      responses:
        "200": {description: The result., content: {application/json: {schema: {$ref: "#/components/schemas/Policy"}}}}
        default: {$ref: "#/components/responses/Problem"}
  /models:
    get:
      operationId: listVersions
      tags: [Governance]
      summary: "Model versions, oldest first"
      x-permission: read
      parameters:
        - $ref: "#/components/parameters/limit"
        - $ref: "#/components/parameters/cursor"
        - $ref: "#/components/parameters/portfolio"
      responses:
        "200": {description: The result., content: {application/json: {schema: {$ref: "#/components/schemas/VersionPage"}}}}
        default: {$ref: "#/components/responses/Problem"}
  /models/{version}:
    get:
      operationId: getModel
      tags: [Governance]
      summary: "A version's document, byte for byte"
      x-permission: read
      parameters:
        - $ref: "#/components/parameters/version"
        - $ref: "#/components/parameters/portfolio"
      responses:
        "200": {description: The result., content: {application/json: {schema: {$ref: model.schema.json}}}}
        default: {$ref: "#/components/responses/Problem"}
  /challengers:
    get:
      operationId: listChallengers
      tags: [Governance]
      summary: "Challengers, oldest first"
      x-permission: read
      parameters:
        - $ref: "#/components/parameters/limit"
        - $ref: "#/components/parameters/cursor"
        - $ref: "#/components/parameters/portfolio"
      responses:
        "200": {description: The result., content: {application/json: {schema: {$ref: "#/components/schemas/ChallengerPage"}}}}
        default: {$ref: "#/components/responses/Problem"}
  /challengers/{id}:
    get:
      operationId: getChallenger
      tags: [Governance]
      summary: A challenger beside its champion
      x-permission: read
      parameters:
        - $ref: "#/components/parameters/number"
        - $ref: "#/components/parameters/portfolio"
      responses:
        "200": {description: The result., content: {application/json: {schema: {$ref: "#/components/schemas/Contest"}}}}
        default: {$ref: "#/components/responses/Problem"}
  /challengers/{id}/effect:
    get:
      operationId: getEffect
      tags: [Governance]
      summary: A challenger's effect on expected loss and value at risk
      x-permission: read
      parameters:
        - $ref: "#/components/parameters/number"
        - $ref: "#/components/parameters/portfolio"
      responses:
        "200": {description: Done or failed., content: {application/json: {schema: {$ref: "#/components/schemas/ComputedEffect"}}}}
        "202": {description: Still running; ask again., content: {application/json: {schema: {$ref: "#/components/schemas/ComputedEffect"}}}}
        default: {$ref: "#/components/responses/Problem"}
  /challengers/{id}/approve:
    post:
      operationId: approve
      tags: [Governance]
      summary: Approve a challenger that someone else proposed
      x-permission: approve
      parameters:
        - $ref: "#/components/parameters/number"
        - $ref: "#/components/parameters/portfolio"
      requestBody: {content: {application/json: {schema: {$ref: "#/components/schemas/Signature"}}}}
      responses:
        "200": {description: The result., content: {application/json: {schema: {$ref: "#/components/schemas/Challenger"}}}}
        default: {$ref: "#/components/responses/Problem"}
  /challengers/{id}/reject:
    post:
      operationId: reject
      tags: [Governance]
      summary: Turn a waiting challenger down
      x-permission: approve
      parameters:
        - $ref: "#/components/parameters/number"
        - $ref: "#/components/parameters/portfolio"
      requestBody: {content: {application/json: {schema: {$ref: "#/components/schemas/Signature"}}}}
      responses:
        "200": {description: The result., content: {application/json: {schema: {$ref: "#/components/schemas/Challenger"}}}}
        default: {$ref: "#/components/responses/Problem"}
  /rollback:
    post:
      operationId: rollBack
      tags: [Governance]
      summary: Propose an earlier version as a new one
      x-permission: approve
      parameters:
        - $ref: "#/components/parameters/portfolio"
      requestBody: {content: {application/json: {schema: {$ref: "#/components/schemas/RollbackRequest"}}}}
      responses:
        "200": {description: The result., content: {application/json: {schema: {$ref: "#/components/schemas/Challenger"}}}}
        default: {$ref: "#/components/responses/Problem"}
  /audit:
    get:
      operationId: listAudit
      tags: [Governance]
      summary: "The audit log, newest first"
      x-permission: read
      parameters:
        - $ref: "#/components/parameters/limit"
        - $ref: "#/components/parameters/cursor"
      responses:
        "200": {description: The result., content: {application/json: {schema: {$ref: "#/components/schemas/AuditEntryPage"}}}}
        default: {$ref: "#/components/responses/Problem"}
  /audit/verification:
    get:
      operationId: verifyAudit
      tags: [Governance]
      summary: "Check the hash chain, and the record against it"
      description: "A log that isn't intact gives the state failed, with the reason."
      x-permission: read
      responses:
        "200": {description: Done or failed., content: {application/json: {schema: {$ref: "#/components/schemas/ComputedAuditHead"}}}}
        "202": {description: Still running; ask again., content: {application/json: {schema: {$ref: "#/components/schemas/ComputedAuditHead"}}}}
        default: {$ref: "#/components/responses/Problem"}
  /reports:
    get:
      operationId: listReports
      tags: [Governance]
      summary: The years that can be validated
      x-permission: read
      parameters:
        - $ref: "#/components/parameters/limit"
        - $ref: "#/components/parameters/cursor"
        - $ref: "#/components/parameters/portfolio"
      responses:
        "200": {description: The result., content: {application/json: {schema: {$ref: "#/components/schemas/ReportYearPage"}}}}
        default: {$ref: "#/components/responses/Problem"}
  /reports/{year}:
    get:
      operationId: getReport
      tags: [Governance]
      summary: A year's validation
      x-permission: read
      parameters:
        - $ref: "#/components/parameters/year"
        - $ref: "#/components/parameters/portfolio"
      responses:
        "200": {description: Done or failed., content: {application/json: {schema: {$ref: "#/components/schemas/ComputedReport"}}}}
        "202": {description: Still running; ask again., content: {application/json: {schema: {$ref: "#/components/schemas/ComputedReport"}}}}
        default: {$ref: "#/components/responses/Problem"}
  /reports/{year}/html:
    get:
      operationId: getReportFile
      tags: [Governance]
      summary: A year's validation as one HTML file
      description: "It waits up to 20 seconds for the report, and then answers 503 while the work goes on."
      x-permission: read
      parameters:
        - $ref: "#/components/parameters/year"
        - $ref: "#/components/parameters/portfolio"
      responses:
        "200": {description: The file., content: {text/html: {}}}
        default: {$ref: "#/components/responses/Problem"}
  /reports/{year}/xlsx:
    get:
      operationId: getReportWorkbook
      tags: [Governance]
      summary: "A year's validation as a workbook, with a sheet for each table"
      description: It waits for the report as the HTML file does.
      x-permission: read
      parameters:
        - $ref: "#/components/parameters/year"
        - $ref: "#/components/parameters/portfolio"
      responses:
        "200": {description: The file., content: {application/vnd.openxmlformats-officedocument.spreadsheetml.sheet: {}}}
        default: {$ref: "#/components/responses/Problem"}
  /portfolio:
    get:
      operationId: getPortfolio
      tags: [Portfolio]
      summary: "Expected loss by segment, the largest first"
      x-permission: read
      parameters:
        - $ref: "#/components/parameters/by"
        - $ref: "#/components/parameters/limit"
        - $ref: "#/components/parameters/cursor"
        - $ref: "#/components/parameters/only_portfolio"
      responses:
        "200": {description: The result., content: {application/json: {schema: {$ref: "#/components/schemas/Portfolio"}}}}
        default: {$ref: "#/components/responses/Problem"}
  /portfolio/export:
    get:
      operationId: exportPortfolio
      tags: [Portfolio]
      summary: "Expected loss by segment as a spreadsheet, up to 200,000 rows"
      x-permission: read
      parameters:
        - $ref: "#/components/parameters/by"
        - $ref: "#/components/parameters/format"
        - $ref: "#/components/parameters/only_portfolio"
      responses:
        "200": {$ref: "#/components/responses/Spreadsheet"}
        default: {$ref: "#/components/responses/Problem"}
  /portfolio/loss:
    get:
      operationId: getLoss
      tags: [Portfolio]
      summary: The live book's loss distribution
      x-permission: read
      responses:
        "200": {description: Done or failed., content: {application/json: {schema: {$ref: "#/components/schemas/ComputedLoss"}}}}
        "202": {description: Still running; ask again., content: {application/json: {schema: {$ref: "#/components/schemas/ComputedLoss"}}}}
        default: {$ref: "#/components/responses/Problem"}
  /economy:
    get:
      operationId: getEconomy
      tags: [Portfolio]
      summary: Where a scenario starts
      x-permission: read
      responses:
        "200": {description: The result., content: {application/json: {schema: {$ref: "#/components/schemas/Economy"}}}}
        default: {$ref: "#/components/responses/Problem"}
  /stress-runs:
    post:
      operationId: startStressRun
      tags: [Portfolio]
      summary: Run the live book through a scenario
      x-permission: analyse
      requestBody: {content: {application/json: {schema: {$ref: "#/components/schemas/Scenario"}}}}
      responses:
        "202": {description: Started., content: {application/json: {schema: {$ref: "#/components/schemas/StressRun"}}}}
        default: {$ref: "#/components/responses/Problem"}
  /stress-runs/file:
    post:
      operationId: uploadStressRun
      tags: [Portfolio]
      summary: Run the live book through a scenario in a file
      x-permission: analyse
      requestBody: {content: {multipart/form-data: {schema: {$ref: "#/components/schemas/ScenarioFile"}}}}
      responses:
        "202": {description: Started., content: {application/json: {schema: {$ref: "#/components/schemas/StressRun"}}}}
        default: {$ref: "#/components/responses/Problem"}
  /stress-runs/{id}:
    get:
      operationId: getStressRun
      tags: [Portfolio]
      summary: A stress run
      description: "The process that ran it keeps it in memory, among its latest 64 results."
      x-permission: read
      parameters:
        - $ref: "#/components/parameters/run"
      responses:
        "200": {description: Done or failed., content: {application/json: {schema: {$ref: "#/components/schemas/StressRun"}}}}
        "202": {description: Still running; ask again., content: {application/json: {schema: {$ref: "#/components/schemas/StressRun"}}}}
        default: {$ref: "#/components/responses/Problem"}
  /events:
    post:
      operationId: sendEvents
      tags: [Data]
      summary: "Send events as JSON lines, each with a type"
      description: "Up to 32 MiB and 200,000 lines. Bad lines go to the rejects topic; if none is valid the answer is 422. A sampled W3C traceparent header has the first 100 lines traced."
      x-permission: produce
      parameters:
        - {name: no_compare, in: query, schema: {type: boolean}, description: "Don't compare the records with what is stored. That spares a steady feed the reading of each firm."}
      requestBody: {content: {application/x-ndjson: {schema: {type: string}}}}
      responses:
        "202": {description: The valid records are durable., content: {application/json: {schema: {$ref: "#/components/schemas/Receipt"}}}}
        default: {$ref: "#/components/responses/Problem"}
  /files:
    post:
      operationId: uploadEvents
      tags: [Data]
      summary: "Send events as a CSV, xlsx, JSON or Parquet file"
      description: "Up to 32 MiB and 500,000 rows, and 256 MiB unpacked."
      x-permission: produce
      requestBody: {content: {multipart/form-data: {schema: {$ref: "#/components/schemas/EventFile"}}}}
      responses:
        "202": {description: The valid records are durable., content: {application/json: {schema: {$ref: "#/components/schemas/Receipt"}}}}
        default: {$ref: "#/components/responses/Problem"}
  /rejects:
    get:
      operationId: listRejects
      tags: [Data]
      summary: "The latest 50,000 rejected records, newest first"
      x-permission: read
      parameters:
        - $ref: "#/components/parameters/limit"
        - $ref: "#/components/parameters/cursor"
      responses:
        "200": {description: The result., content: {application/json: {schema: {$ref: "#/components/schemas/RejectPage"}}}}
        default: {$ref: "#/components/responses/Problem"}
  /dropped-fields:
    get:
      operationId: listDroppedFields
      tags: [Data]
      summary: "The 1,000 fields that were last left out of accepted records, with counts"
      x-permission: read
      parameters:
        - $ref: "#/components/parameters/limit"
        - $ref: "#/components/parameters/cursor"
      responses:
        "200": {description: The result., content: {application/json: {schema: {$ref: "#/components/schemas/DroppedFieldPage"}}}}
        default: {$ref: "#/components/responses/Problem"}
  /lag:
    get:
      operationId: listLag
      tags: [Data]
      summary: Each service's lag on each topic
      x-permission: read
      parameters:
        - $ref: "#/components/parameters/limit"
        - $ref: "#/components/parameters/cursor"
      responses:
        "200": {description: The result., content: {application/json: {schema: {$ref: "#/components/schemas/LagPage"}}}}
        default: {$ref: "#/components/responses/Problem"}
  /deliveries:
    get:
      operationId: listDeliveries
      tags: [Data]
      summary: Each receiver's queue
      x-permission: read
      parameters:
        - $ref: "#/components/parameters/limit"
        - $ref: "#/components/parameters/cursor"
      responses:
        "200": {description: The result., content: {application/json: {schema: {$ref: "#/components/schemas/ReceiverPage"}}}}
        default: {$ref: "#/components/responses/Problem"}
  /deliveries/retry:
    post:
      operationId: retryDeliveries
      tags: [Data]
      summary: "Queue refused notices again, and end any pause"
      x-permission: administer
      requestBody: {content: {application/json: {schema: {$ref: "#/components/schemas/RetryRequest"}}}}
      responses:
        "200": {description: The result., content: {application/json: {schema: {$ref: "#/components/schemas/Retried"}}}}
        default: {$ref: "#/components/responses/Problem"}

components:
  securitySchemes:
    token: {type: http, scheme: bearer}

  responses:
    Problem:
      description: |
        400 can't be read, 401 no valid token, 403 not allowed, 404 not known, 409 against the rules as things stand,
        413 too large, 422 a wrong value, 429 too many requests, 503 try again.
      content: {application/problem+json: {schema: {$ref: "#/components/schemas/Problem"}}}
    Spreadsheet:
      description: The file. Text that a spreadsheet would take for a formula stays text.
      content: {text/csv: {}, application/vnd.openxmlformats-officedocument.spreadsheetml.sheet: {}}

  parameters:
    limit: {name: limit, in: query, schema: {type: integer, minimum: 1, maximum: 1000, default: 200}}
    cursor: {name: cursor, in: query, schema: {type: string}, description: The previous page's next_cursor.}
    firm: {name: id, in: path, required: true, schema: {type: string}, description: The firm's id.}
    number: {name: id, in: path, required: true, schema: {type: integer}}
    run: {name: id, in: path, required: true, schema: {type: string}}
    version: {name: version, in: path, required: true, schema: {type: integer}}
    year: {name: year, in: path, required: true, schema: {type: integer}}
    q: {name: q, in: query, schema: {type: string}, description: "Part of an id or a name, in any case."}
    status: {name: status, in: query, explode: false, schema: {type: array, items: {type: string, enum: [open, acknowledged, snoozed, resolved, lapsed]}}, description: The default is open and acknowledged.}
    severity: {name: severity, in: query, schema: {type: string, enum: [info, warning, critical]}, description: The least.}
    rule: {name: rule, in: query, schema: {type: string}}
    assignee: {name: assignee, in: query, schema: {type: string}}
    unassigned: {name: unassigned, in: query, schema: {type: boolean}}
    performing: {name: performing, in: query, schema: {type: boolean}, description: Leave out firms that have defaulted or exited.}
    origin: {name: origin, in: query, schema: {type: string, enum: [live, replayed]}, description: A case is replayed if all its alerts are history.}
    sector: {name: sector, in: query, schema: {type: string}}
    region: {name: region, in: query, schema: {type: string}}
    lender: {name: lender, in: query, schema: {type: string}}
    grade: {name: grade, in: query, schema: {type: string}, description: "Where there are portfolios, any grade but D needs portfolio too."}
    group_id: {name: group_id, in: query, schema: {type: string}}
    portfolio: {name: portfolio, in: query, schema: {type: string}, description: "The portfolio whose model this is about. Without it, the default one."}
    only_portfolio: {name: portfolio, in: query, schema: {type: string}, description: "Only this portfolio. Without it, the whole book."}
    format: {name: format, in: query, schema: {type: string, enum: [csv, xlsx]}, description: The default is csv.}
    by: {name: by, in: query, explode: false, schema: {type: array, items: {type: string, enum: [lender, sector, region, age, grade, group, firm]}}, description: The default is sector.}

  schemas:
    Problem:
      description: "An error, as RFC 9457 has it. If no record of a request was valid, the receipt is part of it."
      type: object
      required: [status, title, detail]
      properties:
        status: {type: integer}
        title: {type: string}
        detail: {type: string}
        field: {type: string, description: The part of the request that is at fault.}
        accepted: {type: integer}
        rejected: {type: integer}
        errors: {type: array, items: {$ref: "#/components/schemas/LineError"}}
        notes: {type: array, items: {type: string}}
        dry_run: {type: boolean}
    Page:
      type: object
      required: [next_cursor]
      properties:
        next_cursor: {type: [string, "null"], description: Pass it as cursor for the next page. It is null on the last.}
    Computed:
      description: "Work that runs in the background. A result is kept for at least a minute, and is served while a newer one is made."
      type: object
      required: [state]
      properties:
        state: {type: string, enum: [running, done, failed]}
        reason: {type: string, description: Why it failed.}
        computed_at: {type: string, format: date-time}
    Caller:
      type: object
      required: [name, roles, via]
      properties:
        name: {type: string}
        roles: {type: array, items: {type: string, enum: [viewer, analyst, approver, producer, admin]}}
        via: {type: string, description: "How the caller is known: by a token, by OIDC, or as the local user of a server with no sign-in."}
    Actor:
      type: object
      properties:
        by: {type: string, description: The name for the audit log. It counts only on a server where nobody signs in.}
    Signature:
      allOf:
        - {$ref: "#/components/schemas/Actor"}
        - type: object
          properties:
            reason: {type: string, description: "Required, except for an approval."}
    Status:
      type: object
      required: [model_version, verdicts, open_findings, waiting, changes]
      properties:
        business_date: {type: string, format: date}
        model_version: {type: [integer, "null"]}
        no_model: {type: string, description: Why model_version is null.}
        cohort_problems: {type: array, items: {type: string}, description: "What the cohorts lack that reviews need, and what mends it. Absent if nothing."}
        review_failure:
          description: There while the monitor can't finish a review. It keeps trying, and alerts are not held up.
          type: object
          required: [cause, attempts, since]
          properties:
            cause: {type: string}
            attempts: {type: integer}
            since: {type: string, format: date-time}
        verdicts: {type: array, items: {$ref: "#/components/schemas/Verdict"}}
        verdicts_on: {type: string, format: date, description: The day of the review that gave the verdicts.}
        verdicts_version: {type: integer, description: "The version that they tested, which may not be the live one."}
        open_findings: {type: array, items: {$ref: "#/components/schemas/Finding"}}
        waiting: {oneOf: [{$ref: "#/components/schemas/Challenger"}, {type: "null"}]}
        changes: {type: array, items: {$ref: "#/components/schemas/Change"}}
        portfolio: {type: string, description: The one that all of the above is about. Absent in an installation without portfolios.}
        portfolios: {type: array, items: {$ref: "#/components/schemas/Holding"}, description: "The inventory, unless a portfolio was named."}
        unknown_portfolios: {type: array, items: {$ref: "#/components/schemas/UnknownPortfolio"}}
        base_currency: {type: string}
        currencies:
          description: Those that some firm's accounts or loans name.
          type: array
          items:
            allOf:
              - {$ref: "#/components/schemas/Quote"}
              - type: object
                required: [firms_with_accounts, firms_with_loans]
                properties:
                  firms_with_accounts: {type: integer}
                  firms_with_loans: {type: integer}
        currency_problems: {type: array, items: {type: string}, description: "Missing and stale rates, or a missing base currency."}
    Holding:
      description: Where one portfolio's model stands.
      type: object
      required: [portfolio, model_version, verdicts, open_findings, unscored_firms]
      properties:
        portfolio: {type: string}
        model_version: {type: [integer, "null"]}
        family: {type: string}
        live_from: {type: string, format: date}
        verdicts: {type: array, items: {$ref: "#/components/schemas/Verdict"}}
        verdicts_on: {type: string, format: date}
        open_findings: {type: integer}
        unscored_firms: {type: integer, description: Firms that lost their PD by coming here before there was a model.}
        must_act: {type: string, description: Who must do what. Absent if nobody must.}
    UnknownPortfolio:
      description: "A portfolio that performing firms name and the settings lack, so that they have no PD."
      type: object
      required: [portfolio, firms]
      properties:
        portfolio: {type: string}
        firms: {type: integer}
    Verdict:
      description: What one test said at the last review.
      type: object
      required: [kind, status, summary]
      properties:
        kind: {type: string, enum: [level, classification, ranking, monotonicity, concentration, population]}
        status: {type: string, enum: [not_enough_evidence, sound, watch, alarm]}
        since: {type: string, format: date}
        summary: {type: string}
        evidence: {type: object, additionalProperties: {type: number}}
        feature: {type: string}
    Change:
      description: A model version going live.
      type: object
      required: [date, kind, version, live_from, reason]
      properties:
        date: {type: string, format: date}
        kind: {type: string, enum: [initial, recalibration, refit, rescale, rollback, import]}
        version: {type: integer}
        live_from: {type: string, format: date}
        reason: {type: string}
        fitted_on_withdrawn: {type: integer, description: "How many of the outcomes that it was fitted on have since been withdrawn. Absent if none."}
    FirmRow:
      description: A firm as a list shows it.
      type: object
      required: [firm_id, status, pd, ead, expected_loss]
      properties:
        firm_id: {type: string}
        name: {type: string}
        sector: {type: string}
        region: {type: string}
        portfolio: {type: string, description: "Whose scale the grade is on. Absent in an installation without portfolios."}
        group_id: {type: string}
        status: {type: string, enum: [no_statement, live, defaulted, exited, unrated]}
        pd: {type: [number, "null"], description: "For twelve months. It is 1 in default, and null without a score."}
        grade: {type: string, description: "As published, with any override."}
        lenders: {type: array, items: {type: string}}
        ead: {type: number, description: Exposure at default.}
        currency: {$ref: "#/components/schemas/SumCurrency"}
        rates: {$ref: "#/components/schemas/Quotes"}
        left_out: {$ref: "#/components/schemas/LeftOut"}
        expected_loss: {type: [number, "null"]}
    FirmRowPage:
      allOf:
        - {$ref: "#/components/schemas/Page"}
        - type: object
          required: [items]
          properties:
            items: {type: array, items: {$ref: "#/components/schemas/FirmRow"}}
    Firm:
      allOf:
        - {$ref: "#/components/schemas/FirmRow"}
        - type: object
          required: [score, drivers, remarks, alerts, events, statements, loans, case, actions]
          properties:
            merged_into: {type: string, description: "The id that carries on, if this one is merged. It may have been merged in its turn."}
            merged_on: {type: string, format: date}
            merged_from:
              description: The ids that were merged into this one, earliest first.
              type: array
              items:
                type: object
                required: [firm_id, date]
                properties:
                  firm_id: {type: string}
                  date: {type: string, format: date}
            registered_on: {type: string, format: date}
            period_end: {type: string, format: date}
            score: {oneOf: [{$ref: scores.schema.json}, {type: "null"}]}
            drivers: {type: array, items: {$ref: "#/components/schemas/Reason"}, description: "Every input's effect on the score, the largest first."}
            remarks: {type: array, items: {$ref: "#/components/schemas/Remark"}}
            alerts: {type: array, items: {$ref: alerts.schema.json}, description: "The latest 500, newest first."}
            events: {type: array, items: {$ref: "#/components/schemas/Event"}}
            statements: {type: array, items: {$ref: "#/components/schemas/Statement"}, description: "The annual accounts that the model reads, newest first."}
            other_statements: {type: array, items: {$ref: "#/components/schemas/Statement"}, description: "Those of the other scope, and interim ones."}
            loans: {type: array, items: {$ref: "#/components/schemas/Loan"}}
            ratings: {type: array, items: {$ref: "#/components/schemas/FirmRating"}, description: "Each source's latest, if there are any."}
            case: {oneOf: [{$ref: "#/components/schemas/Case"}, {type: "null"}]}
            actions: {type: array, items: {$ref: "#/components/schemas/ActionEntry"}}
    Reason:
      type: object
      required: [feature, label, value, effect]
      properties:
        feature: {type: string}
        label: {type: string}
        value: {type: [number, string, "null"], description: "A number, a text, or null if the input is missing."}
        effect: {type: number, description: In log-odds against the average firm. Above zero is riskier.}
    Remark:
      type: object
      required: [date, remark]
      properties:
        date: {type: string, format: date}
        remark: {type: string}
        remark_id: {type: string}
        amount: {type: number}
        currency: {type: string, description: "The amount's, if the remark names one."}
        base_amount: {type: number, description: "What such an amount comes to in the base currency, if there is a rate."}
        paid_on: {type: string, format: date}
    Event:
      type: object
      required: [date, kind, text]
      properties:
        date: {type: string, format: date}
        kind: {type: string, enum: [statement, remark, outcome]}
        text: {type: string}
    Statement:
      type: object
      required: [period_end, revision, months, items]
      properties:
        period_end: {type: string, format: date}
        revision: {type: integer}
        months: {type: integer}
        items: {type: object, additionalProperties: {type: number}}
        currency: {type: string, description: "That of the items, if the statement names one."}
        scope: {const: consolidated, description: Absent from solo accounts.}
        interim: {const: true, description: "Absent from annual accounts. In interim ones, months is 0 if they don't state it."}
    Loan:
      type: object
      required: [loan_id, date, drawn, undrawn, lgd, ead, expected_loss]
      properties:
        loan_id: {type: string}
        lender: {type: string}
        date: {type: string, format: date}
        drawn: {type: number}
        undrawn: {type: number}
        currency: {type: string, description: "That of drawn and undrawn, if the loan names one."}
        lgd: {type: number}
        ead: {type: [number, "null"], description: "In the base currency. Null if the loan's currency has no rate."}
        expected_loss: {type: [number, "null"]}
    ScorePage:
      allOf:
        - {$ref: "#/components/schemas/Page"}
        - type: object
          required: [items]
          properties:
            items: {type: array, items: {$ref: scores.schema.json}}
    AlertPage:
      allOf:
        - {$ref: "#/components/schemas/Page"}
        - type: object
          required: [items]
          properties:
            items: {type: array, items: {$ref: alerts.schema.json}}
    Case:
      description: A firm's place on the watch list.
      type: object
      required: [firm_id, status, severity, rules, alerts, alert_sequence, message, last_alert_on, opened_on]
      properties:
        firm_id: {type: string}
        status: {type: string, enum: [open, acknowledged, snoozed, resolved, lapsed]}
        assignee: {type: string}
        severity: {type: string, enum: [info, warning, critical]}
        rules: {type: array, items: {type: string}}
        alerts: {type: integer}
        alert_sequence: {type: integer, description: The latest alert's.}
        message: {type: string}
        last_alert_on: {type: string, format: date}
        opened_on: {type: string, format: date}
        gravest:
          description: The last alert of the case's severity, if milder ones have followed it.
          type: object
          required: [date, message]
          properties:
            date: {type: string, format: date}
            message: {type: string}
        beside_default:
          description: The gravest of the other alerts in a case of default. It is what remains if the default is withdrawn.
          type: object
          required: [severity, date, message]
          properties:
            severity: {type: string, enum: [info, warning, critical]}
            date: {type: string, format: date}
            message: {type: string}
        merged_into: {type: string, description: "The id under which the case carries on, if the firm was merged."}
        snoozed_until: {type: string, format: date}
        replayed: {type: boolean, description: All its alerts are history.}
        handled: {type: boolean, description: Someone has acted on it.}
    WatchedFirm:
      allOf:
        - {$ref: "#/components/schemas/FirmRow"}
        - type: object
          required: [case]
          properties:
            case: {$ref: "#/components/schemas/Case"}
    Watchlist:
      allOf:
        - {$ref: "#/components/schemas/Page"}
        - type: object
          required: [items, total, ead, expected_loss, counts]
          properties:
            items: {type: array, items: {$ref: "#/components/schemas/WatchedFirm"}}
            total: {type: integer, description: This and the sums are for all pages together.}
            ead: {type: number}
            expected_loss: {type: number}
            currency: {$ref: "#/components/schemas/SumCurrency"}
            rates: {$ref: "#/components/schemas/Quotes"}
            left_out: {$ref: "#/components/schemas/LeftOut"}
            counts: {type: object, additionalProperties: {type: integer}, description: "By status, under the other filters."}
    Action:
      allOf:
        - {$ref: "#/components/schemas/Actor"}
        - type: object
          required: [kind]
          properties:
            kind: {type: string, enum: [assign, acknowledge, comment, snooze, resolve, reopen]}
            assignee: {type: string, description: For assign. Empty assigns the case to nobody.}
            until: {type: string, format: date, description: For snooze.}
            note: {type: string, description: Required for comment and resolve.}
            seen: {type: integer, description: "The case's alert_sequence as last read. If another alert has come since, the answer is 409."}
    ActionEntry:
      allOf:
        - {$ref: "#/components/schemas/Action"}
        - type: object
          required: [firm_id, date, recorded_at]
          properties:
            firm_id: {type: string}
            date: {type: string, format: date}
            recorded_at: {type: string, format: date-time}
    WarningFigures:
      type: object
      required: [name, warned, share_warned, median_lead_days, alerts, foretold, alerts_per_default]
      properties:
        name: {type: string}
        warned: {type: integer}
        share_warned: {type: [number, "null"]}
        median_lead_days: {type: [number, "null"]}
        alerts: {type: integer}
        foretold: {type: integer}
        alerts_per_default: {type: [number, "null"]}
        undefined: {type: string, description: Why a figure is null.}
    WarningQuality:
      type: object
      required: [horizon_months, defaults, overall, by_severity, by_rule]
      properties:
        from: {type: string, format: date}
        through: {type: string, format: date}
        horizon_months: {type: integer}
        defaults: {type: integer}
        undefined: {type: string}
        overall: {$ref: "#/components/schemas/WarningFigures"}
        by_severity: {type: array, items: {$ref: "#/components/schemas/WarningFigures"}, description: For the alerts of each severity or a graver one.}
        by_rule: {type: array, items: {$ref: "#/components/schemas/WarningFigures"}}
    ComputedWarningQuality:
      allOf:
        - {$ref: "#/components/schemas/Computed"}
        - type: object
          required: [result]
          properties:
            result: {oneOf: [{$ref: "#/components/schemas/WarningQuality"}, {type: "null"}]}
    OverrideRequest:
      allOf:
        - {$ref: "#/components/schemas/Signature"}
        - type: object
          required: [grade, until]
          properties:
            grade: {type: string}
            until: {type: string, format: date, description: "The last day on which it holds, within 24 months."}
    Override:
      description: "Without grade and until, the end of one."
      type: object
      required: [type, id, firm_id, date, by, reason]
      properties:
        type: {type: string, enum: [override]}
        id: {type: integer}
        firm_id: {type: string}
        date: {type: string, format: date}
        portfolio: {type: string, description: "It holds only while the firm is in this one. Absent for the default one."}
        grade: {type: string}
        until: {type: string, format: date}
        by: {type: string}
        reason: {type: string}
    OverridePage:
      allOf:
        - {$ref: "#/components/schemas/Page"}
        - type: object
          required: [items]
          properties:
            items: {type: array, items: {$ref: "#/components/schemas/Override"}}
    Supposition:
      description: "Facts to score and not to store. Each has the fields of its kind of event, without type and firm_id."
      type: object
      properties:
        firm_id: {type: string, description: "A known firm, whose facts the others are laid over."}
        statement: {type: object, description: "Without period_end it amends the firm's latest statement, and a null removes an item."}
        firm: {type: object, description: "Details such as sector, region and registered_on."}
        remarks: {type: array, items: {type: object}, description: "Up to 100, dated today unless they say otherwise."}
        withdraw_remarks: {type: boolean, description: Leave out the firm's own remarks.}
    Missing:
      type: object
      required: [feature, why]
      properties:
        feature: {type: string}
        why: {type: string}
    Assessment:
      description: "The live model's view, with no override."
      type: object
      required: [pd, grade, grade_pd, reasons]
      properties:
        pd: {type: number}
        grade: {type: string}
        grade_pd: {type: number}
        prudent_pd: {type: number}
        reasons: {type: array, items: {$ref: "#/components/schemas/Reason"}}
        missing: {type: array, items: {$ref: "#/components/schemas/Missing"}}
        rates: {$ref: "#/components/schemas/Quotes"}
    Scored:
      allOf:
        - {$ref: "#/components/schemas/Assessment"}
        - type: object
          required: [date, model_version, period_end, current]
          properties:
            date: {type: string, format: date}
            model_version: {type: integer}
            portfolio: {type: string, description: "Whose model scored it. Absent in an installation without portfolios."}
            period_end: {type: string, format: date}
            current: {oneOf: [{$ref: "#/components/schemas/Assessment"}, {type: "null"}], description: The named firm as it stands.}
    Classification:
      type: object
      required: [cutoff, ccr, sensitivity, specificity]
      properties:
        cutoff: {type: number}
        ccr: {type: [number, "null"]}
        sensitivity: {type: [number, "null"]}
        specificity: {type: [number, "null"]}
    GradeRecord:
      type: object
      required: [grade, firms, defaults, default_rate, pd]
      properties:
        grade: {type: string}
        firms: {type: integer}
        defaults: {type: integer}
        default_rate: {type: [number, "null"]}
        pd: {type: number}
        inverted: {type: boolean}
    Performance:
      description: How a cohort's PDs fared over a horizon.
      type: object
      required: [cohort, through, horizon_months, model_version, firms, defaults, censored, expected, reported, observed_to_expected, accuracy_ratio, at_half, at_cutoff, grades]
      properties:
        cohort: {type: string, format: date}
        through: {type: string, format: date}
        horizon_months: {type: integer}
        model_version: {type: integer}
        firms: {type: integer}
        defaults: {type: integer}
        censored: {type: integer}
        expected: {type: number}
        reported: {type: number, description: The share of the defaults that should be known by now.}
        observed_to_expected: {type: [number, "null"]}
        accuracy_ratio: {type: [number, "null"]}
        at_half: {$ref: "#/components/schemas/Classification"}
        at_cutoff: {$ref: "#/components/schemas/Classification"}
        grades: {type: array, items: {$ref: "#/components/schemas/GradeRecord"}}
        undefined: {type: object, additionalProperties: {type: string}, description: Why each null figure is null.}
    Cohort:
      description: The live firms of a period's end.
      type: object
      required: [date, firms, rebuilt, extended, watched, missing, lacks]
      properties:
        date: {type: string, format: date}
        firms: {type: [integer, "null"], description: Of all portfolios. Null for a cohort that release 0.1 stored.}
        rebuilt: {type: boolean, description: "A backfill made its rows, or some of them. Those have no PDs."}
        extended: {type: boolean, description: A backfill only added features to it.}
        watched: {type: boolean, description: "The period after it has no gap, so it is evidence."}
        missing: {type: integer, description: "How many fewer firms were stored than the scorers counted. Unless it is zero, the cohort is not used."}
        lacks: {type: array, items: {type: string}, description: The features that it doesn't hold as the settings or the live model compute them.}
    CohortPage:
      allOf:
        - {$ref: "#/components/schemas/Page"}
        - type: object
          required: [items]
          properties:
            items: {type: array, items: {$ref: "#/components/schemas/Cohort"}}
    PerformancePage:
      allOf:
        - {$ref: "#/components/schemas/Page"}
        - type: object
          required: [items]
          properties:
            items: {type: array, items: {$ref: "#/components/schemas/Performance"}}
    Limits:
      description: The values at which a change matters.
      type: object
      required: [ccr, accuracy_ratio, observed_to_expected_low, observed_to_expected_high]
      properties:
        ccr: {type: [number, "null"]}
        accuracy_ratio: {type: [number, "null"]}
        observed_to_expected_low: {type: number}
        observed_to_expected_high: {type: number}
    Period:
      allOf:
        - {$ref: "#/components/schemas/Performance"}
        - type: object
          required: [limits]
          properties:
            limits: {$ref: "#/components/schemas/Limits"}
    GradeRate:
      description: With a 95% Jeffreys interval. The rates are null if the grade was empty.
      type: object
      required: [grade, firms, defaults, pd, default_rate, default_rate_low, default_rate_high]
      properties:
        grade: {type: string}
        firms: {type: integer}
        defaults: {type: integer}
        pd: {type: number, description: Over the same horizon as the rate.}
        default_rate: {type: [number, "null"]}
        default_rate_low: {type: [number, "null"]}
        default_rate_high: {type: [number, "null"]}
    GradeRates:
      type: object
      required: [cohort, horizon_months, model_version, grades]
      properties:
        cohort: {type: string, format: date}
        horizon_months: {type: integer}
        model_version: {type: integer}
        grades: {type: array, items: {$ref: "#/components/schemas/GradeRate"}}
    Shift:
      type: object
      required: [feature, label, psi]
      properties:
        feature: {type: string}
        label: {type: string}
        psi: {type: number}
    ScoreShift:
      type: object
      required: [date, psi]
      properties:
        date: {type: string, format: date}
        psi: {type: number}
    ModelHealth:
      type: object
      required: [periods, grades, shifts, score_shifts]
      properties:
        periods: {type: array, items: {$ref: "#/components/schemas/Period"}}
        grades: {oneOf: [{$ref: "#/components/schemas/GradeRates"}, {type: "null"}]}
        shifts: {type: array, items: {$ref: "#/components/schemas/Shift"}}
        score_shifts: {type: array, items: {$ref: "#/components/schemas/ScoreShift"}}
    MigrationRow:
      type: object
      required: [grade, firms, to, defaulted, left]
      properties:
        grade: {type: string}
        firms: {type: integer}
        to: {type: array, items: {type: integer}, description: A count for each of to_grades.}
        defaulted: {type: integer}
        left: {type: integer}
    Migration:
      type: object
      required: [from, through, from_version, to_version, to_grades, rows]
      properties:
        from: {type: string, format: date}
        through: {type: string, format: date}
        from_version: {type: integer}
        to_version: {type: integer}
        to_grades: {type: array, items: {type: string}}
        rows: {type: array, items: {$ref: "#/components/schemas/MigrationRow"}}
    ComputedMigration:
      allOf:
        - {$ref: "#/components/schemas/Computed"}
        - type: object
          required: [result]
          properties:
            result: {oneOf: [{$ref: "#/components/schemas/Migration"}, {type: "null"}]}
    FirmRating:
      type: object
      required: [source, date]
      properties:
        source: {type: string}
        date: {type: string, format: date}
        pd: {type: number}
        grade: {type: string}
        stale: {type: boolean}
    SourceCover:
      description: The firms with a PD that a source has rated.
      type: object
      required: [source, firms, stale, latest]
      properties:
        source: {type: string}
        firms: {type: integer}
        stale: {type: integer}
        latest: {type: string, format: date}
    Benchmark:
      description: "A source against the live model, on the firms that both had rated on the cohort's date."
      type: object
      required: [source, firms, stale, no_pd, not_rated, defaults, champion_expected, source_expected, champion_accuracy_ratio, source_accuracy_ratio, p]
      properties:
        source: {type: string}
        firms: {type: integer}
        stale: {type: integer, description: Firms left out for a stale rating.}
        no_pd: {type: integer, description: Firms left out for a grade that gives no PD.}
        not_rated: {type: integer, description: Firms left out for having no rating.}
        defaults: {type: integer}
        champion_expected: {type: number}
        source_expected: {type: number}
        champion_accuracy_ratio: {type: [number, "null"]}
        source_accuracy_ratio: {type: [number, "null"]}
        p: {type: [number, "null"], description: Small if the two rank the firms unequally well.}
        undefined: {type: object, additionalProperties: {type: string}}
    Ratings:
      type: object
      required: [firms, unrated, stale_months, sources, benchmarks]
      properties:
        date: {type: string, format: date, description: "Absent, and the counts zero, where no rating has ever come."}
        champion: {type: string, description: The source whose ratings are live.}
        firms: {type: integer, description: Performing firms with a PD.}
        unrated: {type: integer, description: Performing firms with none.}
        stale_months: {type: integer}
        sources: {type: array, items: {$ref: "#/components/schemas/SourceCover"}}
        cohort: {type: string, format: date}
        through: {type: string, format: date}
        benchmarks: {type: array, items: {$ref: "#/components/schemas/Benchmark"}}
    ComputedRatings:
      allOf:
        - {$ref: "#/components/schemas/Computed"}
        - type: object
          required: [result]
          properties:
            result: {oneOf: [{$ref: "#/components/schemas/Ratings"}, {type: "null"}]}
    FindingSegment:
      type: object
      required: [by, name, firms, figures]
      properties:
        by: {type: string}
        name: {type: string}
        firms: {type: integer}
        figures: {type: object, additionalProperties: {type: number}}
    Finding:
      type: object
      required: [id, date, kind, model_version, summary, evidence, breakdown]
      properties:
        id: {type: integer}
        date: {type: string, format: date}
        kind: {type: string, enum: [level, classification, ranking, monotonicity, concentration, population]}
        since: {type: string, format: date}
        model_version: {type: integer}
        summary: {type: string}
        evidence: {type: [object, "null"], additionalProperties: {type: number}}
        would_help:
          type: object
          description: What a remedy that monitor.remedies doesn't allow would have done. The summary ends with it.
          required: [remedy, date, summary, won]
          properties:
            remedy: {type: string, enum: [recalibration, refit, rescale]}
            date: {type: string, format: date}
            summary: {type: string}
            won: {type: boolean, description: "It was fitted and tried, and would have gone live."}
            trial: {$ref: "#/components/schemas/Trial"}
            impact: {$ref: "#/components/schemas/Impact"}
        follows: {type: integer}
        breakdown: {type: array, items: {$ref: "#/components/schemas/FindingSegment"}}
        closed_on: {type: string, format: date}
        closed_reason: {type: string, description: Set if it rested on outcomes that were withdrawn.}
    FindingPage:
      allOf:
        - {$ref: "#/components/schemas/Page"}
        - type: object
          required: [items]
          properties:
            items: {type: array, items: {$ref: "#/components/schemas/Finding"}}
    FindingWithRemedies:
      allOf:
        - {$ref: "#/components/schemas/Finding"}
        - type: object
          required: [challengers]
          properties:
            challengers: {type: array, items: {$ref: "#/components/schemas/Challenger"}}
    GovernanceSettings:
      type: object
      required: [mode, waiting_days]
      properties:
        mode: {type: string, description: "Either automatic or approval, and empty until a monitor has run."}
        waiting_days: {type: integer}
    Policy:
      type: object
      required: [governance, monitor]
      properties:
        governance: {$ref: "#/components/schemas/GovernanceSettings"}
        monitor: {type: object, description: The monitor section of the settings.}
    Input:
      type: object
      required: [feature, label]
      properties:
        feature: {type: string}
        label: {type: string}
    ModelSummary:
      description: The parts are those of the model document.
      type: object
      required: [family, inputs, trained_on, quality, cutoff]
      properties:
        family: {type: string}
        inputs: {type: array, items: {$ref: "#/components/schemas/Input"}}
        trained_on: {type: object}
        quality: {type: [object, "null"]}
        cutoff: {type: number}
        scale: {type: array, items: {type: object}}
    Version:
      allOf:
        - {$ref: "#/components/schemas/Change"}
        - {$ref: "#/components/schemas/ModelSummary"}
        - type: object
          required: [challenger, live]
          properties:
            challenger: {type: integer}
            live: {type: boolean}
    VersionPage:
      allOf:
        - {$ref: "#/components/schemas/Page"}
        - type: object
          required: [items]
          properties:
            items: {type: array, items: {$ref: "#/components/schemas/Version"}}
    Trial:
      description: A comparison on periods that neither model was fitted on.
      type: object
      required: [from, through, defaults, log_likelihood_gain, champion_auc, auc_gain, auc_gain_std_error]
      properties:
        from: {type: string, format: date}
        through: {type: string, format: date}
        defaults: {type: integer}
        log_likelihood_gain: {type: number}
        champion_auc: {type: number}
        auc_gain: {type: number}
        auc_gain_std_error: {type: number}
    Impact:
      type: object
      required: [cohort, firms, mean_pd_before, mean_pd_after, pd_factors, upgraded, downgraded, migration]
      properties:
        cohort: {type: string, format: date}
        firms: {type: integer}
        mean_pd_before: {type: number}
        mean_pd_after: {type: number}
        pd_factors: {type: array, items: {type: number}, description: "The 5th, 50th and 95th percentiles of new PD over old."}
        upgraded: {type: integer}
        downgraded: {type: integer}
        grades_before: {type: array, items: {type: string}, description: "The rows of the migration, where a scale is fixed."}
        grades_after: {type: array, items: {type: string}, description: "Its columns."}
        migration: {type: array, items: {type: array, items: {type: integer}}, description: "Firms by the champion's grade, and then by the challenger's."}
    Decision:
      type: object
      required: [by, date]
      properties:
        by: {type: string}
        date: {type: string, format: date}
        reason: {type: string}
        not_before: {type: string, format: date}
    Challenger:
      type: object
      required: [id, date, change, reason, fate, proposer]
      properties:
        id: {type: integer}
        date: {description: Empty for an import before the first business date., anyOf: [{type: string, format: date}, {type: string, maxLength: 0}]}
        change: {type: string, enum: [initial, recalibration, refit, rescale, rollback, import]}
        answers: {type: array, items: {type: string, enum: [level, classification, ranking, monotonicity, concentration, population]}}
        window: {type: string}
        trial: {$ref: "#/components/schemas/Trial"}
        reason: {type: string}
        impact: {$ref: "#/components/schemas/Impact"}
        check:
          type: object
          description: What the live firms made of an imported model.
          required: [firms, inputs, grades]
          properties:
            firms: {type: integer}
            inputs:
              type: array
              items: {type: object, required: [input, firms], properties: {input: {type: string}, firms: {type: integer}, instead: {type: string}}}
            grades:
              type: array
              items: {type: object, required: [grade, firms], properties: {grade: {type: string}, firms: {type: integer}}}
        shadow: {$ref: "#/components/schemas/Trial"}
        fate: {type: string, enum: [lost, held, approved, live, declined, withdrawn]}
        proposer: {type: string}
        decision: {$ref: "#/components/schemas/Decision"}
        version: {type: integer, description: The version that it became.}
    ChallengerPage:
      allOf:
        - {$ref: "#/components/schemas/Page"}
        - type: object
          required: [items]
          properties:
            items: {type: array, items: {$ref: "#/components/schemas/Challenger"}}
    Contest:
      allOf:
        - {$ref: "#/components/schemas/Challenger"}
        - type: object
          required: [model, champion, findings]
          properties:
            model: {oneOf: [{$ref: "#/components/schemas/ModelSummary"}, {type: "null"}]}
            champion: {oneOf: [{$ref: "#/components/schemas/ModelSummary"}, {type: "null"}]}
            champion_version: {type: integer}
            findings: {type: array, items: {$ref: "#/components/schemas/Finding"}}
    RollbackRequest:
      allOf:
        - {$ref: "#/components/schemas/Signature"}
        - type: object
          properties:
            to: {type: integer, description: The version to go back to. The default is one step back.}
            from: {type: integer, description: "If this isn't the live version, the answer is 409, so a repeat can't go back twice."}
    AuditEntry:
      type: object
      required: [sequence, previous, recorded_at, actor, action, details, hash]
      properties:
        sequence: {type: integer}
        previous: {type: string}
        recorded_at: {type: string, format: date-time}
        business_date: {type: string, format: date}
        portfolio: {type: string, description: "The one that it concerns. Absent for the default one, and for what all share."}
        actor: {type: string}
        action: {type: string}
        details: {type: object}
        hash: {type: string}
    AuditEntryPage:
      allOf:
        - {$ref: "#/components/schemas/Page"}
        - type: object
          required: [items]
          properties:
            items: {type: array, items: {$ref: "#/components/schemas/AuditEntry"}}
    AuditHead:
      type: object
      required: [entries, head]
      properties:
        entries: {type: integer}
        head: {type: string}
    ComputedAuditHead:
      allOf:
        - {$ref: "#/components/schemas/Computed"}
        - type: object
          required: [result]
          properties:
            result: {oneOf: [{$ref: "#/components/schemas/AuditHead"}, {type: "null"}]}
    ReportYear:
      allOf:
        - {$ref: "#/components/schemas/Performance"}
        - type: object
          required: [year]
          properties:
            year: {type: integer}
    ReportYearPage:
      allOf:
        - {$ref: "#/components/schemas/Page"}
        - type: object
          required: [items]
          properties:
            items: {type: array, items: {$ref: "#/components/schemas/ReportYear"}}
    ComputedReport:
      allOf:
        - {$ref: "#/components/schemas/Computed"}
        - type: object
          required: [result]
          properties:
            result: {type: [object, "null"], description: What varsel report --json prints.}
    Segment:
      description: Loans of firms in default are kept apart.
      type: object
      required: [loans, ead, coverage, expected_loss, share, defaulted_ead, defaulted_loss]
      properties:
        keys: {type: array, items: {type: string}, description: "Its value in each dimension, or an empty text where that is unknown."}
        loans: {type: integer}
        ead: {type: number}
        coverage: {type: [number, "null"], description: The share of ead that has a PD.}
        expected_loss: {type: [number, "null"], description: Scaled up for the rest.}
        share: {type: [number, "null"], description: Its part of the book's expected loss.}
        undefined: {type: string}
        defaulted_ead: {type: number}
        defaulted_loss: {type: number}
        loans_left_out: {type: integer, description: "Those that are in none of the figures, for want of an exchange rate."}
    Portfolio:
      allOf:
        - {$ref: "#/components/schemas/Page"}
        - type: object
          required: [items, by, segments, total]
          properties:
            items: {type: array, items: {$ref: "#/components/schemas/Segment"}}
            date: {type: string, format: date}
            by: {type: array, items: {type: string}}
            segments: {type: integer}
            total: {$ref: "#/components/schemas/Segment"}
            currency: {$ref: "#/components/schemas/SumCurrency"}
            rates: {$ref: "#/components/schemas/Quotes"}
            left_out: {$ref: "#/components/schemas/LeftOut"}
    Book:
      type: object
      required: [firms, loans, ead, coverage, defaulted_ead, defaulted_loss]
      properties:
        date: {type: string, format: date}
        firms: {type: integer}
        loans: {type: integer}
        ead: {type: number}
        coverage: {type: number}
        defaulted_ead: {type: number}
        defaulted_loss: {type: number}
        currency: {$ref: "#/components/schemas/SumCurrency"}
        rates: {$ref: "#/components/schemas/Quotes"}
        left_out: {$ref: "#/components/schemas/LeftOut"}
    SumCurrency: {type: string, description: "The currency of the sums. Absent in a bank that names none."}
    Quote:
      description: What one unit of a currency is worth in the base currency.
      type: object
      required: [currency]
      properties:
        currency: {type: string}
        rate: {type: number, description: Absent if there is none.}
        date: {type: string, format: date}
        stale: {type: boolean, description: A stale rate is still used.}
        why: {type: string, description: What is wrong with a rate that is missing or stale.}
    Quotes: {type: array, items: {$ref: "#/components/schemas/Quote"}, description: "The rates that were needed, the missing and the stale too."}
    LeftOut:
      description: The loans that are in no sum, for want of a rate.
      type: array
      items:
        type: object
        required: [currency, loans, ead]
        properties:
          currency: {type: string}
          loans: {type: integer}
          ead: {type: number, description: In that currency.}
    Risk:
      description: "The maps are keyed by level of confidence, as in 0.99."
      type: object
      required: [expected_loss, var, expected_shortfall]
      properties:
        expected_loss: {type: number}
        var: {type: object, additionalProperties: {type: number}}
        expected_shortfall: {type: object, additionalProperties: {type: number}}
    Effect:
      allOf:
        - {$ref: "#/components/schemas/Book"}
        - type: object
          required: [champion_version, champion, challenger]
          properties:
            champion_version: {type: integer}
            champion: {$ref: "#/components/schemas/Risk"}
            challenger: {$ref: "#/components/schemas/Risk"}
    ComputedEffect:
      allOf:
        - {$ref: "#/components/schemas/Computed"}
        - type: object
          required: [result]
          properties:
            result: {oneOf: [{$ref: "#/components/schemas/Effect"}, {type: "null"}]}
    LossBand:
      type: object
      required: [loss, probability, exceedance]
      properties:
        loss: {type: number}
        probability: {type: number}
        exceedance: {type: number}
    Loss:
      allOf:
        - {$ref: "#/components/schemas/Book"}
        - {$ref: "#/components/schemas/Risk"}
        - type: object
          required: [std_dev, expected_defaults, var_interpolated, unit, contribution_level, contributions, distribution, warnings]
          properties:
            std_dev: {type: number}
            expected_defaults: {type: number}
            var_interpolated: {type: object, additionalProperties: {type: number}}
            unit: {type: number}
            contribution_level: {type: number}
            contributions: {type: array, items: {type: object}, description: The borrowers that add most to the tail.}
            distribution: {type: array, items: {$ref: "#/components/schemas/LossBand"}}
            warnings: {type: [array, "null"], items: {type: string}}
    ComputedLoss:
      allOf:
        - {$ref: "#/components/schemas/Computed"}
        - type: object
          required: [result]
          properties:
            result: {oneOf: [{$ref: "#/components/schemas/Loss"}, {type: "null"}]}
    Economy:
      type: object
      required: [series]
      properties:
        date: {type: string, format: date, description: The last quarter that has ended.}
        series: {type: object, additionalProperties: {$ref: "#/components/schemas/MaybeNumber"}, description: The latest value of each standard series.}
    MaybeNumber: {type: [number, "null"]}
    Scenario:
      type: object
      required: [dates, series]
      properties:
        name: {type: string}
        dates: {type: array, items: {type: string, format: date}, description: Ends of successive quarters. The first is the last actual one.}
        series: {type: object, additionalProperties: {type: array, items: {type: number}}, description: A value for each date.}
        by: {type: array, items: {type: string}, description: What to show the losses by. The default is sector.}
    StressQuarter:
      type: object
      required: [date, mean_pd, expected_loss, cumulative_loss]
      properties:
        date: {type: string, format: date}
        mean_pd: {type: number}
        expected_loss: {type: number}
        cumulative_loss: {type: number}
    Stress:
      description: What varsel stress --json prints.
      allOf:
        - {$ref: "#/components/schemas/Book"}
        - type: object
          required: [scenario, expected_loss, expected_loss_if_unchanged, quarters, sensitivities, fit, warnings]
          properties:
            scenario: {type: string}
            expected_loss: {type: number}
            expected_loss_if_unchanged: {type: number}
            quarters: {type: array, items: {$ref: "#/components/schemas/StressQuarter"}}
            segments: {type: array, items: {type: object}}
            segment_quarters: {type: array, items: {type: object}}
            sensitivities: {type: array, items: {type: object}}
            fit: {type: object}
            coefficients: {type: array, items: {type: object}}
            warnings: {type: [array, "null"], items: {type: string}}
    StressRun:
      allOf:
        - {$ref: "#/components/schemas/Computed"}
        - type: object
          required: [id, result]
          properties:
            id: {type: string}
            result: {oneOf: [{$ref: "#/components/schemas/Stress"}, {type: "null"}]}
    EventFile:
      type: object
      required: [file]
      properties:
        file: {type: string, format: binary}
        date_order: {type: string, enum: [dmy, mdy]}
        decimal: {type: string, enum: [point, comma]}
        encoding: {type: string}
        sheet: {type: string}
        kind: {type: string, enum: [statement, remark, outcome, exposure, firm, macro, rating, fx], description: "For rows without a type, if the file's name and header don't say."}
        dry_run: {type: boolean, description: Check the file and store nothing.}
        no_compare: {type: boolean, description: "Don't compare the rows with what is stored."}
    ScenarioFile:
      type: object
      required: [file]
      properties:
        file: {type: string, format: binary}
        date_order: {type: string, enum: [dmy, mdy]}
        decimal: {type: string, enum: [point, comma]}
        encoding: {type: string}
        sheet: {type: string}
        by: {type: string}
    LineError:
      type: object
      required: [line, reason]
      properties:
        line: {type: integer}
        field: {type: string}
        reason: {type: string}
    Receipt:
      type: object
      required: [accepted, rejected]
      properties:
        accepted: {type: integer}
        rejected: {type: integer}
        errors: {type: array, items: {$ref: "#/components/schemas/LineError"}, description: The first 100.}
        notes: {type: array, items: {type: string}, description: What was decided about a file's format.}
        dry_run: {type: boolean}
        dropped_fields: {type: array, items: {$ref: "#/components/schemas/FieldCount"}, description: The fields that were left out of accepted records.}
        new: {type: integer, description: "This and the next four add up to accepted. They are absent if the records weren't compared."}
        corrections: {type: integer, description: Records that replace or withdraw a stored version.}
        repeats: {type: integer, description: Records that say what already counts.}
        lost: {type: integer, description: "Records that change nothing, since a stored version counts in their place."}
        outdated: {type: integer, description: Records about a date too far back to be kept.}
        flagged: {type: integer, description: "Records that count, but look like mistakes."}
        lost_rows: {type: array, items: {$ref: "#/components/schemas/RowNote"}, description: The first 100.}
        flagged_rows: {type: array, items: {$ref: "#/components/schemas/RowNote"}, description: The first 100.}
        unseen: {type: string, description: "What the records couldn't be compared with, if anything."}
    RowNote:
      type: object
      required: [line, reason]
      properties:
        file: {type: string}
        line: {type: integer}
        firm_id: {type: string}
        reason: {type: string, description: "What is the matter, and what to do about it."}
    FieldCount:
      type: object
      required: [type, field, count]
      properties:
        type: {type: string, description: The kind of event.}
        field: {type: string}
        count: {type: integer, description: The records that had a value for it.}
    DroppedField:
      type: object
      required: [type, field, count, source, last_seen]
      properties:
        type: {type: string, description: The kind of event.}
        field: {type: string}
        count: {type: integer, description: The records that had a value for it.}
        source: {type: string, enum: [topic, api, file]}
        last_seen: {type: string, format: date-time}
    DroppedFieldPage:
      allOf:
        - {$ref: "#/components/schemas/Page"}
        - type: object
          required: [items]
          properties:
            items: {type: array, items: {$ref: "#/components/schemas/DroppedField"}}
    Reject:
      type: object
      required: [id, received_at, source, reason, excerpt]
      properties:
        id: {type: string}
        received_at: {type: string, format: date-time}
        source: {type: string, description: "A file or request, or a place in a topic."}
        line: {type: integer}
        field: {type: string}
        reason: {type: string}
        excerpt: {type: string, description: The first 500 bytes of the record.}
    RejectPage:
      allOf:
        - {$ref: "#/components/schemas/Page"}
        - type: object
          required: [items]
          properties:
            items: {type: array, items: {$ref: "#/components/schemas/Reject"}}
    Lag:
      type: object
      required: [service, topic, records, behind]
      properties:
        service: {type: string}
        topic: {type: string}
        records: {type: integer}
        behind: {type: integer, description: Records since the service's last checkpoint.}
        missing: {type: boolean, description: "The installation lacks the topic, so its events can only come in files and through this API."}
    LagPage:
      allOf:
        - {$ref: "#/components/schemas/Page"}
        - type: object
          required: [items]
          properties:
            items: {type: array, items: {$ref: "#/components/schemas/Lag"}}
    Receiver:
      type: object
      required: [name, type, state, waiting, refused, delivered, oldest_waiting, last_delivered, next_attempt, last_error]
      properties:
        name: {type: string}
        type: {type: string}
        state: {type: string, enum: [ok, failing, refusing, removed]}
        waiting: {type: integer}
        refused: {type: integer}
        delivered: {type: integer}
        oldest_waiting: {type: [string, "null"], format: date-time}
        last_delivered: {type: [string, "null"], format: date-time}
        next_attempt: {type: [string, "null"], format: date-time}
        last_error: {type: string}
    ReceiverPage:
      allOf:
        - {$ref: "#/components/schemas/Page"}
        - type: object
          required: [items]
          properties:
            items: {type: array, items: {$ref: "#/components/schemas/Receiver"}}
    RetryRequest:
      allOf:
        - {$ref: "#/components/schemas/Actor"}
        - type: object
          properties:
            receiver: {type: string, description: The default is every receiver.}
    Retried:
      type: object
      required: [requeued]
      properties:
        requeued: {type: integer}
