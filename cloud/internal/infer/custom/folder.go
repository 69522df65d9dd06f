package custom

import (
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/farpulse/farpulse/cloud/internal/infer/model"
)

const (
	maxManifests     = 32
	maxManifestBytes = 64 << 10
	maxWeightsBytes  = 128 << 20
)

// ReadFolder gives the good manifests of a folder, and an error for each of the others. No folder holds none.
func ReadFolder(folder string, takenNames []string) (manifests []Manifest, refused []error) {
	if folder == "" {
		return nil, nil
	}
	files, err := os.ReadDir(folder)
	if err != nil {
		return nil, []error{fmt.Errorf("--models must name a folder of manifests: %w", err)}
	}
	// Hidden files are what editors and file managers leave behind.
	files = slices.DeleteFunc(files, func(file os.DirEntry) bool {
		return strings.HasPrefix(file.Name(), ".") || !strings.EqualFold(filepath.Ext(file.Name()), ".json")
	})
	if len(files) == 0 {
		return nil, []error{fmt.Errorf("%s holds no manifest; put NAME.json beside each ONNX file", folder)}
	}
	if len(files) > maxManifests {
		files, refused = files[:maxManifests], []error{fmt.Errorf("%s holds %d manifests; only the first %d are read", folder, len(files), maxManifests)}
	}
	takenNames = slices.Clone(takenNames)
	for _, file := range files {
		path := filepath.Join(folder, file.Name())
		manifest, err := readManifest(path)
		if err == nil && slices.Contains(takenNames, manifest.Name) {
			err = fmt.Errorf("the name %q is taken; choose another", manifest.Name)
		}
		if err != nil {
			refused = append(refused, fmt.Errorf("%s: %w", path, err))
			continue
		}
		manifests, takenNames = append(manifests, manifest), append(takenNames, manifest.Name)
	}
	return manifests, refused
}

func readManifest(path string) (Manifest, error) {
	file, err := readFile(path, maxManifestBytes)
	if err != nil {
		return Manifest{}, err
	}
	manifest, err := Parse(file)
	manifest.Path = path
	return manifest, err
}

// Model reads the weights. It also gives the shipped model that this one is like, if any.
func (m Manifest) Model(shipped []model.Model) (own model.Model, like *model.Model, err error) {
	if m.Input != nil {
		own = m.Input.model(m.Output)
	} else if i := slices.IndexFunc(shipped, func(s model.Model) bool { return s.Name == m.Like }); i >= 0 {
		own, like = shipped[i], &shipped[i]
		own.Summary = "Tuned weights of " + m.Like
	} else {
		return own, nil, fmt.Errorf(`"like" is %.32q, which is no shipped model`, m.Like)
	}
	if own.Name = m.Name; m.Summary != "" {
		own.Summary = m.Summary
	}
	if !filepath.IsLocal(m.Weights) {
		return own, nil, errors.New(`"weights" must name a file in or below the manifest's folder`)
	}
	own.Weights, err = readFile(filepath.Join(filepath.Dir(m.Path), m.Weights), maxWeightsBytes)
	return own, like, err
}

// readFile opens only a regular file, since opening a pipe would wait for ever.
func readFile(path string, maxBytes int64) ([]byte, error) {
	info, err := os.Stat(path)
	switch {
	case err != nil:
		return nil, err
	case !info.Mode().IsRegular():
		return nil, fmt.Errorf("%s is not a file", filepath.Base(path))
	case info.Size() > maxBytes:
		return nil, fmt.Errorf("%s has %d bytes, over the limit of %d", filepath.Base(path), info.Size(), maxBytes)
	}
	file, err := os.Open(path)
	if err != nil {
		return nil, err
	}
	defer func() { _ = file.Close() }() // it was only read
	content := make([]byte, info.Size())
	_, err = io.ReadFull(file, content)
	return content, err
}
