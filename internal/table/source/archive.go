package source

import (
	"archive/zip"
	"errors"
	"fmt"
	"io"
	"path"
	"slices"
	"strings"

	"github.com/klauspost/compress/flate"
	"github.com/klauspost/compress/gzip"

	"github.com/foretrack/foretrack/internal/spec"
	"github.com/foretrack/foretrack/internal/table/reading"
)

// deflateRatio is the most by which gzip can shrink its content.
const deflateRatio = 1032

func openGzip(file *io.SectionReader, depth int, job *reading.Job) (*Source, error) {
	return openPacked(file.Size()*deflateRatio, depth, job, func() (io.Reader, error) {
		return gzip.NewReader(io.NewSectionReader(file, 0, file.Size()))
	})
}

// openPacked opens what an archive holds, which is at most so many bytes.
func openPacked(most int64, depth int, job *reading.Job, unpack func() (io.Reader, error)) (*Source, error) {
	again := func() (io.Reader, error) {
		r, err := unpack()
		return unpacking{r}, damaged(err)
	}
	r, err := again()
	if err != nil {
		return nil, err
	}
	return Open(Input{stream: r, again: again, most: most, depth: depth + 1}, job)
}

// unpacking says of an error that it comes from the archive.
type unpacking struct{ io.Reader }

func (u unpacking) Read(data []byte) (int, error) {
	n, err := u.Reader.Read(data)
	if errors.Is(err, io.EOF) {
		return n, io.EOF
	}
	return n, damaged(err)
}

func damaged(err error) error {
	if err == nil {
		return nil
	}
	return fmt.Errorf("it is cut short or damaged: %s", err.Error()) // an io.EOF in it would pass for the end of the table
}

// openZip reads a workbook, NumPy arrays, or one file of an archive.
func openZip(file *io.SectionReader, depth int, job *reading.Job) (*Source, error) {
	archive, err := zip.NewReader(file, file.Size())
	if err != nil || len(archive.File) == 0 {
		return nil, errors.New("it starts as a zip, xlsx or npz file, but is cut short or damaged")
	}
	archive.RegisterDecompressor(zip.Deflate, flate.NewReader)
	var unpacked uint64 // package zip holds each file to its stated size
	for _, f := range archive.File {
		unpacked += min(f.UncompressedSize64, maxBytes+1)
	}
	has := func(name string) bool {
		return slices.ContainsFunc(archive.File, func(f *zip.File) bool { return strings.EqualFold(f.Name, name) })
	}
	switch {
	case has("[Content_Types].xml") && unpacked > maxHeld:
		return nil, spec.Errorf("it is over the limit of 256 MB for a workbook")
	case has("[Content_Types].xml"):
		return openWorkbook(file, archive, job)
	case has("mimetype"):
		return nil, errors.New("it is an OpenDocument file: save it as xlsx or CSV")
	case unpacked > maxBytes:
		return nil, errTooLarge
	case strings.HasSuffix(archive.File[0].Name, ".npy"):
		return openArrays(archive.File, job)
	}
	member, err := chooseMember(archive.File, job)
	if err != nil {
		return nil, err
	}
	return openPacked(int64(member.UncompressedSize64), depth, job, func() (io.Reader, error) { return member.Open() })
}

// chooseMember returns the file that --sheet names, or else the only one that is not about the others.
func chooseMember(files []*zip.File, job *reading.Job) (*zip.File, error) {
	var tables []*zip.File
	var names []string
	for _, f := range files {
		base := strings.ToLower(path.Base(f.Name))
		if job.Sheet == f.Name || job.Sheet == path.Base(f.Name) {
			job.Sheet = "" // it does not also name a sheet within the file
			return f, nil
		}
		isAbout := func(start string) bool { return strings.HasPrefix(base, start) }
		if !f.FileInfo().IsDir() && !slices.ContainsFunc([]string{".", "readme", "license", "metadata"}, isAbout) {
			tables, names = append(tables, f), append(names, f.Name)
		}
	}
	names = names[:min(len(names), 20)]
	switch {
	case len(tables) == 0:
		return nil, errors.New("the archive holds no table")
	case job.Sheet != "" && (len(tables) > 1 || path.Ext(names[0]) != ".xlsx"):
		return nil, spec.Unknown("file", job.Sheet, names)
	case len(tables) > 1:
		return nil, fmt.Errorf("it holds the files %q: choose one with --sheet", names)
	case len(files) > 1:
		job.Note("the file %q is read (--sheet)", names[0])
	}
	return tables[0], nil
}
