#!/usr/bin/env node
// The compiler's output is not executable, so the command is this file.
import '../../dist/host/cli/main.js';
