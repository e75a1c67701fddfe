package scim

import (
	"encoding/json"
	"net/http"

	"github.com/labstack/echo/v4"

	"github.com/hubkeep/hubkeep/internal/hubs/dirsync"
	"github.com/hubkeep/hubkeep/internal/scim"
	"github.com/hubkeep/hubkeep/models"
)

// resource is the handlers of users, or of groups.
type resource struct {
	list           func(request, scim.Query, scim.Selection) (found []json.RawMessage, total int, err error)
	show, remove   func(request) error
	create, change func(request, scim.Change) error
}

var users = resource{
	list: func(r request, query scim.Query, wanted scim.Selection) ([]json.RawMessage, int, error) {
		page, err := r.Sync.Users(r.ctx, r.caller, query)
		return selected(page, err, wanted, r.userShape)
	},
	show: func(r request) error { return r.sendUser(r.Sync.User(r.ctx, r.caller, r.id())) },
	create: func(r request, given scim.Change) error {
		return r.sendUser(r.Sync.CreateUser(r.ctx, r.caller, given))
	},
	change: func(r request, given scim.Change) error {
		return r.sendUser(r.Sync.ChangeUser(r.ctx, r.caller, r.id(), given))
	},
	remove: func(r request) error { return r.sendNothing(r.Sync.DeleteUser(r.ctx, r.caller, r.id())) },
}

var groups = resource{
	list: func(r request, query scim.Query, wanted scim.Selection) ([]json.RawMessage, int, error) {
		page, err := r.Sync.Groups(r.ctx, r.caller, query, wanted.Has("members"))
		return selected(page, err, wanted, r.groupShape)
	},
	show: func(r request) error {
		return r.sendGroup(r.Sync.Group(r.ctx, r.caller, r.id(), r.wanted().Has("members")))
	},
	create: func(r request, given scim.Change) error {
		change, err := given.OfGroup()
		if err != nil {
			return err
		}
		return r.sendGroup(r.Sync.CreateGroup(r.ctx, r.caller, change))
	},
	change: changeGroup,
	remove: func(r request) error { return r.sendNothing(r.Sync.DeleteGroup(r.ctx, r.caller, r.id())) },
}

// changeGroup answers a PATCH with the group only if attributes are asked for, since it may be very large.
func changeGroup(r request, given scim.Change) error {
	change, err := given.OfGroup()
	if err != nil {
		return err
	}
	answers := r.http.Request().Method == http.MethodPut || r.http.QueryParam("attributes") != ""
	group, err := r.Sync.ChangeGroup(r.ctx, r.caller, r.id(), change, answers && r.wanted().Has("members"))
	if !answers {
		return r.sendNothing(err)
	}
	return r.sendGroup(group, err)
}

type user struct {
	scim.Head
	scim.User
}

type group struct {
	scim.Head
	scim.Group
}

func (r request) head(kind, id string, stamps models.Stamps) scim.Head {
	head := scim.NewHead(kind, id, r.url()+"/"+kind+"s/"+id)
	head.Meta.Created, head.Meta.LastModified = stamps.CreatedAt.UTC(), stamps.UpdatedAt.UTC()
	return head
}

func (r request) userShape(stored models.DirectoryUser) user {
	shaped := user{r.head("User", stored.ID, stored.Stamps), scim.User{Profile: stored.Profile, Active: stored.Active}}
	if stored.Profile.Enterprise != (scim.Enterprise{}) {
		shaped.Schemas = append(shaped.Schemas, scim.EnterpriseSchema)
	}
	return shaped
}

func (r request) groupShape(stored dirsync.Group) group {
	shaped := group{r.head("Group", stored.ID, stored.Stamps), scim.Group{DisplayName: stored.GroupName, ExternalID: stored.GroupExternalID, Members: []scim.Member{}}}
	for _, user := range stored.Users {
		shaped.Members = append(shaped.Members, scim.Member{Value: user.ID})
	}
	return shaped
}

func (r request) wanted() scim.Selection {
	return scim.Select(r.http.QueryParam("attributes"), r.http.QueryParam("excludedAttributes"))
}

func (r request) sendUser(stored models.DirectoryUser, err error) error {
	shaped := r.userShape(stored)
	return sendOne(r, shaped.Head, shaped, err)
}

func (r request) sendGroup(stored dirsync.Group, err error) error {
	shaped := r.groupShape(stored)
	return sendOne(r, shaped.Head, shaped, err)
}

func sendOne[T any](r request, head scim.Head, shaped T, err error) error {
	if err != nil {
		return err
	}
	body, err := scim.Of(r.wanted(), shaped)
	if err != nil {
		return err
	}
	if r.http.Request().Method != http.MethodPost {
		return send(r.http, http.StatusOK, body)
	}
	r.http.Response().Header().Set(echo.HeaderLocation, head.Meta.Location)
	return send(r.http, http.StatusCreated, body)
}

func (r request) sendNothing(err error) error {
	if err != nil {
		return err
	}
	return r.http.NoContent(http.StatusNoContent)
}

func selected[Row, Shape any](page dirsync.Page[Row], err error, wanted scim.Selection, shape func(Row) Shape) ([]json.RawMessage, int, error) {
	found := make([]json.RawMessage, len(page.Items))
	for i := 0; i < len(found) && err == nil; i++ {
		found[i], err = scim.Of(wanted, shape(page.Items[i]))
	}
	return found, page.Total, err
}
