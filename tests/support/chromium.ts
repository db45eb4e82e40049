import { chromium } from 'playwright-core';
import { findProgram } from '../../scripts/programs.js';

export { lacks } from '../../scripts/programs.js';

/** The system's Chromium, headless, and asking nothing of the network by itself. */
export function launchChromium() {
  const executablePath = findProgram('chromium');
  if (!executablePath) throw new Error('chromium is not installed.');
  return chromium.launch({
    executablePath,
    args: [
      '--disable-gpu',
      '--disable-quic',
      '--disable-background-networking',
      '--disable-component-update',
      '--disable-sync',
    ],
  });
}
