package client

import (
	"context"
	"encoding/json"
	"fmt"
	"iter"
	"maps"
	"net/url"
	"strconv"
)

const (
	currentHub = "/v1/hubs/current"
	pageSize   = 100
	maxAnswer  = 64 << 20
)

// call is a request of one of the typed methods.
type call struct {
	Request
	repeatable bool
	// err is a mistake in the method's arguments.
	err error
}

func newCall(method, path string) call {
	return call{Request: Request{Method: method, Path: path}, repeatable: isRepeatable(method)}
}

func withBody[Body any](method, path string, body Body) call {
	made := newCall(method, path)
	made.Body, made.err = json.Marshal(body)
	return made
}

// safeToRepeat marks a DELETE whose second answer is as good as the first.
func (c call) safeToRepeat() call {
	c.repeatable = true
	return c
}

// at adds a name to the path. One that a proxy would drop or resolve could lead to another route.
func (c call) at(kind, name string) call {
	if name == "." || name == ".." {
		c.err = fmt.Errorf("%q can't name a %s", name, kind)
	} else if err := checkName(kind, name); err != nil {
		c.err = err
	}
	c.Path += "/" + url.PathEscape(name)
	return c
}

// then adds a fixed word to the path.
func (c call) then(word string) call {
	c.Path += "/" + word
	return c
}

// complete is an answer that knows whether it has what Hubkeep always sends.
type complete interface{ complete() bool }

func fetch[Answer complete](ctx context.Context, c *Client, made call) (Answer, error) {
	var answer, none Answer
	if made.err != nil {
		return none, made.err
	}
	response, err := c.send(ctx, made.Request, made.repeatable)
	if err != nil {
		return none, err
	}
	defer response.Body.Close()
	body, err := readAnswer(response)
	if err != nil {
		return none, err
	}
	if json.Unmarshal(body, &answer) != nil || !answer.complete() {
		return none, notHubkeep(response)
	}
	return answer, nil
}

type envelope[Data any] struct {
	Data *Data `json:"data"`
}

func (e envelope[Data]) complete() bool { return e.Data != nil }

func fetchData[Data any](ctx context.Context, c *Client, made call) (Data, error) {
	answer, err := fetch[envelope[Data]](ctx, c, made)
	if err != nil {
		var none Data
		return none, err
	}
	return *answer.Data, nil
}

// perform is for a call whose answer only confirms it.
func perform(ctx context.Context, c *Client, made call) error {
	_, err := fetchData[json.RawMessage](ctx, c, made)
	return err
}

type page[Item any] struct {
	Data []Item
	Meta struct {
		Total int
		Next  string
	}
}

func (p page[Item]) complete() bool { return p.Data != nil }

// list fetches a page whenever the loop needs one. An item that a new name moves onto a later page comes once.
func list[Item interface{ identity() string }](ctx context.Context, c *Client, first call) iter.Seq2[Item, error] {
	return func(yield func(Item, error) bool) {
		seen, next := map[string]bool{}, first
		next.Query = url.Values{"page[size]": {strconv.Itoa(pageSize)}}
		maps.Copy(next.Query, first.Query)
		for {
			answer, err := fetch[page[Item]](ctx, c, next)
			if err == nil && len(seen) == 0 && answer.Meta.Next == "" && answer.Meta.Total > len(answer.Data) {
				err = fmt.Errorf("the server gave part of a list and no way to the rest, which is %w", ErrNotHubkeep)
			}
			if err != nil {
				var none Item
				yield(none, err)
				return
			}
			for _, item := range answer.Data {
				if !seen[item.identity()] && !yield(item, nil) {
					return
				}
				seen[item.identity()] = true
			}
			if answer.Meta.Next == "" {
				return
			}
			next.Query.Set("page[after]", answer.Meta.Next)
		}
	}
}

// Collect reads a list or a search to its end. With an error, it returns no items.
func Collect[Item any](items iter.Seq2[Item, error]) ([]Item, error) {
	all := []Item{}
	for item, err := range items {
		if err != nil {
			return nil, err
		}
		all = append(all, item)
	}
	return all, nil
}
