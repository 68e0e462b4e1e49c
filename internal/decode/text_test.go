package decode

import "testing"

// The time of most samples: 1767607200 in Unix seconds.
const ten = "2026-01-05T10:00:00Z"

func TestInflux(t *testing.T) {
	check(t, Options{}, []example{
		{"fields", `disk,path=/,host=a used=1.5e3,files=-7i,free=18446744073709551615u,ro=F,up=true,label="a, b=\"c\" d" 1767607200000000001`, wants(
			`disk.used{host="a",path="/"} 1500 2026-01-05T10:00:00.000000001Z`,
			`disk.files{host="a",path="/"} -7 2026-01-05T10:00:00.000000001Z`,
			`disk.free{host="a",path="/"} 1.8446744073709552e+19 2026-01-05T10:00:00.000000001Z`,
			`disk.ro{host="a",path="/"} 0 2026-01-05T10:00:00.000000001Z`,
			`disk.up{host="a",path="/"} 1 2026-01-05T10:00:00.000000001Z`)},
		{"precisions", "m value=1 1767607200\r\nm value=2 1767607200000\r\nm value=3 1767607200000000\r\nm value=4",
			wants("m 1 "+ten, "m 2 "+ten, "m 3 "+ten, "m 4")},
		{"escapes", `my\ disk\,x,mount\ at=C:\data\=1 in\,out=1`, wants(`my disk,x.in,out{"mount at"="C:\\data=1"} 1`)},
		{"text alone", "# a comment\nsystem uptime=\"2 days\"\nsystem load=1", wants("system.load 1")},
		{"text over lines", "log text=\"one\nerror 404\nerror 500\nerror 501\",n=1\nlog n=x\nlog n=2", wants("log.n 1", `line 5: "x" is not a number`, "log.n 2")},
		{"text never closed", "a s=\"cut\nb v=1\nc s=\"x\",v=2\n", wants("line 1: no closing quote", "b.v 1", "c.v 2")},
		{"bad lines", "garbage\na v=1\na,t v=2\na v=3,w=4x\na v=5 noon\na v=1.5i\na v=-1u\na v=6", wants(
			"line 1: no fields", "a.v 1", "line 3: expected a tag", `line 4: field "w"`, `line 5: "noon" is not a Unix time`,
			"line 6: not a number", "line 7: not a number", "a.v 6")},
	})
}

func TestGraphite(t *testing.T) {
	check(t, Options{}, []example{
		{"plain", "web-1.cpu 0.5 1767607200\n10_0_0_1.rtt\t3\t1767607200.25\n", wants("web-1.cpu 0.5 "+ten, "10_0_0_1.rtt 3 2026-01-05T10:00:00.25Z")},
		{"tags", "cpu;zone=b;host=a 1 1767607200", wants(`cpu{host="a",zone="b"} 1 ` + ten)},
		{"time of arrival", "a.b 1 -1\na.b nan", wants("a.b 1", "a.b NaN")},
		{"a total by name alone is none", "mem.bytes_total 1 1767607200", wants("mem.bytes_total 1 " + ten)},
		{"bad lines", "a 1 1767607200\na;x 1 1767607200\na 1 1767607200 2\n5 1 1767607200\na,b=c 1\na 2 1767607200", wants(
			"a 1 "+ten, "line 2: not name=value", "line 3: after the time", "line 4: name of a metric", "line 5: name of a metric", "a 2 "+ten)},
	})
	check(t, Options{Format: Graphite}, []example{{"any name when forced", "1.2,3 4 5", wants("1.2,3 4 1970-01-01T00:00:05Z")}})
}

func TestPrometheus(t *testing.T) {
	check(t, Options{}, []example{
		{"types", `# HELP jobs_total Jobs done.
# TYPE jobs_total counter
# TYPE queue_count gauge
# TYPE wait summary
jobs_total{kind="a"} 7 1767607200000
queue_count 3
wait{quantile="0.5"} NaN
wait_sum 2.5
wait_count 4
other_total 1`, wants(`jobs_total{kind="a"} 7 `+ten+" counter", "queue_count 3", `wait{quantile="0.5"} NaN`, "wait_sum 2.5 counter", "wait_count 4 counter", "other_total 1")},
		{"types do not outlive their message", `jobs_total{kind="a"} 7`, wants(`jobs_total{kind="a"} 7`)},
		{"OpenMetrics", `# TYPE jobs counter
# UNIT jobs jobs
jobs_total 7 1767607200.5 # {trace="x"} 1 1767607199
jobs_created 1767600000
# TYPE size gaugehistogram
size_bucket{le="+Inf"} 2 # {trace="y"} 9
# EOF
`, wants("jobs_total 7 2026-01-05T10:00:00.5Z counter", "jobs_created 1.7676e+09", `size_bucket{le="+Inf"} 2`)},
		{"labels", `up { b = "x\"\\\n} y=1" , a="",c="|g", } +Inf`, wants(`up{b="x\"\\\n} y=1",c="|g"} +Inf`)},
		{"quoted names", "# TYPE \"my.jobs\" counter\n{\"my.jobs\",\"a.b\"=\"c\"} 1", wants(`my.jobs{a.b="c"} 1 counter`)},
		{"labels after plain lines", "a 1\na 2\na 3\na 4\na 5\na 6\na 7\nb{c=\"d\"} 8", wants("a 1", "a 2", "a 3", "a 4", "a 5", "a 6", "a 7", `b{c="d"} 8`)},
		{"bad lines", "# TYPE a meter\na{b=c} 1\na{b=\"c\" 1\na{b} 1\na\na x\na 1", wants(
			`line 1: unknown type "meter"`, "line 2: double quotes", "line 3: comma or }", "line 4: expected a label", "line 5: a name and a value", "line 6: not a number", "a 1")},
	})
}

func TestStatsD(t *testing.T) {
	check(t, Options{}, []example{
		{"types", "a:2|c\nb:3.5|g\nc:4|ms\nd:5|h\ne:6|d", wants("a 2", "b 3.5", "c 4", "d 5", "e 6")},
		{"rate scales counts alone", "a:2|c|@0.25\nb:2|ms|@0.25", wants("a 8", "b 2")},
		{"DogStatsD", "a:1:2|d|#url:http://x/y,canary|c:abc|T1767607200", wants(`a{canary="",url="http://x/y"} 1 `+ten, `a{canary="",url="http://x/y"} 2 `+ten)},
		{"tags after the name", "a,h=x,z=y:1|g\na;h=x:2|g", wants(`a{h="x",z="y"} 1`, `a{h="x"} 2`)},
		{"signed gauges", "a:+1|g\na:-1|g\na:-1|g|#h:x", wants("line 1: send the level", "line 2: dogstatsd", `a{h="x"} -1`)},
		{"bad lines", "u:ann|s\n_sc|db|0\n_e{1,1}:a|b\na:1|x\na:1|c|@0\na:1:x|ms\na:1|c|2|ms\na 1\na:1|c", wants(
			"line 1: set", "line 2: service check", "line 3: event", "line 4: unknown StatsD type", "line 5: sample rate",
			"line 6: not a number", "line 7: one metric a line", "line 8: name:value|type", "a 1")},
	})
	check(t, Options{Format: DogStatsD}, []example{{"negative level", "a:-1|g", wants("a -1")}})
}
