package download

import (
	"bytes"
	"compress/flate"
	"errors"
	"fmt"
	"io"
	"os"
)

// spoolMemory is how much of a packed file stays in memory.
const spoolMemory = 256 << 10

// ErrNoRoom is wrapped by the error for a file that the folder for temporary files can't take.
var ErrNoRoom = errors.New("an export needs room in TMPDIR")

// spool holds a file, packed, until all of it is written. A large one goes into a temporary file that has no name.
type spool struct {
	size   int64
	packer *flate.Writer
	packed overflowing
}

func newSpool() *spool {
	s := new(spool)
	s.packer, _ = flate.NewWriter(&s.packed, flate.BestSpeed) // Only a level that doesn't exist fails.
	return s
}

func (s *spool) Write(data []byte) (int, error) {
	s.size += int64(len(data))
	return s.packer.Write(data)
}

// read ends the writing.
func (s *spool) read() (io.Reader, error) {
	err := s.packer.Close()
	s.packer = nil
	var content io.Reader = &s.packed.last
	if file := s.packed.file; file != nil {
		content = io.MultiReader(io.NewSectionReader(file, 0, s.packed.inFile), content)
	}
	return flate.NewReader(content), err
}

func (s *spool) close() {
	if s.packed.file != nil {
		_ = s.packed.file.Close()
	}
}

// overflowing keeps its last bytes in memory, and those before them in a file.
type overflowing struct {
	file   *os.File
	inFile int64
	last   bytes.Buffer
}

func (o *overflowing) Write(data []byte) (int, error) {
	if o.last.Len() >= spoolMemory {
		if err := o.overflow(); err != nil {
			return 0, fmt.Errorf("%w: %w", ErrNoRoom, err)
		}
	}
	return o.last.Write(data)
}

func (o *overflowing) overflow() (err error) {
	if o.file == nil {
		if o.file, err = os.CreateTemp("", "hubkeep-export-"); err != nil {
			return err
		}
		// Without a name, it goes when it is closed, also in a crash.
		if err := os.Remove(o.file.Name()); err != nil {
			return err
		}
	}
	written, err := o.last.WriteTo(o.file)
	o.inFile += written
	return err
}
