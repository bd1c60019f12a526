package web

import (
	"context"
	"net/http"
	"net/url"
	"slices"
	"strings"
	"sync"
)

// modelPaths are about one portfolio's model, as is all beneath them. Without portfolio= it is the default one's.
var modelPaths = []string{
	"/status", "/model-health", "/performance", "/migration", "/findings", "/policy", "/governance", "/models",
	"/challengers", "/rollback", "/reports", "/score", "/ratings", "/cohorts",
}

// bookPaths are about the whole book, unless portfolio= narrows them.
var bookPaths = []string{
	"/", "/watchlist", "/watchlist/export", "/warnings", "/warning-quality", "/overrides", "/portfolio",
	"/portfolio/export",
}

func isAboutModel(path string) bool {
	return slices.ContainsFunc(modelPaths, func(top string) bool { return strings.HasPrefix(path+"/", top+"/") })
}

func takesPortfolio(path string) bool { return isAboutModel(path) || slices.Contains(bookPaths, path) }

// path is the same for a page and for the API's route of that name.
func (r route) path() string {
	_, path, _ := strings.Cut(r.pattern, " ")
	return strings.TrimSuffix(strings.TrimPrefix(path, "/api/v1"), "{$}")
}

// byPortfolio hands a request that names a portfolio to the same route of that portfolio's own server.
func (s *Server) byPortfolio(unscoped route) http.Handler {
	if !takesPortfolio(unscoped.path()) {
		return unscoped.handler
	}
	return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		query := r.URL.Query()
		if !query.Has("portfolio") {
			unscoped.handler.ServeHTTP(w, r)
			return
		}
		routes, err := s.routesIn(r.Context(), query.Get("portfolio"))
		if err != nil {
			s.refuse(w, r, s.problemOf(r, err))
			return
		}
		// The API refuses a parameter that its operation doesn't take, and a page needs it for its links.
		if isAPI(r) {
			query.Del("portfolio")
			r = r.Clone(r.Context())
			r.URL.RawQuery, r.Form = query.Encode(), nil
		}
		same := slices.IndexFunc(routes, func(scoped route) bool { return scoped.pattern == unscoped.pattern })
		routes[same].handler.ServeHTTP(w, r)
	})
}

// routesIn returns the routes on a portfolio's operations, and builds them when it is first asked for.
func (s *Server) routesIn(ctx context.Context, portfolio string) ([]route, error) {
	ctx, cancel := context.WithTimeout(ctx, patience)
	defer cancel()
	ops, err := s.ops.In(ctx, portfolio)
	if err != nil {
		return nil, err
	}
	routes, built := s.scoped.Load(ops.Portfolio())
	if !built {
		pages := sync.OnceValue(func() pageSet { return parsePages(within(ops.Portfolio())) })
		own := &Server{logger: s.logger, ops: ops, pages: pages, guarded: s.guarded}
		routes, _ = s.scoped.LoadOrStore(ops.Portfolio(), own.routes())
	}
	return routes.([]route), nil
}

// within is the query that keeps a link in a portfolio.
func within(portfolio string) string {
	if portfolio == "" {
		return ""
	}
	return "?portfolio=" + url.QueryEscape(portfolio)
}

// Link returns the address of a tab, in the same portfolio as this page if the tab takes one.
func (v view) Link(t tab) string {
	if !takesPortfolio(t.Path) {
		return t.Path
	}
	return t.Path + within(v.portfolio)
}

// Portfolio returns the one that the page is about, or nothing if it is about the whole book or there are none.
func (v view) Portfolio() string {
	if v.portfolio == "" && v.Now.Portfolios != nil && isAboutModel(v.url.Path) {
		return v.Now.Portfolios[0]
	}
	return v.portfolio
}

// choice is a link to this page's tab for a portfolio.
type choice struct {
	Label, Path string
	Current     bool
}

// PortfolioChoices lists the portfolios that this page can be seen for.
// They lead to the tab and not to the page, since another portfolio's finding of the same number is unrelated.
func (v view) PortfolioChoices() (choices []choice) {
	if v.Now.Portfolios == nil || !takesPortfolio(v.url.Path) {
		return nil
	}
	var path string
	for _, a := range areas {
		if i := slices.IndexFunc(a.Tabs, v.OnTab); i >= 0 {
			path = a.Tabs[i].Path
		}
	}
	if path == "" {
		return nil
	}
	current := v.Portfolio()
	if hasOverview := !isAboutModel(path) || v.Name == "health"; hasOverview {
		current = v.portfolio
		choices = []choice{{"All portfolios", path, current == ""}}
	}
	for _, name := range v.Now.Portfolios {
		choices = append(choices, choice{name, path + within(name), name == current})
	}
	return choices
}
