package input

import (
	"testing"

	"github.com/stretchr/testify/require"
)

func TestAPastedNameGoesWithItsEmailAddress(t *testing.T) {
	for list, want := range map[string]string{
		"Sam Lee <sam@example.com>":                        "Sam Lee",
		`"Lee, Sam" <sam@example.com>; kim@example.com`:    "Sam Lee",
		"kim@example.com, Lee, Sam <sam@example.com>":      "Sam Lee",
		"To: Sam Lee (sam@example.com)":                    "Sam Lee",
		"sam@example.com (Sam Lee)":                        "Sam Lee",
		"Name\tEmail\r\nSam Lee\tsam@example.com":          "Sam Lee",
		"Sam\tSales\tsam@example.com":                      "",
		"sam@example.com":                                  "",
		"sam@example.com <sam@example.com>":                "",
		"Sam\x00 <sam@example.com>, Kim <kim@example.com>": "",
	} {
		require.Equal(t, want, PastedNames(list)["sam@example.com"], list)
	}
}
