export { runCli, type CliOptions } from './cli/run-cli.js';
