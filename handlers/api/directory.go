package api

import (
	"strings"

	"github.com/hubkeep/hubkeep/client"
	"github.com/hubkeep/hubkeep/internal/hubs"
	"github.com/hubkeep/hubkeep/internal/hubs/directory"
	"github.com/hubkeep/hubkeep/internal/wire"
	"github.com/hubkeep/hubkeep/models"
)

func (a *API) directoryRoutes() {
	const tag, domain, path, link = "Directory", current + "/domains/{domain}", current + "/directory", current + "/setup-links"
	add := func(op Operation) Operation {
		op.Tag, op.Rules = tag, strings.TrimSpace(op.Rules+" It takes a service token, by itself or acting as the Owner.")
		return op
	}
	route(a, add(Operation{ID: "getDomains", Method: get, Path: current + "/domains", Summary: "List the hub's domains"}), listDomains)
	route(a, add(Operation{ID: "getDomain", Method: get, Path: domain, Summary: "Show a domain"}), showDomain)
	route(a, add(Operation{
		ID: "putDomain", Method: put, Path: domain, Summary: "Add a domain", MayCreate: true, Example: `{}`,
		Rules: "It answers with the TXT record that proves it, and is safe to repeat. A domain doesn't cover its subdomains.",
	}), putDomain)
	route(a, add(Operation{
		ID: "verifyDomain", Method: post, safeToRepeat: true, Path: domain + "/verify", Summary: "Look for a domain's record", Rules: "It is a 409 while the record is not there.",
	}), verifyDomain)
	route(a, add(Operation{ID: "deleteDomain", Method: del, Path: domain, Summary: "Remove a domain", Status: accepted, Rules: "It removes nobody."}), deleteDomain)
	route(a, add(Operation{ID: "getDirectory", Method: get, Path: path, Summary: "Show the directory"}), showDirectory)
	route(a, add(Operation{
		ID: "putDirectory", Method: put, Path: path, Summary: "Set the directory up", MayCreate: true, Example: `{"default_role": "developer"}`,
		Rules: "A new one is on, and comes with its secret. For one that exists, it only sets the default role.",
	}), putDirectory)
	route(a, add(Operation{
		ID: "updateDirectory", Method: patch, Previews: true, Path: path, Summary: "Change the directory", Example: `{"group_roles": {"engineering": "developer"}}`,
		Rules: "Turning it off removes nobody.",
	}), updateDirectory)
	route(a, add(Operation{ID: "rotateDirectory", Method: post, Path: path + "/rotate", Summary: "Give the directory a new secret", Example: `{"overlap_seconds": 3600}`}), rotateDirectory)
	route(a, add(Operation{ID: "deleteDirectory", Method: del, Path: path, Summary: "Delete the directory", Status: accepted, Rules: "Its members and teams stay."}), deleteDirectory)
	route(a, add(Operation{
		ID: "createSetupLink", Method: post, Path: link, Summary: "Make a set-up link for an IT admin", Status: created,
		Rules: "It lasts 7 days, and ends an earlier one. It is good for the directory and for single sign-on, each only while that is not on.",
	}), createSetupLink)
	route(a, add(Operation{ID: "deleteSetupLink", Method: del, Path: link, Summary: "Revoke the set-up link", Status: accepted, Rules: "It is safe to repeat."}), deleteSetupLink)
}

func domainShape(domain models.Domain, _ *references) wire.Domain {
	return wire.Domain{ID: domain.ID, Name: domain.Name, Verified: domain.VerifiedAt != nil, Record: client.DNSRecord{Type: "TXT", Name: domain.RecordName(), Value: domain.RecordValue()}}
}

// ByDomain is the input of an operation on one.
type ByDomain struct {
	Keyed
	Domain string `path:"domain"`
}

func listDomains(c call, _ *Keyed) (*answer[wire.One[[]wire.Domain]], error) {
	all, err := c.Domains.List(c.ctx, c.caller)
	return one(c, Including{}, all, err, func(all []models.Domain, _ *references) []wire.Domain {
		return shapes(all, func(domain models.Domain) wire.Domain { return domainShape(domain, nil) })
	})
}

func showDomain(c call, in *ByDomain) (*answer[wire.One[wire.Domain]], error) {
	domain, err := c.Domains.Get(c.ctx, c.caller, c.unescaped(in.Domain))
	return one(c, Including{}, domain, err, domainShape)
}

