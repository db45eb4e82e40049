// Applies the pending changesets. Changesets leaves the root package and the lock file alone, so they follow here.
import { execSync } from 'node:child_process';
import { join } from 'node:path';
import { manifestIn, ROOT } from './packages.js';

/** @param {string} command */
const run = (command) => execSync(command, { cwd: ROOT, stdio: 'inherit' });

run('changeset version');
run(`npm pkg set version=${manifestIn(join(ROOT, 'packages', 'shared')).version}`);
run('npm install --package-lock-only --ignore-scripts');
