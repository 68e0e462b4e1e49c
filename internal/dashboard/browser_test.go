package dashboard_test

import (
	"context"
	"os"
	"testing"

	"github.com/chromedp/chromedp"
	"github.com/snstream/snstream/internal/natstest"
	"github.com/snstream/snstream/internal/peertest"
)

func TestABrowserSeesAShiftWithoutAReload(t *testing.T) {
	t.Parallel()
	program := peertest.Program(t, "chromium", "chromium-browser", "google-chrome")
	i := start(t)
	ctx, cancel := context.WithTimeout(context.WithoutCancel(t.Context()), 3*natstest.Patience)
	defer cancel()
	ctx, cancel = chromedp.NewExecAllocator(ctx, append(chromedp.DefaultExecAllocatorOptions[:],
		chromedp.ExecPath(program), chromedp.StartTimeout(natstest.Patience), chromedp.DisableGPU, chromedp.WindowSize(1200, 900),
		chromedp.Flag("no-sandbox", os.Geteuid() == 0), chromedp.Flag("disable-component-update", true), chromedp.Flag("disable-quic", true),
		chromedp.Flag("host-resolver-rules", "MAP * ~NOTFOUND, EXCLUDE 127.0.0.1"),
	)...)
	defer cancel()
	ctx, cancel = chromedp.NewContext(ctx)
	defer cancel()
	holds := func(condition string) bool {
		t.Helper()
		result, err := chromedp.Run(ctx, chromedp.Evaluate[bool]("Boolean("+condition+")"))
		check(t, err)
		return result
	}
	await := func(condition string) {
		t.Helper()
		natstest.Eventually(t, condition, func() bool { return holds(condition) })
	}

	check(t, chromedp.Do(ctx, chromedp.Navigate(i.HTTP)))
	await(`document.querySelector("pre").textContent.includes("snstream publish")`)
	holds(`window.violations = 0, addEventListener("securitypolicyviolation", () => violations++)`) // a reload would forget this

	i.send(hostile, shifting()[:300])
	await(`document.querySelector(".chart .band") && !document.querySelector(".chart .began, .alarms")`)
	i.send(hostile, shifting()[300:])
	await(`document.querySelector(".chart .began") && document.querySelector(".alarms .name")?.textContent.startsWith("<img")`)
	for _, condition := range []string{
		`window.violations === 0`,
		`document.querySelectorAll("img, main script").length === 0`,
		`getComputedStyle(document.querySelector(".chart .level")).stroke !== "none"`,
		`performance.getEntriesByType("resource").every(r => r.name.startsWith(location.origin))`,
	} {
		if !holds(condition) {
			t.Errorf("not so: %s", condition)
		}
	}

	check(t, chromedp.Do(ctx, chromedp.EmulateViewport(360, 740)))
	await(`document.documentElement.scrollWidth <= 360`)
	i.stop()
	await(`document.getElementById("live").textContent === "offline" && document.querySelector(".chart")`)
}
