package web

import (
	"context"
	"net/http"
	"slices"

	"github.com/varsel-risk/varsel/internal/base/rights"
	"github.com/varsel-risk/varsel/internal/console/access"
	"github.com/varsel-risk/varsel/internal/console/operations"
	"github.com/varsel-risk/varsel/schemas"
)

// route is a row of the one table from which the server is built. Nothing is served without naming who may ask.
type route struct {
	pattern string
	needs   rights.Permission
	handler http.Handler
}

func (s *Server) routes() []route { return slices.Concat(files(), s.apiRoutes(), s.pageRoutes()) }

func files() []route {
	all := []route{
		{"GET /static/console.css", rights.Public, fixed("text/css; charset=utf-8", stylesheet())},
		{"GET /static/console.js", rights.Public, fixed("text/javascript; charset=utf-8", script)},
		{"GET /static/icon.svg", rights.Public, fixed("image/svg+xml", icon)},
		{"GET /api/v1/openapi.yaml", rights.Public, fixed("application/yaml", schemas.OpenAPI())},
	}
	// The description refers to these as its neighbours.
	for _, name := range []string{"alerts.schema.json", "model.schema.json", "scores.schema.json"} {
		schema, _ := schemas.Files.ReadFile(name) // they are built in
		all = append(all, route{"GET /api/v1/" + name, rights.Public, fixed("application/schema+json", string(schema))})
	}
	return all
}

func (s *Server) apiRoutes() []route {
	ops := s.ops
	return []route{
		{"GET /api/v1/me", rights.Read, api(s, caller)},
		{"GET /api/v1/status", rights.Read, api(s, ops.Status)},

		{"GET /api/v1/watchlist", rights.Read, api(s, ops.Watchlist)},
		{"GET /api/v1/watchlist/export", rights.Read, api(s, ops.ExportWatchlist)},
		{"POST /api/v1/watchlist/{id}/actions", rights.Analyse, api(s, ops.Act)},
		{"GET /api/v1/alerts", rights.Read, api(s, ops.Alerts)},
		{"GET /api/v1/warning-quality", rights.Read, api(s, ops.WarningQuality)},

		{"GET /api/v1/firms", rights.Read, api(s, ops.Firms)},
		{"GET /api/v1/firms/{id}", rights.Read, api(s, ops.Firm)},
		{"GET /api/v1/firms/{id}/scores", rights.Read, api(s, ops.Scores)},
		{"POST /api/v1/firms/{id}/override", rights.Analyse, api(s, ops.Override)},
		{"POST /api/v1/firms/{id}/override/end", rights.Analyse, api(s, ops.EndOverride)},
		{"GET /api/v1/overrides", rights.Read, api(s, ops.Overrides)},
		{"POST /api/v1/score", rights.Read, api(s, ops.Score)},

		{"GET /api/v1/model-health", rights.Read, api(s, ops.Health)},
		{"GET /api/v1/cohorts", rights.Read, api(s, ops.Cohorts)},
		{"GET /api/v1/performance", rights.Read, api(s, ops.Performance)},
		{"GET /api/v1/migration", rights.Read, api(s, ops.Migration)},
		{"GET /api/v1/ratings", rights.Read, api(s, ops.Ratings)},
		{"GET /api/v1/findings", rights.Read, api(s, ops.Findings)},
		{"GET /api/v1/findings/{id}", rights.Read, api(s, ops.Finding)},

		{"GET /api/v1/policy", rights.Read, api(s, ops.Policy)},
		{"GET /api/v1/models", rights.Read, api(s, ops.Versions)},
		{"GET /api/v1/models/{version}", rights.Read, api(s, ops.Model)},
		{"GET /api/v1/challengers", rights.Read, api(s, ops.Challengers)},
		{"GET /api/v1/challengers/{id}", rights.Read, api(s, ops.Challenger)},
		{"GET /api/v1/challengers/{id}/effect", rights.Read, api(s, ops.Effect)},
		{"POST /api/v1/challengers/{id}/approve", rights.Approve, api(s, ops.Approve)},
		{"POST /api/v1/challengers/{id}/reject", rights.Approve, api(s, ops.Decline)},
		{"POST /api/v1/rollback", rights.Approve, api(s, ops.Rollback)},
		{"GET /api/v1/audit", rights.Read, api(s, ops.Audit)},
		{"GET /api/v1/audit/verification", rights.Read, api(s, ops.VerifyAudit)},
		{"GET /api/v1/reports", rights.Read, api(s, ops.ReportYears)},
		{"GET /api/v1/reports/{year}", rights.Read, api(s, ops.Report)},
		{"GET /api/v1/reports/{year}/html", rights.Read, api(s, ops.ReportFile)},
		{"GET /api/v1/reports/{year}/xlsx", rights.Read, api(s, ops.ReportWorkbook)},

		{"GET /api/v1/portfolio", rights.Read, api(s, ops.Totals)},
		{"GET /api/v1/portfolio/export", rights.Read, api(s, ops.ExportTotals)},
		{"GET /api/v1/portfolio/loss", rights.Read, api(s, ops.Loss)},
		{"GET /api/v1/economy", rights.Read, api(s, ops.Economy)},
		{"POST /api/v1/stress-runs", rights.Analyse, accepting(s, ops.StartStress)},
		{"POST /api/v1/stress-runs/file", rights.Analyse, accepting(s, ops.UploadStress)},
		{"GET /api/v1/stress-runs/{id}", rights.Read, api(s, ops.Stress)},

		{"POST /api/v1/events", rights.Produce, accepting(s, ops.Send)},
		{"POST /api/v1/files", rights.Produce, accepting(s, ops.Upload)},
		{"GET /api/v1/rejects", rights.Read, api(s, ops.Rejects)},
		{"GET /api/v1/dropped-fields", rights.Read, api(s, ops.DroppedFields)},
		{"GET /api/v1/lag", rights.Read, api(s, ops.Lag)},
		{"GET /api/v1/deliveries", rights.Read, api(s, ops.Deliveries)},
		{"POST /api/v1/deliveries/retry", rights.Administer, api(s, ops.RetryDeliveries)},
	}
}

