package source

import (
	"archive/zip"
	"encoding/xml"
	"errors"
	"fmt"
	"io"
	"maps"
	"path"
	"slices"
	"strconv"
	"strings"

	"github.com/xuri/excelize/v2"
)

// storedCells streams the XML of a sheet. The stream of excelize gives neither the style
// nor the formula of a cell, and its other calls load the whole sheet into memory.
type storedCells struct {
	io.Closer
	decoder *xml.Decoder
	row     storedRow // the one read last
}

type storedRow struct {
	Number int          `xml:"r,attr"`
	Cells  []storedCell `xml:"c"`
}

type storedCell struct {
	Name    string  `xml:"r,attr"`
	Style   int     `xml:"s,attr"`
	Type    string  `xml:"t,attr"`
	Formula *string `xml:"f"`
	Value   *string `xml:"v"`
	column  int
}

func (c storedCell) number() (float64, bool) {
	if c.Value == nil || c.Type != "" && c.Type != "n" {
		return 0, false
	}
	v, err := strconv.ParseFloat(*c.Value, 64)
	return v, err == nil
}

// lacksValue reports whether the cell has a formula that was never calculated. One whose result is empty text has the type "str".
func (c storedCell) lacksValue() bool {
	return c.Formula != nil && (c.Value == nil || *c.Value == "" && c.Type != "str")
}

// findPart finds a file of the archive, whatever case and slashes its writer chose.
func findPart(archive *zip.Reader, name string) (io.ReadCloser, error) {
	for _, f := range archive.File {
		if strings.EqualFold(strings.ReplaceAll(f.Name, `\`, "/"), name) {
			return f.Open()
		}
	}
	return nil, fmt.Errorf("the workbook is damaged: it has no part %q", name)
}

func decodePart(archive *zip.Reader, name string, v any) error {
	r, err := findPart(archive, name)
	if err != nil {
		return err
	}
	defer r.Close()
	return newDecoder(r).Decode(v)
}

// newDecoder accepts any declared encoding, since only ASCII is taken from the result.
func newDecoder(r io.Reader) *xml.Decoder {
	decoder := xml.NewDecoder(r)
	decoder.CharsetReader = func(_ string, input io.Reader) (io.Reader, error) { return input, nil }
	return decoder
}

// related returns the name of the part to which another part refers, by the id or the end of the type of the relation.
func related(archive *zip.Reader, part, id, kind string) (string, error) {
	var relations struct {
		All []struct {
			ID     string `xml:"Id,attr"`
			Type   string `xml:"Type,attr"`
			Target string `xml:"Target,attr"`
		} `xml:"Relationship"`
	}
	folder, file := path.Split(part)
	if err := decodePart(archive, folder+"_rels/"+file+".rels", &relations); err != nil {
		return "", err
	}
	for _, r := range relations.All {
		if r.ID != id && path.Base(r.Type) != kind {
			continue
		}
		target := strings.ReplaceAll(r.Target, `\`, "/")
		if path.IsAbs(target) {
			return path.Clean(target)[1:], nil
		}
		return path.Join(folder, target), nil
	}
	return "", errors.New("the workbook is damaged: a sheet cannot be found")
}

func openCells(archive *zip.Reader, sheet string) (*storedCells, error) {
	var workbook struct {
		Sheets []struct {
			Name string `xml:"name,attr"`
			ID   string `xml:"id,attr"`
		} `xml:"sheets>sheet"`
	}
	part, err := related(archive, "", "", "officeDocument")
	if err == nil {
		err = decodePart(archive, part, &workbook)
	}
	if err != nil {
		return nil, err
	}
	id := ""
	for _, s := range workbook.Sheets {
		if s.Name == sheet {
			id = s.ID
		}
	}
	if part, err = related(archive, part, id, ""); err != nil {
		return nil, err
	}
	r, err := findPart(archive, part)
	if err != nil {
		return nil, err
	}
	return &storedCells{Closer: r, decoder: newDecoder(r)}, nil
}

// next returns the next row that the sheet stores, and then io.EOF. Rows and cells that
// do not say where they are follow the one before.
func (s *storedCells) next() (storedRow, error) {
	for {
		token, err := s.decoder.Token()
		if err != nil {
			return storedRow{}, err
		}
		start, ok := token.(xml.StartElement)
		if !ok || start.Name.Local != "row" {
			continue
		}
		s.row = storedRow{Number: s.row.Number + 1}
		if err := s.decoder.DecodeElement(&s.row, &start); err != nil {
			return storedRow{}, err
		}
		column := 0
		for i, c := range s.row.Cells {
			column++
			if n, _, err := excelize.CellNameToCoordinates(c.Name); err == nil {
				column = n
			}
			s.row.Cells[i].column = column - 1
		}
		return s.row, nil
	}
}

// Formulas holds for each column the first line that has a formula with no stored value.
type Formulas map[int]int

// find notes such formulas in a line. The lines must come in order.
func (f Formulas) find(cells *storedCells, line int) {
	for cells.row.Number < line {
		if _, err := cells.next(); err != nil {
			return // excelize reports a damaged sheet
		}
	}
	for _, c := range cells.row.Cells {
		if cells.row.Number == line && c.lacksValue() && !f.Has(c.column) {
			f[c.column] = line
		}
	}
}

// Has reports whether a column has such a formula.
func (f Formulas) Has(column int) bool { return f[column] > 0 }

var errFormula = errors.New("holds a formula with no stored value: open the workbook in a spreadsheet program, and save it again")

// Refuse returns the error that names the first such formula of a column.
func (f Formulas) Refuse(column int) error {
	name, _ := excelize.CoordinatesToCellName(column+1, f[column])
	return fmt.Errorf("cell %s %w", name, errFormula)
}

// Explain adds the first such formula to an error, of which it is the likely cause.
func (f Formulas) Explain(err error) error {
	if len(f) == 0 || errors.Is(err, errFormula) {
		return err
	}
	return fmt.Errorf("%w; %w", err, f.Refuse(slices.Min(slices.Collect(maps.Keys(f)))))
}
