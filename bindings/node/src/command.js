#!/usr/bin/env node
"use strict";

const { addon } = require("./addon.js");

process.exitCode = addon.command(["xlsxgen", ...process.argv.slice(2)]);
