// Package schemas holds a JSON Schema for each topic, named after it, and for the model document,
// with OpenAPI for the HTTP API and AsyncAPI for the topics.
package schemas

import "embed"

// Files holds NAME.schema.json for each topic and for "model". Each stands alone.
//
//go:embed *.schema.json
var Files embed.FS

//go:embed openapi.yaml
var openAPI string

// OpenAPI returns the description of the HTTP API.
func OpenAPI() string { return openAPI }
