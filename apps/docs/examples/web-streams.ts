import { lines, port, StreamWorkflow, through } from '@pipeloom/streams';

const unzip = () => new DecompressionStream('gzip');

const read = new StreamWorkflow({
  name: 'read',
  ins: { body: port<BufferSource>() },
  outs: { lines: port<string>() },
});
read.ins.body.pipe(through(unzip)).pipe(lines()).pipe(read.outs.lines);

// Stands in for the body of a response.
const body = new Blob(['first\r\nsecond\nthird'])
  .stream()
  .pipeThrough(new CompressionStream('gzip'));

console.log(await read.run({ body }));
