import { createReadStream, createWriteStream } from 'node:fs';
import { readFile } from 'node:fs/promises';
import { createGzip, gunzipSync } from 'node:zlib';
import {
  filter,
  lines,
  map,
  source,
  StreamWorkflow,
  through,
  writeTo,
} from '@pipeloom/streams';

const archive = new StreamWorkflow({ name: 'archive' });
archive
  .addStream(source(() => createReadStream('files-gzip.server.txt')))
  .pipe(lines())
  .pipe(filter((line) => line.includes(' ERROR ')))
  .pipe(map((line) => `${line}\n`))
  .pipe(through(() => createGzip()))
  .pipe(writeTo(() => createWriteStream('errors.txt.gz')));

await archive.run(); // Resolves once the file is written.

console.log(
  gunzipSync(await readFile('errors.txt.gz'))
    .toString()
    .trimEnd(),
);
