package sheet

import (
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/hubkeep/hubkeep/internal/fault"
)

func TestTheEmailColumnIsFoundByItsWords(t *testing.T) {
	// Each has one person, a@x.io. Any other email address is not theirs to be invited at.
	for name, file := range map[string]string{
		"Google Workspace": "Email Address [Required],New Primary Email [UPLOAD ONLY],Recovery Email,Work Secondary Email,Employee Title,Manager Email\na@x.io,n@x.io,r@x.io,s@x.io,admin,m@x.io",
		"Google Contacts":  "E-mail 2 - Value,E-mail 1 - Label,E-mail 1 - Value\ns@x.io,Work,a@x.io",
		"Outlook":          "E-mail Display Name,E-mail 2 Address,E-mail Address,E-mail Type,Job Title\nAnn (d@x.io),s@x.io,a@x.io,SMTP,admin",
		"Microsoft 365":    "Proxy addresses,Title,User principal name\nSMTP:p@x.io,admin,a@x.io",
		"Entra":            "userPrincipalName,mail,userType,alternateEmailAddress\na_x.io#EXT#@t.io,a@x.io,admin,s@x.io",
		"Entra, no mail":   "userPrincipalName,mail,otherMails\na@x.io,,s@x.io",
		"Okta":             "login,secondEmail,email,managerId\nl@x.io,s@x.io,a@x.io,m@x.io",
		"Slack":            "username,email,status,billing-active\nann,a@x.io,admin,1",
		"GitHub":           "login,saml_name_id,email\nann,n@x.io,a@x.io",
		"Atlassian":        "User id,User name,email,User status,Org role\n1,Ann,a@x.io,Active,admin",
		"HR":               "Personal Email,Supervisor Email,Work Email,Job role\np@x.io,m@x.io,a@x.io,admin",
		"Mailchimp":        "Email Address,TAGS,NOTES\na@x.io,admin,n@x.io",
		"invited by":       "Invited by,Invitee\nm@x.io,a@x.io",
		"employee":         "Manager Email,Employee Email\nm@x.io,a@x.io",
		"German":           "E-Mail Vorgesetzter;Private E-Mail;E-Mail-Adresse;Abteilung\nm@x.io;p@x.io;a@x.io;admin",
		"French":           "Courriel du supérieur;Adresse électronique;Fonction\nm@x.io;a@x.io;admin",
		"Spanish":          "Correo personal,Correo electrónico,Cargo\np@x.io,a@x.io,admin",
		"Russian":          "Почта руководителя;Электронная почта;Отдел\nm@x.io;a@x.io;admin",
		"Japanese":         "上司のメール,メールアドレス,部署\nm@x.io,a@x.io,admin",
		"Chinese":          "备用邮箱,电子邮件,部门\ns@x.io,a@x.io,admin",
	} {
		require.Equal(t, "2 a@x.io", summary(t, file), name)
	}
}

func TestOnlyAColumnThatIsCalledARoleGivesOne(t *testing.T) {
	for _, email := range []string{"Email", "Username", "Tölvupóstfang", ""} {
		for header := range strings.SplitSeq("Department|Title|Job role|Role (job)|Admin role|Role description|Role in company|temporary_role|Payroll|Access level|Group|Deild", "|") {
			require.Equal(t, "2 a@x.io|3 b@x.io", summary(t, email+","+header+"\na@x.io,admin\nb@x.io,admin"), "%s,%s", email, header)
		}
		for header := range strings.SplitSeq("Role|ROLE*|Role [Required]|role_name|userRole|Role in Hubkeep|Role ID|Rôle|Benutzerrolle|Ruolo|Função|Роль|角色|ロール|역할|Vai trò", "|") {
			require.Equal(t, "2 a@x.io admin", summary(t, email+","+header+"\na@x.io,admin"), "%s,%s", email, header)
		}
	}
	require.Equal(t, "2 a@x.io", summary(t, "Email,Role ID\na@x.io,1042"), "another system's id")
	require.Equal(t, "2 a@x.io Équipe", summary(t, "Email,Role ID,Role,Hubkeep role\na@x.io,admin,admin,Équipe"))
}

func TestWhatIsUnclearIsLeftToThePerson(t *testing.T) {
	for file, want := range map[string]string{
		"Email,Email\na@x.io,m@x.io":                         "email_column: Columns A (“Email”) and B (“Email”) both hold",
		"a@x.io,m@x.io\nb@x.io,m@x.io":                       "email_column: Columns A and B both hold",
		"Person,Coach email\na@x.io,m@x.io":                  "email_column: Columns A (“Person”) and B (“Coach email”) both hold",
		"Name,Manager email\nAnn,m@x.io":                     "email_column: The email addresses in column B (“Manager email”) may not be",
		"Email,Recovery email\n,r@x.io":                      "email_column: The email addresses in column B (“Recovery email”) may not be",
		"Deild\nAdmin,a@x.io":                                "role_column: Column A holds names of roles, but may be",
		"a@x.io,Admin,Équipe":                                "role_column: Columns B and C both hold roles",
		"a@x.io,Sales\nb@x.io,Admin":                         "role_column: Column B holds names of roles, but may be",
		"Email,Role,Role\na@x.io,admin,Équipe":               "role_column: Columns B (“Role”) and C (“Role”) are both",
		"hr@x.io\nNotandi,Deild\na@x.io,Admin\nb@x.io,Admin": "role_column: Column B holds names of roles, but may be",
	} {
		list, err := Read([]byte(file), Choice{}, Known{IsRole: isRole})
		require.Error(t, err, file)
		require.Contains(t, fault.As(err).Field+": "+err.Error(), want)
		require.Empty(t, list.Rows)
		require.NotEmpty(t, list.Sheets[0].Columns, "there are columns to choose from")
	}
}

func TestChoosingColumns(t *testing.T) {
	file := []byte("Email,Home  mail,Role,A\na@x.io,h@x.io,admin,Équipe")
	for choice, want := range map[Choice]string{
		{EmailColumn: "home mail"}: "2 h@x.io admin", {EmailColumn: "b", RoleColumn: "4"}: "2 h@x.io Équipe",
		{EmailColumn: "2", RoleColumn: "None"}: "2 h@x.io", {RoleColumn: "A"}: "2 a@x.io Équipe",
	} {
		list, err := Read(file, choice, Known{IsRole: isRole})
		require.NoError(t, err)
		require.Equal(t, want, describe(list.Rows))
	}
	for choice, want := range map[Choice]string{
		{EmailColumn: "Mail"}: "There is no column “Mail”. The columns are A (“Email”), B (“Home mail”)", {RoleColumn: "0"}: "no column “0”", {RoleColumn: "Z"}: "no column “Z”",
		{EmailColumn: "Role"}: "holds no email address", {RoleColumn: "1"}: "holds the email addresses", {Sheet: "Sales"}: "no sheet “Sales”",
	} {
		_, err := Read(file, choice, Known{IsRole: isRole})
		require.ErrorContains(t, err, want)
	}
	require.Equal(t, "Z AA IV", Column{Number: 26}.Letter()+" "+Column{Number: 27}.Letter()+" "+Column{Number: 256}.Letter())
}
