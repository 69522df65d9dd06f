package matfile

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
)

// inMemoryBytes is the largest compressed variable that is unpacked without a temporary file.
const inMemoryBytes = 4 << 20

// unpacker makes variables readable at any offset, which a frame needs since
// it is scattered over all columns. It owns the temporary files.
type unpacker struct {
	files []*os.File
}

// unpack gives a variable's parts. The checksum of a compressed one is tested before any frame is read.
func (u *unpacker) unpack(v *variable) ([]part, error) {
	if v.size > MaxVariableBytes {
		return nil, fmt.Errorf("variable %s is over the limit of %d bytes; save it in pieces", v, int64(MaxVariableBytes))
	}
	matrix, err := u.matrix(v)
	var parts []part
	if err == nil {
		parts, err = v.parts(matrix)
	}
	var onDisk *fs.PathError
	switch {
	case errors.As(err, &onDisk) && onDisk.Op != "read":
		return nil, fmt.Errorf("variable %s needs a temporary file of %d MiB (%w); set TMPDIR to a folder with room", v, v.size>>20+1, err)
	case err != nil:
		return nil, damaged(v.String(), err)
	}
	return parts, nil
}

func (u *unpacker) matrix(v *variable) (io.ReaderAt, error) {
	if !v.compressed {
		return v.stored, nil
	}
	if v.size <= inMemoryBytes {
		var buffer bytes.Buffer
		err := inflate(&buffer, v)
		return bytes.NewReader(buffer.Bytes()), err
	}
	file, err := os.CreateTemp("", "farpulse-mat-")
	if err != nil {
		return nil, err
	}
	u.files = append(u.files, file)
	// Without a name, the file goes when the process does, however that ends.
	if err := os.Remove(file.Name()); err != nil {
		return nil, err
	}
	return file, inflate(file, v)
}

func inflate(to io.Writer, v *variable) error {
	input, err := v.open()
	if err != nil {
		return err
	}
	// Reading past the padding reaches the checksum.
	written, err := io.Copy(to, io.LimitReader(input, v.size+tagBytes))
	if err == nil && (written < v.size || written == v.size+tagBytes) {
		return errMalformed
	}
	return err
}

// Close frees the temporary files.
func (u *unpacker) Close() (err error) {
	for _, file := range u.files {
		err = errors.Join(err, file.Close())
	}
	u.files = nil
	return err
}
