module github.com/farpulse/farpulse/dashboards

go 1.26.0

ignore ./node_modules
