package client_test

import (
	"context"
	"log"
	"os"
	"slices"
	"testing"
	"time"

	"github.com/hubkeep/hubkeep/internal/test/kit"
)

// patience only ends a call of a test that has failed.
const patience = 2 * time.Minute

func TestMain(m *testing.M) { kit.Main(&withExampleServer{m: m}) }

// withExampleServer runs the tests beside the Hubkeep that the examples call. To the kit, it is the test that owns that server.
type withExampleServer struct {
	testing.TB
	m        *testing.M
	cleanups []func()
}

func (e *withExampleServer) Run() int {
	w := kit.New(e, kit.OnTheWiki)
	kit.Must(0, os.Setenv("HUBKEEP_URL", w.URL))
	kit.Must(0, os.Setenv("HUBKEEP_API_KEY", w.NewProductToken()))
	w.RunJobs()
	code := e.m.Run()
	for _, cleanup := range slices.Backward(e.cleanups) {
		cleanup()
	}
	return code
}

func (e *withExampleServer) Cleanup(cleanup func())          { e.cleanups = append(e.cleanups, cleanup) }
func (*withExampleServer) Context() context.Context          { return context.Background() }
func (*withExampleServer) Helper()                           {}
func (*withExampleServer) Name() string                      { return "Examples" }
func (*withExampleServer) Errorf(format string, args ...any) { log.Panicf(format, args...) }
