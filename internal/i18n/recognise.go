package i18n

import (
	"regexp"
	"strconv"
	"strings"
	"time"
)

// english is a value that a language looks up when it says it.
type english string

// FromEnglish is the way back from Text.String, for sentences that rows keep in English, such as a refusal in the audit log.
// A sentence that no message gives, as after a release has reworded it, stays as it is.
func FromEnglish(sentences string) Text {
	if sentences == "" {
		return Text{}
	}
	return Text{values: []any{english(sentences)}}
}

// index finds messages by their English. It has only those from below the pages, since no other is ever stored.
type index struct {
	// byStart has each form under its first word, or under "" if a placeholder is part of that.
	byStart map[string][]candidate
}

type candidate struct {
	key
	form pattern
	// letters is how much of it is no placeholder. The candidate with most is the one that was meant.
	letters int
}

// fewestLetters keeps a message like "{a}: {b}" from matching what it never gave.
const fewestLetters = 4

func (x *index) add(k key) {
	for _, form := range k.english() {
		found, start := candidate{key: k, form: form}, ""
		for _, part := range form {
			if part.kind == words {
				found.letters += len(part.text)
			}
		}
		if word, _, more := strings.Cut(form[0].text, " "); form[0].kind == words && (more || len(form) == 1) {
			start = word
		}
		if found.letters >= fewestLetters {
			x.byStart[start] = append(x.byStart[start], found)
		}
	}
}

var sentenceEnd = regexp.MustCompile(`[.?!]”? `)

// mostSentences bounds the work that someone's text can cause.
const mostSentences = 12

// recognise reads text as the run of messages that explains most of it. A message can have several sentences.
func (x *index) recognise(text string) Text {
	if x == nil {
		return Verbatim(text)
	}
	starts := []int{0}
	for _, at := range sentenceEnd.FindAllStringIndex(text, mostSentences) {
		starts = append(starts, at[1])
	}
	starts = append(starts, len(text)+1)
	// best[i] is the best reading from sentence i to the end.
	best := make([]struct {
		text    Text
		letters int
	}, len(starts))
	for i := len(starts) - 2; i >= 0; i-- {
		best[i].text, best[i].letters = Sentences(Verbatim(text[starts[i]:starts[i+1]-1]), best[i+1].text), best[i+1].letters
		for next := i + 1; next < len(starts); next++ {
			if found, letters := x.find(text[starts[i] : starts[next]-1]); letters > 0 && letters+best[next].letters >= best[i].letters {
				best[i].text, best[i].letters = Sentences(found, best[next].text), letters+best[next].letters
			}
		}
	}
	return best[0].text
}

func (x *index) find(text string) (found Text, letters int) {
	word, _, _ := strings.Cut(text, " ")
	for _, start := range []string{word, ""} {
		for _, candidate := range x.byStart[start] {
			if candidate.letters > letters {
				if filled, matches := candidate.match(text); matches {
					found, letters = filled, candidate.letters
				}
			}
		}
	}
	return found, letters
}

// match gives each placeholder the text up to the words that follow it.
func (c candidate) match(text string) (filled Text, matches bool) {
	filled = Text{message: c.message, plural: c.plural, count: 1}
	for i, part := range c.form {
		if part.kind == words {
			if text, matches = strings.CutPrefix(text, part.text); !matches {
				return filled, false
			}
			continue
		}
		end := len(text)
		if i == len(c.form)-2 {
			end = strings.LastIndex(text, c.form[i+1].text)
		} else if i < len(c.form)-2 {
			end = strings.Index(text, c.form[i+1].text)
		}
		if end < 0 || !filled.set(part, text[:end]) {
			return filled, false
		}
		text = text[end:]
	}
	return filled, text == ""
}

// set reads a date again, and takes some placeholders for messages in turn. Any other holds someone's text, which stays as it is.
func (t *Text) set(p part, value string) bool {
	if p.kind == count {
		var err error
		t.count, err = strconv.Atoi(value)
		return err == nil
	}
	for len(t.values) <= p.value {
		t.values = append(t.values, "")
	}
	t.values[p.value] = value
	switch p.text {
	case "cause", "duration", "state", "other_state":
		t.values[p.value] = english(value)
	case "privileges":
		t.values[p.value] = privileges(value)
	case "date":
		if day, err := time.Parse("2 January 2006", value); err == nil {
			t.values[p.value] = LongDate(day)
		}
	}
	return true
}

var privilegeWords = map[string]Message{"view": "privilege|view", "modify": "privilege|modify", "manage": "privilege|manage"}

func privileges(list string) Text {
	var items []Text
	for word := range strings.SplitSeq(list, ", ") {
		message, known := privilegeWords[word]
		if !known {
			return Verbatim(list)
		}
		items = append(items, T(message))
	}
	return Commas(items)
}
