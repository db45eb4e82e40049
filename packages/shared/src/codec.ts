export { decode, encode } from './codec/text.js';
