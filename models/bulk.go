package models

import (
	"bytes"
	"context"
	"encoding/hex"
	"encoding/json"
	"reflect"
	"strings"

	"gorm.io/gorm"
	"gorm.io/gorm/schema"
)

// manyRows is from how many rows on they go as one JSON parameter. With a parameter for each
// value, PostgreSQL takes longer to plan the statement than to run it.
const manyRows = 20

// insertAsJSON writes the columns that GORM would. onConflict is the statement's end, or empty.
func insertAsJSON[T Row](db DB, rows []T, onConflict string) error {
	model := &gorm.Statement{DB: db.gorm}
	if err := model.Parse(rows[0]); err != nil {
		return err
	}
	var fields []*schema.Field
	var columns []string
	for _, field := range model.Schema.Fields {
		if field.Creatable && field.DBName != "" {
			fields, columns = append(fields, field), append(columns, field.DBName)
		}
	}
	records, err := jsonRecords(fields, rows)
	if err != nil {
		return err
	}
	table, list := rows[0].TableName(), strings.Join(columns, ", ")
	return db.gorm.Exec("INSERT INTO "+table+" ("+list+") SELECT "+list+" FROM json_populate_recordset(NULL::"+table+", ?::json) "+onConflict, records).Error
}

// jsonRecords is an array with an object for each row. Making a map of each would take twice as long.
func jsonRecords[T Row](fields []*schema.Field, rows []T) (string, error) {
	var text bytes.Buffer
	values, before := json.NewEncoder(&text), "[{"
	for _, row := range rows {
		for _, field := range fields {
			text.WriteString(before + `"` + field.DBName + `":`)
			value := field.ReflectValueOf(context.Background(), reflect.ValueOf(row)).Interface()
			if binary, isBinary := value.([]byte); isBinary && binary != nil {
				value = `\x` + hex.EncodeToString(binary)
			}
			if err := values.Encode(value); err != nil {
				return "", err
			}
			before = ","
		}
		before = "},{"
	}
	return text.String() + "}]", nil
}
