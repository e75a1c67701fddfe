package wire

// Imported is what became of each row of a file of invites, and where the rows were found.
type Imported struct {
	Rows   []ImportedRow   `json:"rows"`
	Sheets []ImportedSheet `json:"sheets" doc:"Every sheet of a workbook. A text file is one sheet without a name"`
}

// ImportedRow is one row.
type ImportedRow struct {
	Sheet  string   `json:"sheet,omitempty" doc:"Only in a workbook"`
	Line   int      `json:"line"`
	Email  string   `json:"email"`
	Name   string   `json:"name,omitempty" doc:"The person's, if the file has a column of names"`
	Role   string   `json:"role" doc:"Its identifier, or what the file says if there is no such role"`
	Teams  []string `json:"teams,omitempty" doc:"Their identifiers, or what the file says if one is no team. Absent if there are none"`
	Status string   `json:"status" enum:"ok,skipped,error"`
	Reason string   `json:"reason"`
	Link   string   `json:"link,omitempty" doc:"Only without a mail server: the link to pass on"`
}

// ImportedSheet says which columns of a sheet were used.
type ImportedSheet struct {
	Name        string          `json:"name"`
	EmailColumn *ImportedColumn `json:"email_column,omitempty" doc:"Absent if the sheet was skipped"`
	RoleColumn  *ImportedColumn `json:"role_column,omitempty" doc:"Absent if no roles were taken from the sheet"`
	TeamsColumn *ImportedColumn `json:"teams_column,omitempty" doc:"Absent if no teams were taken from the sheet"`
	Skipped     string          `json:"skipped,omitempty" doc:"Why the sheet was not read"`
	Summary     string          `json:"summary" doc:"All of this, as a sentence"`
}

// ImportedColumn is a column of a sheet.
type ImportedColumn struct {
	Number int    `json:"number" doc:"From 1"`
	Letter string `json:"letter"`
	Header string `json:"header" doc:"Empty if it has none"`
}
