// Package views is the portal's pages. They get plain values and decide nothing: where a
// field holds a refusal, the page shows it in place of the control.
package views

import "github.com/hubkeep/hubkeep/internal/paths"

// Hub gives the paths of a hub's pages.
type Hub = paths.Hub
