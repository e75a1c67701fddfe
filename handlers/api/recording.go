package api

import (
	"bytes"
	"encoding/json"
	"maps"
	"net/http"
)

// recording is a response that has not been sent.
type recording struct {
	status int
	header http.Header
	body   bytes.Buffer
	// forbiddenParts counts the items of a bulk change or an import that the caller lacked the right to.
	forbiddenParts int
}

func (r *recording) Header() http.Header            { return r.header }
func (r *recording) WriteHeader(status int)         { r.status = status }
func (r *recording) Write(data []byte) (int, error) { return r.body.Write(data) }

func (r *recording) succeeded() bool { return r.status < http.StatusMultipleChoices }

func (r *recording) sendTo(w http.ResponseWriter) error {
	maps.Copy(w.Header(), r.header)
	w.WriteHeader(r.status)
	_, err := r.body.WriteTo(w)
	return err
}

// storedAnswer is what the database keeps of a response.
type storedAnswer struct {
	Status         int
	ETag           string
	Body           json.RawMessage
	ForbiddenParts int
}

func (r *recording) stored() []byte {
	stored, err := json.Marshal(storedAnswer{Status: r.status, ETag: r.header.Get("ETag"), Body: r.body.Bytes(), ForbiddenParts: r.forbiddenParts})
	if err != nil {
		panic(err) // The body was written by an encoder.
	}
	return stored
}
