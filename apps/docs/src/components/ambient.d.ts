/** Where the workers are on the site. The build puts it in. */
declare const PLAYGROUND_FOLDER: string;

declare module '*.css';