type domainPut struct {
	ByDomain
	Body *body[wire.DomainInput]
}

func putDomain(c call, in *domainPut) (*stored[wire.Domain], error) {
	given, err := in.Body.read()
	if err != nil {
		return nil, err
	}
	put, err := c.Domains.Put(c.ctx, c.caller, c.unescaped(in.Domain), given.Verified)
	plain, err := one(c, Including{}, put.Domain, err, domainShape)
	return withStatus(plain, put.Created, err)
}

func verifyDomain(c call, in *ByDomain) (*answer[wire.One[wire.Domain]], error) {
	domain, err := c.Domains.Verify(c.ctx, c.caller, c.unescaped(in.Domain))
	return one(c, Including{}, domain, err, domainShape)
}

func deleteDomain(c call, in *ByDomain) (*deleted, error) {
	return c.confirmDeletion(hubs.ErrorOf(c.Domains.Delete(c.ctx, c.caller, c.unescaped(in.Domain))))
}

func directoryShape(status directory.Status, _ *references) wire.Directory {
	return wire.Directory{
		ID: status.ID, URL: status.URL, Secret: status.Secret, Hint: status.Directory.Secret.Hint, Enabled: status.Enabled, DefaultRole: status.DefaultRole, GroupRoles: status.GroupRoles,
		RevokeKeys: status.RevokeKeys, Flagged: status.Flag != "", Flag: status.Flag, LastContact: status.LastContactAt,
		Failures: shapes(status.Failures, func(f models.DirectoryFailure) client.DirectoryFailure {
			return client.DirectoryFailure{Time: f.Time, Request: f.Request, Problem: f.Problem}
		}),
	}
}

func showDirectory(c call, _ *Keyed) (*answer[wire.One[wire.Directory]], error) {
	status, err := c.Directory.Get(c.ctx, c.caller)
	return one(c, Including{}, status, err, directoryShape)
}

// atDefaultRole tells the field default_role from the parameter that an import of invites has for it.
func atDefaultRole(err error) error { return repoint("default_role", "/default_role", err) }

type directoryPut struct {
	Keyed
	Body body[wire.NewDirectory]
}

func putDirectory(c call, in *directoryPut) (*stored[wire.Directory], error) {
	given, err := in.Body.read()
	if err != nil {
		return nil, err
	}
	status, err := c.Directory.Put(c.ctx, c.caller, given.DefaultRole)
	plain, err := one(c, Including{}, status, atDefaultRole(err), directoryShape)
	return withStatus(plain, status.Secret != "", err)
}

type directoryUpdate struct {
	Keyed
	Body body[wire.DirectoryInput]
}

func updateDirectory(c call, in *directoryUpdate) (*answer[wire.One[wire.Directory]], error) {
	given, err := in.Body.read()
	if err != nil {
		return nil, err
	}
	status, err := c.Directory.Update(c.ctx, c.caller, directory.Edit{Enabled: given.Enabled, RevokeKeys: given.RevokeKeys, DefaultRole: given.DefaultRole, GroupRoles: given.GroupRoles})
	return one(c, Including{}, status, atDefaultRole(err), directoryShape)
}

type directoryRotation struct {
	Keyed
	Body *body[wire.DirectoryRotation]
}

func rotateDirectory(c call, in *directoryRotation) (*answer[wire.One[wire.Directory]], error) {
	given, err := in.Body.read()
	if err != nil {
		return nil, err
	}
	status, err := c.Directory.Rotate(c.ctx, c.caller, hubs.Overlap{Length: given.Overlap(), Ends: hubs.Ending(given.Ends)})
	return one(c, Including{}, status, err, directoryShape)
}

func deleteDirectory(c call, _ *Keyed) (*deleted, error) {
	return c.confirmDeletion(c.Directory.Delete(c.ctx, c.caller))
}

func createSetupLink(c call, _ *Keyed) (*answer[wire.One[wire.SetupLink]], error) {
	link, err := c.Directory.CreateLink(c.ctx, c.caller)
	return one(c, Including{}, link, err, func(link directory.Link, _ *references) wire.SetupLink { return wire.SetupLink(link) })
}

func deleteSetupLink(c call, _ *Keyed) (*deleted, error) {
	return c.confirmDeletion(c.Directory.RevokeLink(c.ctx, c.caller))
}
