package rhythm

// Judge gives the finding of one window. It has no fitted weights yet, and so gives no verdict.
func Judge(History) Finding { return "" }
