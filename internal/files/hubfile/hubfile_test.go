package hubfile

import (
	"bytes"
	"io"
	"strings"
	"testing"
	"testing/iotest"

	"github.com/stretchr/testify/require"
	"golang.org/x/text/encoding/unicode"
)

const clean = `{"kind": "hub", "external_id": 7, "name": "Café"}
{"kind": "team", "hub": "8", "identifier": "b"}
{"kind": "team", "hub": "7", "identifier": "a"}
`

func index(t *testing.T, text string) *File {
	file, err := Index(strings.NewReader(text))
	require.NoError(t, err)
	t.Cleanup(func() { require.NoError(t, file.Close()) })
	return file
}

func TestAFileAsPeopleSaveItReadsLikeACleanOne(t *testing.T) {
	utf16, err := unicode.UTF16(unicode.LittleEndian, unicode.UseBOM).NewEncoder().String(clean)
	require.NoError(t, err)
	for text, teamLine := range map[string]int{
		clean: 3, "\ufeff" + clean: 3, strings.TrimSpace(clean): 3, utf16: 3,
		strings.ReplaceAll(clean, "\n", "\r\n"): 3, strings.ReplaceAll(clean, "\n", "\n \n\n"): 7, strings.ReplaceAll(clean, "\n", "\n\ufeff"): 3,
	} {
		file := index(t, text)
		require.Empty(t, file.Strays)
		require.False(t, file.MayLackLines)
		read, err := file.Read(file.Hubs[0])
		require.NoError(t, err)
		require.Equal(t, Lines{
			First: 1, Hubs: []Line[Hub]{{1, Hub{Kind: "hub", ExternalID: "7", Name: "Café"}}}, Teams: []Line[Team]{{teamLine, Team{Head: Head{"team", "7"}, Identifier: "a"}}},
		}, read, "%q", text)
	}
}

func TestALineThatHidesItsHubHoldsThemAll(t *testing.T) {
	for line, holds := range map[string]bool{
		"(3 rows)": false, `{"kind": "team", "hub": null, "identifier": "a"}`: false, `{"kind": "hub", "name": "Nameless"}`: false,
		`{"kind": "team", "org": "7", "identifier": "a"}`: true, `{"kind": "team", oops}`: true, `{"ki`: true, `{"kind": "team", "hub": "8", "ide`: true,
	} {
		require.Equal(t, holds, index(t, clean+line).MayLackLines, line)
	}
}

func TestAnEndlessLineIsRefusedAtOnce(t *testing.T) {
	_, err := Index(io.MultiReader(strings.NewReader(clean), iotest.OneByteReader(strings.NewReader("[")), endless{}))
	require.ErrorContains(t, err, "line 4 is longer than 1 MiB")
}

type endless struct{}

func (endless) Read(p []byte) (int, error) { return copy(p, bytes.Repeat([]byte("x"), len(p))), nil }