func (s *Server) pageRoutes() []route {
	ops := s.ops
	return []route{
		{"GET /{$}", rights.Read, page(s, "desk", s.watchlist)},
		{"POST /watchlist/{id}/actions", rights.Analyse, action(s, "watch", ops.Act)},
		{"GET /alerts", rights.Read, page(s, "alerts", screenful(ops.Alerts))},
		{"GET /warnings", rights.Read, page(s, "warnings", ops.WarningQuality)},

		{"GET /firms", rights.Read, page(s, "firms", s.search)},
		{"GET /firms/{id}", rights.Read, page(s, "firm", s.firm)},
		{"POST /firms/{id}/override", rights.Analyse, action(s, "override", ops.Override)},
		{"POST /firms/{id}/override/end", rights.Analyse, action(s, "override-ended", ops.EndOverride)},
		{"GET /firms/{id}/what-if", rights.Read, page(s, "whatif", s.whatIfForm)},
		{"POST /firms/{id}/what-if", rights.Read, answer(s, "whatif", s.whatIf)},
		{"GET /score", rights.Read, page(s, "whatif", s.whatIfForm)},
		{"POST /score", rights.Read, answer(s, "whatif", s.whatIf)},
		{"GET /overrides", rights.Read, page(s, "overrides", screenful(ops.Overrides))},

		{"GET /model-health", rights.Read, page(s, "health", s.health)},
		{"GET /findings", rights.Read, page(s, "findings", newestFirst(ops.Findings))},
		{"GET /findings/{id}", rights.Read, page(s, "finding", s.finding)},

		{"GET /governance", rights.Read, page(s, "governance", s.governance)},
		{"GET /challengers/{id}", rights.Read, page(s, "challenger", s.challenger)},
		{"POST /challengers/{id}/approve", rights.Approve, action(s, "approved", ops.Approve)},
		{"POST /challengers/{id}/reject", rights.Approve, action(s, "rejected", ops.Decline)},
		{"POST /rollback", rights.Approve, action(s, "rollback", ops.Rollback)},
		{"GET /audit", rights.Read, page(s, "audit", s.audit)},
		{"GET /reports", rights.Read, page(s, "reports", s.reports)},

		{"GET /portfolio", rights.Read, page(s, "portfolio", s.portfolio)},
		{"GET /loss", rights.Read, page(s, "loss", ops.Loss)},
		{"GET /stress", rights.Read, page(s, "stress", ops.Economy)},
		{"POST /stress", rights.Analyse, leadingTo(s, s.shock, stressRunPath)},
		{"POST /stress/file", rights.Analyse, leadingTo(s, ops.UploadStress, stressRunPath)},
		{"GET /stress/{id}", rights.Read, page(s, "stressrun", ops.Stress)},

		{"GET /data", rights.Read, page(s, "data", s.data)},
		{"POST /deliveries/retry", rights.Administer, action(s, "retry", ops.RetryDeliveries)},
		{"GET /upload", rights.Produce, page(s, "upload", blank)},
		{"POST /upload", rights.Produce, answer(s, "upload", ops.Upload)},
	}
}

func caller(ctx context.Context, _ operations.None) (access.Caller, error) {
	return access.CallerOf(ctx), nil
}

func blank(context.Context, operations.None) (any, error) { return nil, nil }
