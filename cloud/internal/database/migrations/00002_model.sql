-- +goose Up
ALTER TABLE devices ADD COLUMN model TEXT NOT NULL DEFAULT ''; -- empty is the default model
