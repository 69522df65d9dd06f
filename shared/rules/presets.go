package rules

const (
	minuteS = 60
	hourS   = 60 * minuteS
	dayS    = 24 * hourS
)

// everywhere gives the rules of both presets. The limits of the rates are NEWS2's outer bands.
func everywhere() []Rule {
	return []Rule{
		{Kind: HeartRateHigh, Severity: Critical, Metric: HeartRateBPM, Limit: 131, ForS: 60, Release: 125, ReleaseForS: 30},
		{Kind: HeartRateLow, Severity: Critical, Metric: HeartRateBPM, Below: true, Limit: 40, ForS: 60, Release: 45, ReleaseForS: 30},
		{Kind: BreathingPause, Severity: Warning, Metric: PauseS, Limit: 30, Release: 10, ReleaseForS: 10},
		{Kind: BreathingPause, Severity: Critical, Metric: PauseS, Limit: 60, Release: 10, ReleaseForS: 10},
		{Kind: SensorFault, Severity: Warning, Metric: Fault, Limit: 1, ForS: 60, ReleaseForS: 30},
		{Kind: BreathingRateHigh, Severity: Critical, Metric: BreathingPerMin, Limit: 25, ForS: 120, Release: 22, ReleaseForS: 60},
		{Kind: BreathingRateLow, Severity: Critical, Metric: BreathingPerMin, Below: true, Limit: 8, ForS: 120, Release: 9, ReleaseForS: 60},
		{Kind: NoReading, Severity: Warning, Metric: Unread, Limit: 1, ForS: 15 * minuteS, ReleaseForS: 10},
		{Kind: DeviceSilent, Severity: Warning, Metric: Silent, Limit: 1, ForS: 3 * minuteS},
		{Kind: IrregularRhythm, Severity: Warning, Metric: Irregular, Limit: 1},
	}
}

// HomeCare gives the default rules for a radar beside a bed.
func HomeCare() []Rule {
	night := Schedule{From: "23:00", To: "06:00"}
	return append(everywhere(),
		Rule{Kind: OutOfBed, Severity: Warning, Metric: Absent, Limit: 1, ForS: 30 * minuteS, ReleaseForS: 60, During: night},
		Rule{Kind: NobodySeen, Severity: Warning, Metric: Absent, Limit: 1, ForS: 20 * hourS, ReleaseForS: 60},
		Rule{Kind: HeartRateDrift, Severity: Warning, Metric: HeartRateDriftBPM, Limit: 10, ForS: 2 * dayS, Release: 6, ReleaseForS: dayS},
		Rule{Kind: BreathingRateDrift, Severity: Warning, Metric: BreathingDriftPerMin, Limit: 3, ForS: 2 * dayS, Release: 2, ReleaseForS: dayS},
	)
}

// Fleet gives the default rules for a radar in a cab.
func Fleet() []Rule {
	return append(everywhere(),
		Rule{Kind: DriverFatigue, Severity: Warning, Metric: FatiguePoints, Limit: 3, ForS: 2 * minuteS, Release: 1, ReleaseForS: 5 * minuteS})
}
