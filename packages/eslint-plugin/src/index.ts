// A lone default export is what lets the CJS build be the plugin itself, as `require` expects.
export { default } from './plugin.js';
