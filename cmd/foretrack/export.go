package main

import (
	"bytes"
	"errors"
	"fmt"
	"strings"

	"github.com/spf13/cobra"

	"github.com/foretrack/foretrack/catalog"
	"github.com/foretrack/foretrack/internal/store"
	"github.com/foretrack/foretrack/models"
)

func (a *app) exportCommand() *cobra.Command {
	var out string
	cmd := &cobra.Command{
		Use:   "export MODEL",
		Short: "Write a trained network as an ONNX file",
		Long: "Write a network that was trained with --horizon as an ONNX file, with its scaling and calibration.\n" +
			"The dropout passes are left out, so the variance is the aleatoric one.",
		Example: "  foretrack export network.safetensors -o network.onnx",
		Args:    one("the file of a network"),
		RunE:    func(_ *cobra.Command, args []string) error { return a.export(args[0], out) },
	}
	cmd.Flags().StringVarP(&out, "out", "o", "", "the ONNX `FILE` to write")
	cobra.CheckErr(cmd.MarkFlagRequired("out"))
	return cmd
}

func (a *app) export(path, out string) error {
	if err := errors.Join(store.CheckTarget(out), checkDistinct(path, out)); err != nil {
		return err
	}
	if !isNetworkFile(path) {
		return whyNoExport(path)
	}
	network, err := models.LoadNetwork(path, models.Options{})
	if err != nil {
		return err
	}
	var file bytes.Buffer
	if err := network.WriteONNX(&file); err != nil {
		return err
	}
	if err := store.WriteFile(out, file.Bytes()); err != nil {
		return err
	}
	info := network.Info()
	if a.json {
		return a.printJSON(map[string]any{"file": out, "predictor": info.Spec, "window": info.Window, "horizon": info.Horizon})
	}
	_, err = fmt.Fprintf(a.stdout, "Wrote %s, which takes a history of %d rows and has a horizon of %d\n", out, info.Window, info.Horizon)
	return err
}

// whyNoExport names the predictor that a spec or another kind of file stands for.
func whyNoExport(predictor string) error {
	model, err := catalog.Predictor(predictor, 0, models.Options{})
	if err != nil {
		return err
	}
	name, _, _ := strings.Cut(model.Info().Spec, ":")
	if catalog.IsModelFile(predictor) {
		name = fmt.Sprintf("%s holds %s with the history of one table, and", predictor, name)
	}
	return fmt.Errorf("%s cannot be exported: only the file of a network can, as from 'foretrack train DATA --predictor tcn --horizon H'", name)
}
