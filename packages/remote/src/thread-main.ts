// The file that piscina loads in each thread.
export { runTask as default } from './threads/run-task.js';
