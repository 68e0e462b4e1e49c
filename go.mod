module github.com/snstream/snstream

go 1.26.0
