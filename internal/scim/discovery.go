package scim

const core = "urn:ietf:params:scim:schemas:core:2.0:"

// NewHead is that of a resource at a location.
func NewHead(kind, id, location string) Head {
	return Head{Schemas: []string{core + kind}, ID: id, Meta: Meta{ResourceType: kind, Location: location}}
}

type support struct {
	Supported bool `json:"supported"`
}

// Config is the resource ServiceProviderConfig.
type Config struct {
	Head
	Patch          support `json:"patch"`
	ChangePassword support `json:"changePassword"`
	Sort           support `json:"sort"`
	ETag           support `json:"etag"`
	Bulk           struct {
		support
		MaxOperations  int `json:"maxOperations"`
		MaxPayloadSize int `json:"maxPayloadSize"`
	} `json:"bulk"`
	Filter struct {
		support
		MaxResults int `json:"maxResults"`
	} `json:"filter"`
	AuthenticationSchemes []scheme `json:"authenticationSchemes"`
}

type scheme struct {
	Type        string `json:"type"`
	Name        string `json:"name"`
	Description string `json:"description"`
}

// NewConfig takes the server's URL, as the functions below do.
func NewConfig(url string) Config {
	config := Config{Head: NewHead("ServiceProviderConfig", "", url+"/ServiceProviderConfig")}
	config.Patch.Supported, config.Filter.Supported, config.Filter.MaxResults = true, true, MaxResults
	config.AuthenticationSchemes = []scheme{{"oauthbearertoken", "Bearer token", "The directory's secret, in the header Authorization"}}
	return config
}

// Described is a ResourceType or a Schema.
type Described struct {
	Head
	Name        string      `json:"name"`
	Description string      `json:"description"`
	Endpoint    string      `json:"endpoint,omitempty"`
	Schema      string      `json:"schema,omitempty"`
	Extensions  []extension `json:"schemaExtensions,omitempty"`
	Attributes  []attribute `json:"attributes,omitempty"`
}

type extension struct {
	Schema   string `json:"schema"`
	Required bool   `json:"required"`
}

// ResourceTypes is users and groups.
func ResourceTypes(url string) []Described {
	kind := func(name, description string, extensions ...extension) Described {
		return Described{
			Head: NewHead("ResourceType", name, url+"/ResourceTypes/"+name), Name: name, Description: description,
			Endpoint: "/" + name + "s", Schema: core + name, Extensions: extensions,
		}
	}
	return []Described{kind("User", "A member", extension{Schema: EnterpriseSchema}), kind("Group", "A team")}
}

type attribute struct {
	Name            string      `json:"name"`
	Type            string      `json:"type"`
	MultiValued     bool        `json:"multiValued"`
	Description     string      `json:"description"`
	Required        bool        `json:"required"`
	CaseExact       bool        `json:"caseExact"`
	CanonicalValues []string    `json:"canonicalValues,omitempty"`
	Mutability      string      `json:"mutability"`
	Returned        string      `json:"returned"`
	Uniqueness      string      `json:"uniqueness"`
	SubAttributes   []attribute `json:"subAttributes,omitempty"`
}

// Schemas has exactly the attributes that are kept.
func Schemas(url string) []Described {
	of := func(kind, name, description string, parts ...attribute) attribute {
		return attribute{Name: name, Type: kind, Description: description, Mutability: "readWrite", Returned: "default", Uniqueness: "none", SubAttributes: parts}
	}
	text := func(name, description string) attribute { return of("string", name, description) }
	unique := func(a attribute) attribute { a.Required, a.Uniqueness = true, "server"; return a }
	list := func(a attribute) attribute { a.MultiValued = true; return a }
	schema := func(id, name string, attributes ...attribute) Described {
		return Described{Head: NewHead("Schema", id, url+"/Schemas/"+id), Name: name, Description: name, Attributes: attributes}
	}
	emailType, memberID := text("type", "What it is for"), text("value", "A user's id")
	emailType.CanonicalValues, memberID.Mutability = []string{"work", "home", "other"}, "immutable"
	return []Described{
		schema(UserSchema, "User",
			unique(text("userName", "The directory's name for the user")), text("displayName", "The member's name"), text("title", "Their job title"),
			of("complex", "name", "Their name in parts", text("formatted", "All of it"), text("givenName", "Given name"), text("middleName", "Middle name"), text("familyName", "Family name")),
			list(of("complex", "emails", "The primary one must be in a verified domain", text("value", "An email address"), emailType, of("boolean", "primary", "The one that counts"))),
			of("boolean", "active", "False suspends the member")),
		schema(EnterpriseSchema, "EnterpriseUser",
			text("employeeNumber", "Their number"), text("department", "Their department"), of("complex", "manager", "Their manager", text("value", "A user's id"))),
		schema(GroupSchema, "Group", unique(text("displayName", "The team's name")), list(of("complex", "members", "The users in it", memberID))),
	}
}
