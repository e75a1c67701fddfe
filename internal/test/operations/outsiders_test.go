package operations_test

import (
	"context"
	"reflect"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/hubkeep/hubkeep/internal/fault"
	"github.com/hubkeep/hubkeep/internal/hubs"
	"github.com/hubkeep/hubkeep/internal/test/kit"
)

// An operation that got at a hub without Read or Write would pass an outsider. This finds
// every operation that takes a caller, the ones that are added later too.
func TestEveryOperationRefusesAnOutsider(t *testing.T) {
	w, hub := kit.WithHub(t)
	outsider := hubs.Person(hub.ID, w.NewHub().Owner.AccountID, kit.Loopback).Fresh()
	services, tried := reflect.ValueOf(*w.Services), 0
	for field, service := range services.Fields() {
		for method, operation := range service.Methods() {
			_, fromCore := reflect.TypeFor[*hubs.Core]().MethodByName(method.Name)
			arguments, takesCaller := blankArguments(t.Context(), operation.Type(), outsider)
			if fromCore || !takesCaller {
				continue
			}
			err := failureIn(operation.Call(arguments))
			require.True(t, fault.Is(err, fault.NotFound) || fault.Is(err, fault.Permissions), "%s.%s answers an outsider with %v", field.Name, method.Name, err)
			tried++
		}
	}
	require.Greater(t, tried, 50)
	require.Len(t, hub.Entries(), 1, "an outsider leaves no trace")
}

func blankArguments(ctx context.Context, operation reflect.Type, caller hubs.Caller) (arguments []reflect.Value, takesCaller bool) {
	for parameter := range operation.Ins() {
		switch parameter {
		case reflect.TypeFor[context.Context]():
			arguments = append(arguments, reflect.ValueOf(ctx))
		case reflect.TypeFor[hubs.Caller]():
			arguments, takesCaller = append(arguments, reflect.ValueOf(caller)), true
		case reflect.TypeFor[string]():
			arguments = append(arguments, reflect.ValueOf("someone@example.com"))
		default:
			arguments = append(arguments, reflect.Zero(parameter))
		}
	}
	if operation.IsVariadic() {
		arguments = arguments[:len(arguments)-1]
	}
	return arguments, takesCaller
}

// failureIn is the error among an operation's results, or the first one of its stream.
func failureIn(results []reflect.Value) error {
	last := results[len(results)-1]
	if last.Kind() == reflect.Func {
		for _, second := range last.Seq2() {
			last = second
			break
		}
	}
	err, _ := last.Interface().(error)
	return err
}
