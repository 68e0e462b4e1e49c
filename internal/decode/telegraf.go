package decode

import (
	"fmt"

	"github.com/snstream/snstream/internal/decode/jsonscan"
	"github.com/snstream/snstream/internal/series"
)

func isTelegraf(v jsonscan.Value) bool {
	return v.Only("metrics").Kind() == jsonscan.Array ||
		v.Get("fields").Kind() == jsonscan.Object && v.Get("name").Kind() == jsonscan.String
}

// telegraf decodes {"name": …, "tags": …, "fields": …, "timestamp": …} into the
// series that line protocol would give, or a batch, {"metrics": […]}.
func (d *Decoder) telegraf(v jsonscan.Value, p *parts) error {
	if batch := v.Get("metrics"); batch.Kind() == jsonscan.Array {
		for metric := range batch.Members() {
			d.reject(d.record(metric))
		}
		return nil
	}
	name, fields := v.Get("name"), v.Get("fields")
	if name.Kind() != jsonscan.String || fields.Kind() != jsonscan.Object {
		return fmt.Errorf(`%.40q lacks Telegraf's "name" or "fields"`, v.Text())
	}
	if err := d.addLabels(v.Get("tags")); err != nil {
		return err
	}
	at, err := d.timeOf(p.time.Value)
	if err != nil {
		return err
	}
	for field := range fields.Members() {
		if field.Kind() != jsonscan.String {
			d.reject(d.observeValue(d.fieldName(name.Text(), field.Key()), field, series.Observation{Time: at}))
		}
	}
	return nil
}
