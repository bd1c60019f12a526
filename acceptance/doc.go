// Package acceptance tests the built programs as users run them, embedded and
// on the real stack. Its tests need the integration build tag.
package acceptance
