// Package operations_test tests the operations, on PostgreSQL and without HTTP. They share one package because each of its own would link all of Hubkeep, and start a database.
package operations_test

import (
	"testing"

	"github.com/hubkeep/hubkeep/internal/test/kit"
)

func TestMain(m *testing.M) { kit.Main(m) }
