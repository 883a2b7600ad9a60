#!/usr/bin/env node
import { loadBundle } from "../load-bundle.js";
import type * as Cli from "./program.js";

await (loadBundle("cli") as typeof Cli).runProgram();
