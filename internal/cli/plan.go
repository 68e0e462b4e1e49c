package cli

import (
	"fmt"
	"io"
	"os"
	"time"

	"github.com/snstream/snstream/internal/rules"
	"github.com/snstream/snstream/internal/settings"
	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/transform"
)

// maxRulesBytes leaves a plan room in a NATS message of the default size.
const maxRulesBytes = 512 << 10

// planning is the settings that say what to do with each series.
type planning struct {
	settings.Series
	Rules string `envconfig:"SNSTREAM_RULES" arg:"FILE" desc:"YAML file that sets any of the above per series; serve reloads it on SIGHUP"`
}

// timing is the setting for times that name no zone.
type timing struct {
	Zone settings.Zone `envconfig:"SNSTREAM_TIME_ZONE" default:"UTC" arg:"ZONE" desc:"zone of times that name none, such as Europe/Paris, Local or +02:00"`
}

// compile reads the rules afresh and makes a plan.
func (p *planning) compile(zone settings.Zone, expire settings.Duration) (*rules.Plan, error) {
	source := rules.Source{Settings: rules.Text(p.Series), File: p.Rules, TimeZone: zone.String(), Expire: time.Duration(expire)}
	if p.Rules != "" {
		file, err := os.Open(p.Rules)
		if err != nil {
			return nil, fmt.Errorf("--rules: %w", err)
		}
		defer file.Close()
		text, err := io.ReadAll(io.LimitReader(file, maxRulesBytes+1))
		if err != nil {
			return nil, fmt.Errorf("--rules: %w", err)
		}
		if len(text) > maxRulesBytes {
			return nil, fmt.Errorf("%s is over the limit of %d KiB for rules; use patterns in place of lists of names", p.Rules, maxRulesBytes>>10)
		}
		// The plan travels as JSON, so the text must be UTF-8; YAML also allows UTF-16 behind a byte-order mark.
		if text, _, err = transform.Bytes(unicode.BOMOverride(encoding.UTF8Validator), text); err != nil {
			return nil, fmt.Errorf("%s is not in UTF-8; save it as that", p.Rules)
		}
		source.Rules = string(text)
	}
	return rules.Compile(source)
}
