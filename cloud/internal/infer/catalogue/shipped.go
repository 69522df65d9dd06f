package catalogue

import (
	"github.com/farpulse/farpulse/cloud/internal/infer/auto"
	"github.com/farpulse/farpulse/cloud/internal/infer/bilstm"
	"github.com/farpulse/farpulse/cloud/internal/infer/cnn1d"
	"github.com/farpulse/farpulse/cloud/internal/infer/mibinet"
	"github.com/farpulse/farpulse/cloud/internal/infer/model"
	"github.com/farpulse/farpulse/cloud/internal/infer/transformer"
)

// Shipped gives the models that are built in, the default first.
func Shipped() []model.Model {
	return []model.Model{auto.Model(), cnn1d.Model(), bilstm.Model(), transformer.Model(), mibinet.Model()}
}
