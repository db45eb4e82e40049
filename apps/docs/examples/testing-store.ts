import { storeConformance } from '@pipeloom/exec-wrapper/testing';
import Keyv from 'keyv';

// With a test runner: for (const { name, run } of tests) test(name, run);
const tests = storeConformance(() => new Keyv());

for (const { run } of tests) await run();
console.log('Keyv conforms.');
